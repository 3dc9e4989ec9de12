import json
import os
import re
import struct
import subprocess
import sys
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from monitor.analysis.annotations import alarm_annotation, as_alarm
from monitor.analysis.events import AlarmChanged, AlarmKind
from monitor.core.errors import InputError
from monitor.core.marks import as_marker, marker_annotation
from monitor.core.samples import Annotation, Block, Chunk, Gap, Lead, SignalInfo
from monitor.formats import read_recording, write_recording
from monitor.session.recorder import Recorder, check_free
from tests.monitor.formats.signals import pulses, with_gaps
from tests.support import run_cli, running

INFO = SignalInfo(
    name="board",
    sample_rate=250.0,
    leads=(
        Lead(unit="mV", bits=10, rails=(-2.5, 511 / 204.8), counts_per_unit=204.8, zero_count=512),
    ),
)
FREE = SignalInfo(name="board", sample_rate=250.0, leads=(Lead(unit="counts"),))
CHUNK = with_gaps(np.rint(pulses(1000) * 204.8) / 204.8)


def record(path, info, chunk, step=25):
    with closing(Recorder(path, info)) as recorder:
        for start in range(0, len(chunk), step):
            recorder.write(Block.stack([chunk])[start : start + step])
    return read_recording(recorder.path)


def test_wfdb_opens_it_after_every_step(tmp_path):
    path, beats = str(tmp_path / "r"), []
    with closing(Recorder(path, INFO)) as recorder:
        assert len(wfdb.rdann(path, "atr").sample) == 0
        for stop in range(200, 1001, 200):
            recorder.write(Block.stack([CHUNK])[stop - 200 : stop])
            beats.append(stop - 130)
            recorder.annotate(Annotation(beats[-1], "N"))
            assert_array_equal(wfdb.rdrecord(path).p_signal[:, 0], CHUNK.values[:stop])
            labels = wfdb.rdann(path, "atr")
            assert list(labels.sample[np.array(labels.symbol) == "N"]) == beats
            assert list(labels.sample) == sorted(labels.sample)
            assert read_recording(path).warnings == ()
    assert wfdb.rdheader(path).sig_len == 1000


@pytest.mark.parametrize("step", [1, 25, 1000])
def test_samples_gaps_and_what_is_known_of_them_come_back(tmp_path, step):
    recording = record(tmp_path / "r", INFO, CHUNK, step)
    assert_array_equal(recording.samples, CHUNK.values)
    assert_array_equal(recording.read(0, 1000).gaps, CHUNK.gaps)
    assert (recording.info, recording.annotations) == (replace(INFO, name="r.hea"), ())


@pytest.mark.parametrize("counts", [[0, 65535, 32768], [-32768, 32767], [-(2**23), 2**23 - 1]])
def test_counts_keep_their_full_width(tmp_path, counts):
    info = replace(FREE, leads=(Lead(unit="mV", counts_per_unit=44.739, zero_count=3),))
    record(tmp_path / "r", info, Chunk.of((np.array(counts) - 3) / 44.739))
    assert list(wfdb.rdrecord(str(tmp_path / "r"), physical=False).d_signal[:, 0]) == counts


@pytest.mark.parametrize("scale", [1e-9, 1e-3, 1, 1e6, 1e12])
def test_an_unknown_scale_keeps_six_digits_even_after_a_quiet_start(tmp_path, scale):
    values = scale * np.concatenate([np.zeros(100), 1e-9 * pulses(300), pulses(1000)])
    recording = record(tmp_path / "r", FREE, Chunk.of(values))
    assert_allclose(recording.samples, values, atol=1e-6 * scale, rtol=0)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["r.atr", "r.dat", "r.hea"]


def test_decimal_numbers_of_an_unknown_scale_stay_exact(tmp_path):
    values = [float(f"{1.65 + value:.4f}") for value in pulses(1000)]
    assert_array_equal(record(tmp_path / "r", FREE, Chunk.of(values)).samples, values)


@pytest.mark.parametrize(("burst", "tolerance"), [(1, 1e-6), (50, 1e-3)])
def test_nonsense_does_not_ruin_what_was_recorded(tmp_path, burst, tolerance):
    values = np.concatenate([pulses(3000), np.full(burst, 1e300), pulses(100)])
    recording = record(tmp_path / "r", FREE, Chunk.of(values))
    assert_allclose(recording.samples[values < 9], values[values < 9], atol=tolerance)


def test_a_fraction_after_nonsense_does_not_make_whole_numbers_coarser(tmp_path):
    info = replace(FREE, leads=(Lead(unit="counts", counts_per_unit=1.0),))
    values = [511, 1e15, 512, 513.25]
    samples = record(tmp_path / "r", info, Chunk.of(values), step=1).samples
    assert list(samples[[0, 2, 3]]) == [511, 512, 513]


def test_it_is_valid_at_each_step_of_a_change_of_scale(tmp_path, monkeypatch):
    rename, seen = Path.replace, []

    def rename_and_read(self, target):
        rename(self, target)
        seen.append(wfdb.rdrecord(str(tmp_path / "r")).p_signal[:3, 0])

    with closing(Recorder(tmp_path / "r", FREE)) as recorder:
        recorder.write(Block.of([1.0, 2.0, 3.0]))
        monkeypatch.setattr(Path, "replace", rename_and_read)
        recorder.write(Block.of([5000.0] * 5))
    assert_array_equal(seen, [[1, 2, 3]] * 5)


def test_late_annotations_are_put_in_order_and_told_apart(tmp_path):
    labels = [
        Annotation(3000, "V"),
        marker_annotation(2990, "é =1"),
        alarm_annotation(1500, AlarmKind.VT, True),
        marker_annotation(0),
    ]
    with closing(Recorder(tmp_path / "r", INFO)) as recorder:
        recorder.write(Block.of(np.zeros(4000)))
        for label in [*labels, Annotation(-3, "N")]:
            recorder.annotate(label)
    read = read_recording(tmp_path / "r").annotations
    assert read == tuple(reversed(labels))
    assert [as_marker(label) for label in read] == ["", None, "é =1", None]
    assert [as_alarm(label) for label in read[:2]] == [None, AlarmChanged(1500, "vt", True)]


def test_no_annotation_is_lost_however_late(tmp_path):
    indexes = np.random.default_rng(0).integers(1, 100_000, 300).tolist()
    with closing(Recorder(tmp_path / "r", INFO)) as recorder:
        for index in indexes:
            recorder.annotate(Annotation(index, "N"))
    assert sorted(wfdb.rdann(str(tmp_path / "r"), "atr").sample) == sorted(indexes)


def test_a_refined_rate_keeps_the_first_for_replay(tmp_path):
    with closing(Recorder(tmp_path / "r", replace(INFO, rate_trusted=False))) as recorder:
        recorder.write(Block.stack([CHUNK]))
        assert "--sample-rate" in read_recording(tmp_path / "r").warnings[0]
        recorder.refine(replace(INFO, sample_rate=251.0123456789, first_rate=250.0))
        recording = read_recording(tmp_path / "r")
    assert (recording.sample_rate, recording.info.design_rate) == (251.0123456789, 250)
    assert recording.warnings == ()
    assert read_recording(tmp_path / "r", sample_rate=500).info.design_rate == 500


@pytest.mark.parametrize("taken", ["r.hea", "r.dat", "r.atr"])
def test_it_never_overwrites(tmp_path, taken):
    (tmp_path / taken).write_text("mine")
    with pytest.raises(InputError, match="never overwritten"):
        Recorder(tmp_path / "r.hea", INFO)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(taken, "mine")]


def test_a_path_is_checked_up_front(tmp_path):
    assert check_free(tmp_path / "r") == tmp_path / "r.hea"
    for path, cause in ((tmp_path / "no/r", "no folder"), (f"{tmp_path}/", "add a name")):
        with pytest.raises(InputError, match=cause):
            check_free(path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["my run", "run.1", "心电图"])
def test_any_name_gives_a_record_that_wfdb_opens(tmp_path, name):
    record(tmp_path / name, INFO, CHUNK)
    assert wfdb.rdrecord(str(tmp_path / name)).sig_len == 1000
    (signal,) = tmp_path.glob("*.dat")
    assert read_recording(signal).length == 1000
    # PhysioNet's own library wants a plain name, and the same on the files as in the header.
    assert re.fullmatch(r"\w+", signal.stem, re.ASCII)
    assert signal.with_suffix(".hea").read_text().startswith(f"{signal.stem} 1 250 1000\n")
    assert len(wfdb.rdann(str(signal.with_suffix("")), "atr").sample) == 5


@contextmanager
def disk_with_room_for(size):
    """No file of this process can grow past `size` bytes."""
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file size")
def test_a_full_disk_raises_and_keeps_what_was_written(tmp_path):
    recorder = Recorder(tmp_path / "r", INFO)
    recorder.write(Block.stack([CHUNK])[500:650])
    recorder.annotate(Annotation(100, "N"))
    with disk_with_room_for(21), pytest.raises(OSError, match="too large"):
        recorder.annotate(marker_annotation(50, "this does not fit any more"))
    with disk_with_room_for(703), pytest.raises(OSError, match="too large"):
        recorder.write(Block.stack([CHUNK])[650:700])
    with pytest.raises(OSError, match="too large"):
        recorder.write(Block.stack([CHUNK])[900:])
    with disk_with_room_for(0):
        recorder.close()
    assert_array_equal(wfdb.rdrecord(str(tmp_path / "r")).p_signal[:, 0], CHUNK.values[500:650])
    assert read_recording(tmp_path / "r").annotations == (Annotation(100, "N"),)
    assert len(list(tmp_path.iterdir())) == 3


def write_version(folder, version):
    """A recording cut off by a crash, as release 1.0 wrote it. These bytes must never change."""
    (folder / "old.hea").write_text(
        "old 1 191.5\n"
        "old.dat 32 200.0(512)/mV 10 512 0 0 0 ECG\n"
        f"# ecg-monitor recording, format version {version}\n"
        "# design rate: 192.0\n"
        "# rails: -2.56 2.555\n"
        "# started: 2026-12-21T12:00:00+00:00\n"
    )
    gap = -(2**31)
    (folder / "old.dat").write_bytes(struct.pack("<6i", 512, 712, gap, gap, gap, 312) + b"\x01")
    (folder / "old.atr").write_bytes(
        b"\x01\x14"
        b"\x01\x38\x0e\xfcgap: leads off"
        b"\x01\x38\x09\xfcgap: lost\0"
        b"\x01\x38\x0b\xfcgap: splice\0"
        b"\x01\x58\x0c\xfcalarm on: vf"
        b"\x00\x58\x0a\xfcmarker: hi"
        b"\0\0"
    )
    return folder / "old"


def test_format_version_1_opens(tmp_path):
    recording = read_recording(write_version(tmp_path, 1))
    assert_array_equal(recording.samples, [0, 1, np.nan, np.nan, np.nan, -1])
    assert list(recording.read(2, 5).gaps) == [Gap.LEADS_OFF, Gap.LOST, Gap.SPLICE]
    info = recording.info
    assert (info.sample_rate, info.first_rate, info.main_lead.rails) == (191.5, 192, (-2.56, 2.555))
    beat, alarm, marker = recording.annotations
    assert (beat, as_alarm(alarm)) == (Annotation(1, "V"), AlarmChanged(5, AlarmKind.VF, True))
    assert as_marker(marker) == "hi"


def test_one_lead_is_still_written_as_version_1(tmp_path):
    with closing(Recorder(tmp_path / "r", INFO)) as recorder:
        recorder.write(Block.of([0.0, 1.25]))
    assert (tmp_path / "r.dat").read_bytes() == struct.pack("<2i", 512, 768)
    assert (tmp_path / "r.hea").read_text().splitlines()[:-1] == [
        "r 1 250 2",
        "r.dat 32 204.8(512)/mV 10 512 512 1280 0 ECG",
        "# ecg-monitor recording, format version 1",
        "# rails: -2.5 2.4951171875",
    ]


def test_format_version_2_opens(tmp_path):
    """Cut off in the middle of a frame. These bytes must never change."""
    (tmp_path / "old.hea").write_text(
        "old 3 250\n"
        "old.dat 32 200.0(0)/mV 12 0 0 0 0 ch1\n"
        "old.dat 32 100.0(5)/mV 12 5 0 0 0 ch2\n"
        "old.dat 32 10.0(0)/adu 32 0 0 0 0 ECG\n"
        "# ecg-monitor recording, format version 2\n"
        "# rails 1: -2.0 2.0\n"
        "# not ECG: 2\n"
        "# started: 2026-12-21T12:00:00+01:00\n"
    )
    gap = -(2**31)
    (tmp_path / "old.dat").write_bytes(struct.pack("<7i", 200, 205, 30, gap, gap, 40, 1))
    (tmp_path / "old.atr").write_bytes(b"\x01\x38\x1b\xfcgap: leads off in signals 1\0\0\0")
    recording = read_recording(tmp_path / "old")
    assert_array_equal(recording.signals, [[1, 2, 3], [np.nan, np.nan, 4]])
    assert list(recording.block(1, 2).gaps[0]) == [Gap.LOST, Gap.LEADS_OFF, Gap.NONE]
    assert [(lead.name, lead.rails, lead.is_ecg) for lead in recording.info.leads] == [
        ("ch1", None, True),
        ("ch2", (-2, 2), True),
        ("ECG", None, False),
    ]
    assert (str(recording.started), recording.warnings) == ("2026-12-21 12:00:00", ())


def test_every_lead_keeps_its_scale_and_gaps_and_is_valid_after_every_step(tmp_path):
    leads = (
        *INFO.leads,
        replace(INFO.main_lead, name="V5"),
        Lead(name="Resp", unit="counts", is_ecg=False),
    )
    breathing = Chunk.of(np.arange(1000.0) ** 2)  # which outgrows its first scale
    block = Block.stack([CHUNK, CHUNK[::-1], breathing])
    with closing(Recorder(tmp_path / "r", replace(INFO, leads=leads))) as recorder:
        for start, stop in pairwise([0, 5, 120, 600, 1000]):
            recorder.write(block[start:stop])
            assert_array_equal(wfdb.rdrecord(str(tmp_path / "r")).p_signal, block.values[:stop])
    recording = read_recording(tmp_path / "r")
    assert_array_equal(recording.block(0, 1000).gaps, block.gaps)
    assert recording.info.leads[:2] == leads[:2]
    assert not recording.info.leads[2].is_ecg
    assert_array_equal(read_recording(tmp_path / "r", "V5").read(0, 1000).gaps, CHUNK.gaps[::-1])


def test_a_newer_format_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"version 3.*upgrade"):
        read_recording(write_version(tmp_path, 3))


def test_recording_needs_no_slow_import():
    slow = "{'wfdb', 'edfio', 'pandas', 'scipy', 'numba'}"
    script = f"import sys, monitor.session.recorder; sys.exit([*{slow} & set(sys.modules)] or 0)"
    subprocess.run([sys.executable, "-c", script], check=True)


def beat_events(lines):
    return (event for event in map(json.loads, lines) if event["event"] == "beat")


@pytest.mark.parametrize(("bits", "rails"), [(None, None), (10, (-2.5, 2.5))])
def test_the_width_of_the_storage_is_not_taken_for_that_of_the_converter(tmp_path, bits, rails):
    lead = Lead(unit="mV", counts_per_unit=200.0, bits=bits, rails=rails)
    recorder = Recorder(tmp_path / "r", SignalInfo(name="", sample_rate=250, leads=(lead,)))
    recorder.write(Block.of(np.arange(500) % 7 / 200))
    recorder.close()
    write_recording(reopened := read_recording(tmp_path / "r"), tmp_path / "copy.hea")
    assert reopened.info.main_lead.bits == bits
    assert read_recording(tmp_path / "copy.hea").info.main_lead.bits == bits


def test_a_real_kill_loses_at_most_a_second(tmp_path):
    path = tmp_path / "r"
    with running("watch", "sim:textbook,leads=12", "--json", "--record", path) as process:
        beats = beat_events(process.stdout)
        last = next(beat for beat in beats if beat["time_s"] > 4)
        process.kill()
        process.wait()
        last = [last, *beats][-1]
    record = wfdb.rdrecord(str(path))
    assert record.sig_len / record.fs >= last["decided_s"] - 1
    assert record.n_sig == 12
    assert np.isfinite(record.p_signal).all()
    assert wfdb.rdann(str(path), "atr").symbol.count("N") >= 2
    assert read_recording(path).warnings == ()


def test_a_replay_gives_the_beats_that_were_seen_live(tmp_path):
    path = tmp_path / "r"
    made = tmp_path / "made.hea"
    run_cli("generate", "sim:rhythm=af,muscle=0.1,seed=3", "-o", made, "--duration", 60)
    lines = [f"{round(512 + 200 * mv)}\n" for mv in read_recording(made).samples]
    lines[9000:10_000] = ["!\n"] * 1000
    options = "--json", "--sample-rate", 500, "--record", path
    live = run_cli("watch", "-", *options, input="".join(lines))
    seen = list(beat_events(live.stdout.splitlines()))
    assert len(seen) > 50
    replay = run_cli("watch", path, "--json", "--speed", "inf")
    assert list(beat_events(replay.stdout.splitlines())) == seen
    recording = read_recording(path)
    saved_s = [a.index / recording.sample_rate for a in recording.annotations if a.is_beat]
    assert_allclose(saved_s, [beat["time_s"] for beat in seen], atol=1e-3)
