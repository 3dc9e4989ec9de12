"""Several leads in the real window."""

import numpy as np
import pytest

from monitor.core.recording import Recording
from monitor.core.samples import Block, Lead, SignalInfo
from monitor.formats import read_recording, write_recording
from monitor.ui.lead_controls import usual_leads
from tests.monitor.ui.support import click, drag, point_at, press, seconds_analysed
from tests.support import EXAMPLE

TWELVE = "sim:textbook,leads=12"


def rows(window):
    window.draw_frame()
    return [f"{label.name} {label.remark}".strip() for label in window.trace.labels()]


def faults(window):
    return {label.name: label.fault for label in window.trace.labels() if label.fault}


@pytest.fixture
def two_limbs(tmp_path):
    """Lead I is 0.4 of lead II, and II is lost from 4 to 5 s."""
    second = read_recording(EXAMPLE).samples
    values = np.column_stack([0.4 * second, second, np.sin(np.arange(len(second)) / 400)])
    values[2000:2500, 1] = np.nan
    leads = tuple(Lead(name=name, unit="mV", is_ecg=name != "Resp") for name in ("I", "II", "Resp"))
    info = SignalInfo(name="limbs", sample_rate=500, leads=leads)
    write_recording(Recording.holding(info, Block.of(values)), tmp_path / "limbs.hea")
    return tmp_path / "limbs.hea"


@pytest.mark.parametrize(
    ("names", "shown"),
    [("V5 MLII", "MLII V5"), ("I II III V1 V2 V5", "I II V1"), ("a b c d", "a b c")],
)
def test_up_to_three_leads_show_at_first_and_the_main_one_is_among_them(names, shown):
    leads = [Lead(name=name, unit="mV") for name in names.split()]
    assert [leads[at].name for at in usual_leads(leads)] == shown.split()


def test_twelve_leads_fit_in_two_columns_and_the_recording_goes_on(view, until):
    window = view(TWELVE, speed=5)
    assert rows(window) == ["II", "V1", "V5"]
    press(window, "R", "M")
    monitoring = window.context.monitoring
    recording = monitoring.session.recording
    press(window, "D", "D")
    assert " ".join(rows(window)) == "I II III aVR aVL aVF V1 V2 V3 V4 V5 V6"
    until(lambda: window.trace.picture.frame.room.height_mm > 30 and recording.length)
    assert (window.width(), window.height(), window.trace.picture.frame.columns) == (1280, 720, 2)
    assert window.context.monitoring is monitoring
    assert monitoring.session.recording is recording
    assert len(monitoring.live.markers) == 1


def test_derived_leads_say_so_and_a_gap_shows_on_its_own_rows(view, two_limbs):
    window = view(two_limbs)
    assert rows(window) == ["I", "II"]
    window.review.look_at(2250)
    middle = window.context.monitoring.in_view(window.trace.span).middle
    for tick in window.leads.ticks.values():
        if not tick.isChecked():
            tick.trigger()
    derived = [f"{name} derived" for name in ("III", "aVR", "aVL", "aVF")]
    assert rows(window) == ["I", "II", *derived, "Resp not analysed, own scale"]
    assert window.context.monitoring.in_view(window.trace.span).middle == middle
    assert faults(window) == dict.fromkeys(
        ["II", "III", "aVR", "aVL", "aVF"], "signal lost in part"
    )


def test_the_beat_tab_and_the_calipers_work_on_the_row_that_is_clicked(view, until, two_limbs):
    window = view(two_limbs)
    until(lambda: window.context.monitoring.file.summary)
    window.leads.ticks[3].trigger()
    press(window, "End", "3")
    tab, peaks = window.tabs.beat, {}
    for row, name in enumerate(["I", "II", "III (derived)"]):
        click(window.trace, point_at(window, window.context.monitoring.head - 900, row))
        until(lambda name=name: tab.scope.text().startswith(f"Lead {name},"))
        peaks[name] = tab.beat.getData()[1].max()
    assert np.array([*peaks.values()]) / peaks["II"] == pytest.approx([0.4, 1, 0.6], abs=0.02)
    start, end = (window.trace.picture.to_screen(*at, 2) for at in ((4000, 0), (4250, 0.5)))
    drag(window.trace, start.toPoint(), end.toPoint())
    calipers = window.trace.overlay.calipers
    assert calipers.row == 2
    assert np.subtract(calipers.end, calipers.start) == pytest.approx([250, 0.5], rel=0.06)


def test_a_lead_that_is_off_says_so_on_its_own_row(view, until):
    window = view(f"{TWELVE},leads_off=1,electrode=v1", speed=10)
    until(lambda: seconds_analysed(window) > 8 and faults(window) == {"V1": "lead off"})
    assert window.message.isHidden()
