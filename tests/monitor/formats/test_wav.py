import numpy as np
import pytest
import soundfile
from numpy.testing import assert_array_equal

from monitor.core.errors import InputError
from monitor.formats import read_recording
from tests.monitor.formats.signals import cut, pulses

SIGNAL = pulses(10_000, 1000) / 2
HUM = np.sin(np.arange(10_000) * 0.377) + np.random.default_rng(0).normal(0, 1e-3, 10_000)


@pytest.mark.parametrize("container", ["WAV", "WAVEX", "RF64"])
@pytest.mark.parametrize(
    ("subtype", "full_scale"),
    [("PCM_U8", 2**7), ("PCM_16", 2**15), ("PCM_24", 2**23), ("PCM_32", 2**31), ("FLOAT", 1)],
)
def test_samples_are_those_of_libsndfile(tmp_path, container, subtype, full_scale):
    path = tmp_path / "a.bin"
    soundfile.write(path, SIGNAL, 1000, subtype, format=container)
    recording = read_recording(path)
    assert (recording.sample_rate, recording.unit, recording.warnings) == (1000, "counts", ())
    assert_array_equal(recording.samples, soundfile.read(path)[0] * full_scale)


@pytest.mark.parametrize("other", [np.zeros(10_000), HUM])
def test_of_two_channels_the_ecg_is_taken_not_silence_or_hum(tmp_path, other):
    soundfile.write(tmp_path / "a.wav", np.column_stack([other, SIGNAL]), 1000, "DOUBLE")
    assert_array_equal(read_recording(tmp_path / "a.wav").samples, SIGNAL)


def test_a_damaged_tail_or_an_unfinished_header_loads_what_is_there(tmp_path):
    path = tmp_path / "a.wav"
    soundfile.write(path, SIGNAL, 1000, "PCM_16")
    whole = read_recording(path).samples
    cut(path, -2001)
    torn = path.read_bytes()
    for raw in (torn, torn[:40] + bytes(4) + torn[44:]):
        path.write_bytes(raw)
        recording = read_recording(path)
        assert_array_equal(recording.samples, whole[:8999])
        assert "ends early" in recording.warnings[0]


def test_a_compressed_file_is_refused(tmp_path):
    soundfile.write(tmp_path / "a.wav", SIGNAL, 8000, "ULAW")
    with pytest.raises(InputError, match="16-bit PCM"):
        read_recording(tmp_path / "a.wav")


def test_a_file_that_shrinks_after_it_was_opened_says_so(tmp_path):
    soundfile.write(tmp_path / "a.wav", SIGNAL, 1000)
    recording = read_recording(tmp_path / "a.wav")
    cut(tmp_path / "a.wav", 100)
    with pytest.raises(InputError, match="has changed"):
        recording.read(0, 1000)


def test_24_bits_in_four_bytes_are_refused_and_not_read_as_three(tmp_path):
    path = tmp_path / "a.wav"
    soundfile.write(path, SIGNAL, 1000, "PCM_32")
    raw = path.read_bytes()
    path.write_bytes(raw[:34] + bytes([24, 0]) + raw[36:])
    with pytest.raises(InputError, match="24 bits"):
        read_recording(path)
