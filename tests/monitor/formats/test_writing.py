"""Each format is read back by an outside library, and by our own reader."""

from dataclasses import replace
from datetime import datetime

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from monitor.analysis.annotations import alarm_annotation
from monitor.analysis.events import AlarmKind
from monitor.core.errors import InputError
from monitor.core.marks import marker_annotation
from monitor.core.samples import Annotation, Block, Chunk
from monitor.formats import read_recording, write_recording
from monitor.formats.derived import excerpt, resampled
from monitor.formats.known import WRITERS
from monitor.formats.spreadsheet import text_cell
from monitor.session.recorder import Recorder
from tests.monitor.formats.signals import peak_megabytes, pulses, recording_of, with_gaps

CHUNK = with_gaps(pulses(5101))
LABELS = (
    Annotation(625, "N"),
    Annotation(875, "V"),
    Annotation(900, "+", "(AFIB"),
    marker_annotation(2000, "stood up"),
    alarm_annotation(5099, AlarmKind.PAUSE, True),
)


def test_wfdb_reads_our_wfdb(tmp_path):
    write_recording(recording_of(CHUNK), tmp_path / "a.hea", LABELS)
    record, labels = wfdb.rdrecord(str(tmp_path / "a")), wfdb.rdann(str(tmp_path / "a"), "atr")
    assert (record.fs, record.units) == (250, ["mV"])
    assert_allclose(record.p_signal[:, 0], CHUNK.values, atol=1e-7)
    read = map(Annotation, labels.sample, labels.symbol, labels.aux_note)
    assert tuple(label for label in read if label.symbol != "~") == LABELS
    digital = wfdb.rdrecord(str(tmp_path / "a"), physical=False)
    assert digital.calc_checksum()[0] == wfdb.rdheader(str(tmp_path / "a")).checksum[0] % 65536


@pytest.mark.parametrize(("bits", "fmt"), [(10, "16"), (16, "32"), (24, "32")])
def test_wfdb_keeps_every_count_in_the_narrowest_format(tmp_path, bits, fmt):
    counts = np.array([0, 1, 2**bits - 1, 77])
    recording = recording_of((counts - 512) / 204.8, counts_per_unit=204.8, zero_count=512)
    write_recording(recording, tmp_path / "a.hea")
    record = wfdb.rdrecord(str(tmp_path / "a"), physical=False)
    assert (record.fmt, list(record.d_signal[:, 0])) == ([fmt], list(counts))


@pytest.mark.parametrize("rate", [250, 333.3, 512.4, 191.87341, 44_100])
def test_edfio_reads_our_edf(tmp_path, rate):
    write_recording(recording_of(CHUNK, rate), tmp_path / "a.edf", LABELS)
    edf = edfio.read_edf(tmp_path / "a.edf")
    (signal,), present = edf.signals, CHUNK.gaps == 0
    assert signal.sampling_frequency == pytest.approx(rate, rel=1e-8)
    assert (signal.physical_dimension, edf.reserved, edf.is_continuous) == ("mV", "EDF+C", True)
    assert_allclose(signal.data[: len(CHUNK)][present], CHUNK.values[present], atol=1e-5)
    notes = {(round(note.onset * rate), note.text): note.duration for note in edf.annotations}
    assert notes.keys() >= {(875, "V"), (2000, "marker: stood up"), (5101, "Recording ends")}
    assert notes[150, "gap: leads off"] == pytest.approx(270 / rate, abs=1e-6)


@pytest.mark.parametrize("name", ["a.hea", "a.edf"])
@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-7, 0), (1e9, 0), (1, 3e4), (0, 0)])
def test_samples_gaps_and_annotations_come_back_at_any_scale(tmp_path, name, scale, offset):
    chunk = Chunk(CHUNK.values * scale + offset, CHUNK.gaps)
    write_recording(recording_of(chunk, unit="counts"), tmp_path / name, LABELS)
    recording = read_recording(tmp_path / name)
    assert (recording.unit, recording.annotations, recording.warnings) == ("counts", LABELS, ())
    assert_allclose(recording.samples, chunk.values, atol=6e-3 if offset else 2e-5 * (scale or 1))
    assert_array_equal(recording.read(120, 5101).gaps, chunk.gaps[120:])


def test_edf_warns_where_16_bits_are_too_few(tmp_path):
    (warning,) = write_recording(recording_of([0, 1, 2000.0]), tmp_path / "a.edf")
    assert ".hea keeps every digit" in warning


def test_pandas_reads_our_csv(tmp_path):
    write_recording(recording_of(CHUNK), tmp_path / "a.csv", LABELS)
    table = pd.read_csv(tmp_path / "a.csv")
    assert_allclose(table.time_s, np.arange(5101) / 250)
    assert_allclose(table.ecg_mV, CHUNK.values, rtol=1e-8)
    assert table.beat.dropna().to_dict() == {625: "N", 875: "V"}
    assert list(table.note.dropna()) == ["'+ (AFIB", "marker: stood up", "alarm on: pause"]


@pytest.mark.parametrize(("name", "rate"), [("a.csv", 333.3), ("a.dat", 500)])
def test_our_text_is_read_back_with_its_gaps(tmp_path, name, rate):
    write_recording(recording_of(CHUNK, rate), tmp_path / name, LABELS)
    recording = read_recording(tmp_path / name)
    assert (recording.sample_rate, recording.unit) == (pytest.approx(rate), "mV")
    assert_allclose(recording.samples, CHUNK.values, atol=1e-6)


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("=1+1", "'=1+1"),
        (" @SUM(A1)", "' @SUM(A1)"),
        ("-2", "'-2"),
        ("\t=1", "\\t=1"),
        ("a;=1", '"a;\'=1"'),
        ('say "a,b"\n', '"say ""a,b""\\n"'),
    ],
)
def test_a_formula_stays_text(text, cell):
    assert text_cell(text) == cell


def test_numpy_reads_our_tele_text_at_500_hz(tmp_path):
    recording = replace(recording_of(CHUNK), unscored=((1000, 1100),))
    assert "resampled" in write_recording(recording, tmp_path / "a.dat", LABELS)[0]
    values, beats, visual, software = np.loadtxt(tmp_path / "a.dat", delimiter=",").T
    assert_allclose(values[::2], CHUNK.values, atol=1e-6)
    assert list(np.flatnonzero(beats)) == [1250, 1750]
    assert_array_equal(software, np.isnan(values))
    assert list(np.flatnonzero(visual - software)) == list(range(2000, 2200))


@pytest.mark.parametrize("rate", [130, 360, 499.9, 10_000])
def test_resampling_keeps_the_signal_and_drops_what_would_alias(rate):
    def wave(hertz, at_rate, count):
        return np.sin(2 * np.pi * hertz * np.arange(count) / at_rate)

    count = round(4 * rate)
    whine = wave(1490, rate, count) if rate > 3000 else 0
    result = resampled(recording_of(wave(10, rate, count) + whine, rate), 500)
    pieces = [result.read(at, at + 300).values for at in range(100, 1900, 300)]
    assert_allclose(np.concatenate(pieces), wave(10, 500, 1900)[100:], atol=0.005)


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, suffix):
    def fail(start, stop):
        raise OSError(28, "No space left on device")

    path, recording = tmp_path / f"a{suffix}", recording_of(CHUNK, 500)
    write_recording(recording, path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(InputError, match="No space left"):
        write_recording(replace(recording, load=fail), path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
    write_recording(recording_of(pulses(600), 500), path)
    assert path.read_bytes() != before[path]


@pytest.mark.parametrize("name", ["live.hea", "live.dat", "night.edf", "tele.hea", "log.csv"])
def test_a_recording_is_never_overwritten(tmp_path, name):
    Recorder(tmp_path / "live", recording_of(CHUNK).info).close()
    edfio.Edf([edfio.EdfSignal(pulses(250), 250)]).write(tmp_path / "night.edf")
    (tmp_path / "tele.dat").write_text("0.1,0,0,0\n")
    (tmp_path / "log.csv").write_text("512\n" * 5000)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(InputError, match="never overwritten"):
        write_recording(recording_of(CHUNK, 500), tmp_path / name)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("name", "cause"), [("a.xlsx", ".csv, .dat"), ("no/a.csv", "no folder"), ("d.csv", "a folder")]
)
def test_a_bad_target_is_refused(tmp_path, name, cause):
    (tmp_path / "d.csv").mkdir()
    with pytest.raises(InputError, match=cause):
        write_recording(recording_of(CHUNK), tmp_path / name)


@pytest.mark.parametrize("name", ["a.hea", "a.edf"])
def test_text_cannot_break_a_header_and_the_patient_is_left_out(tmp_path, name):
    recording = recording_of(CHUNK, name="ECG\n# rails: 0 1 µ")
    write_recording(replace(recording, patient=(("name", "Private"),)), tmp_path / name)
    assert read_recording(tmp_path / name).info.main_lead.rails is None
    assert b"Private" not in (tmp_path / name).read_bytes()


@pytest.mark.parametrize("name", ["a.hea", "a.edf"])
def test_a_long_recording_is_written_in_flat_memory(tmp_path, name):
    long = replace(
        recording_of([], 2000), length=8_000_000, load=lambda a, b: Block.of(np.ones(b - a))
    )
    assert peak_megabytes(lambda: write_recording(long, tmp_path / name)) < 20


def test_wfdb_keeps_the_time_at_which_an_excerpt_starts(tmp_path):
    whole = replace(recording_of(CHUNK), started=datetime(2024, 3, 1, 23, 59, 59))
    write_recording(excerpt(whole, 375, 2000), tmp_path / "a.hea")
    assert read_recording(tmp_path / "a.hea").started == datetime(2024, 3, 2, 0, 0, 0, 500_000)


@pytest.mark.parametrize("name", ["a.hea", "a.edf"])
def test_a_unit_keeps_its_prefix(tmp_path, name):
    write_recording(recording_of(CHUNK, unit="counts", unit_name="µS"), tmp_path / name)
    assert read_recording(tmp_path / name).info.main_lead.unit_name == "uS"
