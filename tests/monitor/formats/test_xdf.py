"""XDF files, written here from the specification. pyxdf judges the writer and the reader."""

import struct

import numpy as np
import pytest
import pyxdf

from monitor.core.errors import InputError
from monitor.core.marks import as_marker
from monitor.formats import read_recording
from tests.monitor.formats.signals import cut, pulses
from tests.monitor.formats.test_any_file import read_damaged

BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
TYPES = {"float32": "<f4", "double64": "<f8", "int16": "<i2", "int32": "<i4"}
START_S = 81_234.5


def chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def stream(name, kind, rate, rows, times_s=None, channels=(), form="float32", offset_s=0.0):
    """Its chunks, for any stream number. As LabRecorder does, it leaves out a time that follows."""
    rows = np.reshape(rows, (len(rows), -1 if len(rows) else 1))
    times_s = START_S + (np.arange(len(rows)) / rate if times_s is None else np.array(times_s))
    described = "".join(f"<channel>{channel}</channel>" for channel in channels)
    header = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{rows.shape[1]}"
        f"</channel_count><nominal_srate>{rate}</nominal_srate><channel_format>{form}"
        f"</channel_format><desc><channels>{described}</channels></desc></info>"
    )

    def sample(at):
        follows = at and rate and abs(times_s[at] - times_s[at - 1] - 1 / rate) < 1e-9
        stamp = b"\0" if follows else struct.pack("<Bd", 8, times_s[at] - offset_s)
        if form == "string":
            return stamp + bytes([1, len(text := rows[at, 0].encode())]) + text
        return stamp + rows[at].astype(TYPES[form]).tobytes()

    contents = [(2, header.encode())]
    for first in range(0, len(rows), 100):
        span = range(first, min(first + 100, len(rows)))
        contents.append((3, bytes([1, len(span)]) + b"".join(map(sample, span))))
        contents.append((4, struct.pack("<dd", times_s[first] - offset_s, offset_s)))
    return contents


def write(folder, *streams):
    data = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, contents in enumerate(streams, 1):
        for tag, content in contents:
            data += chunk(tag, struct.pack("<I", number) + content) + chunk(5, BOUNDARY)
    (path := folder / "run.xdf").write_bytes(data)
    return path


def labelled(label, kind="", unit=""):
    return f"<label>{label}</label><type>{kind}</type><unit>{unit}</unit>"


def ecg(count=2500, **details):
    return stream("Amp", "ECG", 250, pulses(count), **details)


@pytest.mark.parametrize("form", TYPES)
def test_every_lead_is_what_pyxdf_reads_in_millivolts(tmp_path, form):
    microvolts = np.rint(np.outer(pulses(2500), [1000, -400]))
    channels = [labelled(name, "ECG", "microvolts") for name in ("II", "aVR")]
    path = write(tmp_path, stream("Amp", "ECG", 250, microvolts, channels=channels, form=form))
    recording = read_recording(path)
    (judged,), _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    assert (recording.sample_rate, recording.leads, recording.warnings) == (250, ("II", "aVR"), ())
    np.testing.assert_array_equal(judged["time_series"], microvolts)
    np.testing.assert_allclose(recording.signals, microvolts / 1000)


def test_the_ecg_is_found_among_streams_and_channels_and_the_rest_is_named(tmp_path):
    noise = np.random.default_rng(0).normal(size=(2500, 3))
    mixed = np.column_stack([noise[:, :2], pulses(2500) / 1000])
    channels = [labelled("Fz", "EEG", "0"), labelled("Cz", "EEG", "0"), labelled("X1", "ecg", "0")]
    path = write(
        tmp_path,
        stream("Motion", "Accelerometer", 500, noise),
        stream("Unused", "ECG", 250, []),
        stream("Cap", "EEG", 250, mixed, channels=channels),
    )
    recording = read_recording(path)
    assert [lead.name for lead in recording.info.leads if lead.is_ecg] == ["X1"]
    np.testing.assert_allclose(recording.samples, pulses(2500), atol=1e-6)
    assert "left out Motion" in " ".join(recording.warnings)
    assert read_recording(path, "Motion").sample_rate == 500
    assert read_recording(path, "Cz").leads == ("Cz",)
    with pytest.raises(InputError, match="Cap, with"):
        read_recording(path, "V9")


def test_a_short_loss_is_a_gap_of_the_right_length(tmp_path):
    kept = np.r_[0:1000, 1060:2500]
    path = write(tmp_path, stream("Amp", "ECG", 250, pulses(2500)[kept], kept / 250))
    recording = read_recording(path)
    assert recording.sample_rate == 250
    np.testing.assert_array_equal(np.flatnonzero(np.isfinite(recording.samples)), kept)


@pytest.mark.parametrize("nominal", [100, 0])
def test_the_times_give_the_rate_where_the_header_does_not(tmp_path, nominal):
    path = write(tmp_path, stream("Amp", "ECG", nominal, pulses(2000), np.arange(2000) / 92.9))
    recording = read_recording(path)
    assert recording.sample_rate == pytest.approx(92.9)
    assert ("says 100 Hz" in " ".join(recording.warnings)) == bool(nominal)


@pytest.mark.parametrize("seed", range(3))
def test_bursts_that_were_stamped_on_arrival_leave_no_gaps(tmp_path, seed):
    late_s = np.random.default_rng(seed).uniform(0, 0.09, 100)
    ends_s = 73 * np.arange(1, 101) / 130.17 + late_s
    times_s = (ends_s[:, None] - np.arange(73)[::-1] / 130).ravel()
    channels = ["<name>ECG</name><unit>microvolts</unit>"]
    values = 1000 * pulses(7300, 130)
    path = write(tmp_path, stream("Polar", "ECG", 130, values, times_s, channels))
    recording = read_recording(path)
    assert recording.sample_rate == pytest.approx(130.17, rel=0.003)
    np.testing.assert_allclose(recording.samples, values / 1000, atol=1e-6)


def test_markers_from_another_computer_land_on_their_samples(tmp_path):
    texts, times_s = ["early", "rest", "tâche"], [-5, 2, 7.5]
    markers = stream("Task", "Markers", 0, texts, times_s, form="string", offset_s=-700.0)
    beats = stream("ecg-monitor beats", "Markers", 0, ["R"], [3], form="string")
    recording = read_recording(write(tmp_path, markers, ecg(offset_s=4000.0), beats))
    found = [(marker.index, as_marker(marker)) for marker in recording.annotations]
    assert found == [(500, "rest"), (1875, "tâche")]


def test_a_file_that_was_cut_off_gives_its_whole_part(tmp_path):
    cut(path := write(tmp_path, ecg()), -200)
    recording = read_recording(path)
    assert (recording.length, "unfinished" in recording.warnings[0]) == (2400, True)


@pytest.mark.parametrize(
    "streams",
    [[], [ecg(0)], [stream("Task", "Markers", 0, ["go"], [1], form="string")]],
    ids=["none", "empty", "markers"],
)
def test_a_file_with_no_signal_is_refused(tmp_path, streams):
    with pytest.raises(InputError, match="holds no samples"):
        read_recording(write(tmp_path, *streams))


def test_a_damaged_file_opens_or_is_refused(tmp_path):
    markers = stream("Task", "Markers", 0, ["a", "b"], [1, 2], form="string")
    assert read_damaged(write(tmp_path, ecg(700), markers), range(150)) > 10
