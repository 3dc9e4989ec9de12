import os

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal
from typer.testing import CliRunner

from monitor import analyze
from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.whole import analyze_recording
from monitor.cli.main import build_app
from monitor.core.errors import InputError
from monitor.core.marks import as_marker, marker_annotation
from monitor.core.samples import Chunk, Gap
from monitor.formats import read_recording, write_recording
from monitor.formats.derived import excerpt
from monitor.offline.review import Review
from tests.monitor.formats.signals import recording_of
from tests.monitor.ui.paper.test_paper import text_of
from tests.support import EXAMPLE, run_cli

RATE = 360


def invoke(*arguments):
    return CliRunner().invoke(
        build_app(("export",)), ["export", *map(str, arguments)], catch_exceptions=False
    )


def export(source, output, *options):
    result = invoke(source, "-o", output, *options)
    assert (result.exit_code, result.stdout) == (0, "")
    return result.stderr


@pytest.fixture(scope="module")
def clean(data):
    return excerpt(read_recording(data / "mitdb/119"), 0, 60 * RATE)


@pytest.fixture
def source(clean, tmp_path):
    """A minute with ventricular beats, a marker at 30 s, and the leads off from 40 to 42 s."""
    chunk, off = clean.read(0, clean.length), slice(40 * RATE, 42 * RATE)
    chunk.values[off], chunk.gaps[off] = np.nan, Gap.LEADS_OFF
    marker = marker_annotation(30 * RATE, "=cmd()")
    write_recording(recording_of(chunk, RATE), tmp_path / "in.hea", [marker])
    return tmp_path / "in.hea"


def analysed(path):
    beats = analyze_recording(read_recording(path), AnalysisSettings()).as_json()["beats"]
    return [(round(beat["time_s"] * RATE), beat["label"]) for beat in beats]


@pytest.mark.parametrize("name", ["out.hea", "out.edf"])
def test_a_conversion_has_the_beats_of_analyze_and_the_markers(source, tmp_path, name):
    export(source, tmp_path / name)
    result = read_recording(tmp_path / name)
    assert_allclose(result.samples, read_recording(source).samples, atol=1e-4)
    beats = [(label.index, label.symbol) for label in result.annotations if label.is_beat]
    assert beats == analysed(source)
    assert len(beats) > 55
    assert list(filter(None, map(as_marker, result.annotations))) == ["=cmd()"]


def test_a_time_range_starts_at_zero_and_has_its_first_beat(source, tmp_path):
    export(source, tmp_path / "out.hea", "--start", 20, "--duration", 10)
    signal = wfdb.rdrecord(str(tmp_path / "out")).p_signal[:, 0]
    assert_allclose(signal, read_recording(source).samples[20 * RATE : 30 * RATE])
    labels = wfdb.rdann(str(tmp_path / "out"), "atr")
    beats = [
        (i + 20 * RATE, s) for i, s in zip(labels.sample, labels.symbol, strict=True) if s != '"'
    ]
    assert beats == [beat for beat in analysed(source) if 20 * RATE <= beat[0] < 30 * RATE]


def test_the_table_of_beats_has_no_interval_across_a_gap(source, tmp_path):
    export(source, tmp_path / "out.csv", "--beats")
    table = pd.read_csv(tmp_path / "out.csv")
    assert list(zip(table["sample"], table.label, strict=True)) == analysed(source)
    known = table.rr_s.notna()
    assert list(table.index[~known]) == [0, table.index[table.time_s > 42][0]]
    assert_allclose(table.rr_s[known], table.time_s.diff()[known], atol=2e-6)
    assert_allclose(table.bpm, 60 / table.rr_s, atol=0.01)


def test_the_table_of_beats_has_each_beats_intervals_last(tmp_path):
    export(EXAMPLE, tmp_path / "out.csv", "--beats")
    table, typical = pd.read_csv(tmp_path / "out.csv"), analyze(EXAMPLE).to_dict()["intervals"]
    assert list(table)[:6] == ["time_s", "sample", "label", "rr_s", "bpm", "pr_ms"]
    for name in typical.keys() - {"doubtful"}:
        assert table[name].median() == pytest.approx(typical[name], rel=0.01, abs=0.005)


def test_hrv_is_tabled_by_the_clock_or_between_markers(source, tmp_path):
    export(source, tmp_path / "out.csv", "--hrv", 25)
    assert list(pd.read_csv(tmp_path / "out.csv").end_s) == [25, 50, 60]
    export(source, tmp_path / "out.csv", "--hrv", "markers", "--start", 10)
    table = pd.read_csv(tmp_path / "out.csv")
    assert (list(table.start_s), table.marker[1]) == ([0, 20], "'=cmd()")


def test_corrections_are_used_and_named_unless_refused(source, tmp_path):
    recording, before = read_recording(source), analysed(source)
    review = Review(source, recording)
    review.set_analysis(analyze_recording(recording, AnalysisSettings()))
    review.delete_beats([before[5][0]])
    review.relabel([before[8][0]], "S")
    said = export(source, tmp_path / "out.csv", "--beats")
    table = pd.read_csv(tmp_path / "out.csv")
    assert "using your corrections (1 beat deleted, 1 beat relabelled)" in said
    assert (len(table), table.label[7], table.corrected.sum()) == (len(before) - 1, "S", 1)
    assert "using your" not in export(source, tmp_path / "o.csv", "--beats", "--no-corrections")
    assert len(pd.read_csv(tmp_path / "o.csv")) == len(before)


def test_a_late_stretch_keeps_every_lead_and_the_files_times(data, tmp_path):
    export(data / "mitdb/100", tmp_path / "out.hea", "--start", 900, "--duration", 10, "--denoise")
    result, whole = read_recording(tmp_path / "out"), read_recording(data / "mitdb/100")
    true = excerpt(whole, 900 * RATE, 910 * RATE)
    assert result.leads == whole.leads == ("MLII", "V5")
    assert np.std(result.signals - true.signals, axis=0).max() < 0.03
    ours, theirs = ([a.index for a in each.annotations if a.is_beat] for each in (result, true))
    assert_allclose(ours, theirs, atol=5)


def test_denoising_brings_the_signal_closer_and_keeps_the_gaps(data, tmp_path):
    clean = read_recording(data / "mitdb/100").read(0, 40 * RATE).values
    noisy = Chunk.of(clean + np.random.default_rng(0).normal(0, 0.08, len(clean)))
    noisy.values[-900:-800], noisy.gaps[-900:-800] = np.nan, Gap.LEADS_OFF
    write_recording(recording_of(noisy, RATE), tmp_path / "in.hea")
    export(tmp_path / "in", tmp_path / "out.hea", "--denoise", "--start", 20)
    result = read_recording(tmp_path / "out").read(0, 20 * RATE)
    assert np.nanstd(result.values - clean[20 * RATE :]) < 0.05
    assert_array_equal(result.gaps, noisy.gaps[20 * RATE :])


@pytest.mark.usefixtures("qapp")
def test_paper_carries_the_file_times_and_the_summary_on_request(source, tmp_path):
    export(source, tmp_path / "out.pdf", "--start", 25, "--duration", 20, "--summary", "--denoise")
    text = text_of(tmp_path / "out.pdf")
    for part in ("in.hea", "0:25", "0:35", "Heart rate", "ventricular", "=cmd()", "denoised"):
        assert part in text


@pytest.mark.usefixtures("qapp")
def test_the_patient_reaches_no_output_unless_asked(clean, tmp_path):
    signal = edfio.EdfSignal(clean.samples[: 10 * RATE], RATE, physical_dimension="mV")
    patient = edfio.Patient(name="Private")
    edfio.Edf([signal], patient=patient, annotations=[]).write(tmp_path / "in.edf")
    for name in ("out.edf", "out.hea", "out.csv", "text.dat", "out.svg"):
        said = export(tmp_path / "in.edf", tmp_path / name, *["--summary"] * name.endswith("svg"))
        assert b"Private" not in said.encode() + (tmp_path / name).read_bytes()
    export(tmp_path / "in.edf", tmp_path / "out.svg", "--patient")
    assert b"Private" in (tmp_path / "out.svg").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["in.hea"], "being read"),
        (["in.dat"], "being read"),
        (["out.txt"], ".pdf"),
        (["absent/out.csv"], "no folder"),
        (["out.csv", "--start", "61"], "lasts 60 s"),
        (["out.edf", "--beats"], "give a .csv"),
        (["out.csv", "--beats", "--hrv", "60"], "one at a time"),
        (["out.csv", "--hrv", "nan"], "10 or more"),
        (["out.csv", "--hrv", "often"], "seconds, or markers"),
        (["out.csv", "--hrv", "markers", "--duration", "20"], "no marker"),
        (["out.edf", "--filter", "monitor"], "do not apply"),
        (["out.edf", "--patient"], "do not apply"),
    ],
)
def test_a_mistake_is_refused_and_changes_nothing(source, tmp_path, arguments, cause):
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(InputError, match=cause):
        invoke(source.with_suffix(""), "-o", tmp_path / arguments[0], *arguments[1:])
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_paper_needs_no_display(source, tmp_path):
    bare = {k: v for k, v in os.environ.items() if "DISPLAY" not in k and not k.startswith("QT_")}
    result = run_cli("export", source, "-o", tmp_path / "out.pdf", "--page", "A4", env=bare)
    assert (result.returncode, result.stdout) == (0, "")
    assert "25 mm/s" in text_of(tmp_path / "out.pdf")
