from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from monitor.analysis.events import AlarmKind
from monitor.core.marks import marker_annotation
from monitor.offline.tables import write_beat_table, write_hrv_table
from tests.monitor.offline.made_up import INFO, at, flat, summary_of

# A minute of even beats, then a minute in which 0.8 s and 0.9 s take turns.
TIMES_S = [*range(1, 60), *(60 + np.cumsum([0, *[0.8, 0.9] * 35]))]


def test_each_window_has_its_own_hrv_and_its_own_warning(tmp_path):
    summary = summary_of(flat(125), TIMES_S, alarms=[(AlarmKind.IRREGULAR, 90, 110)])
    assert write_hrv_table(summary, tmp_path / "a.csv", window_s=60) == []
    even, uneven, rest = pd.read_csv(tmp_path / "a.csv", keep_default_na=False).itertuples()
    assert (even.rmssd_ms, even.mean_bpm, even.warning) == ("0.000", "60.0", "")
    assert (float(uneven.rmssd_ms), float(uneven.sd1_ms)) == pytest.approx((100, 71), abs=0.5)
    assert "irregular 33%" in uneven.warning
    assert (rest.start_s, rest.end_s, rest.rmssd_ms) == (120, 125, "")
    assert "successive" in rest.note


def test_a_stretch_between_markers_has_the_name_of_the_first(tmp_path):
    markers = [marker_annotation(at(s), text) for s, text in ((5, "rest"), (60, "stand, up"))]
    write_hrv_table(summary_of(flat(125), TIMES_S), tmp_path / "a.csv", markers=markers)
    table = pd.read_csv(tmp_path / "a.csv", keep_default_na=False)
    assert list(zip(table.end_s, table.marker, strict=True)) == [
        (5, ""),
        (60, "rest"),
        (125, "stand, up"),
    ]


def test_tables_say_when_the_sample_rate_is_assumed(tmp_path):
    summary = summary_of(replace(flat(30), info=replace(INFO, rate_assumed=True)), range(1, 30))
    assert "assumed 250 Hz" in write_beat_table(summary, tmp_path / "a.csv")[0]
    write_hrv_table(summary, tmp_path / "a.csv", window_s=30)
    assert "assumed 250 Hz" in pd.read_csv(tmp_path / "a.csv").warning[0]
