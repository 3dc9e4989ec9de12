"""A rate or a unit is taken only from a statement that is about the ECG."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

from monitor.formats import read_recording
from tests.monitor.formats.table.imitations import COUNTS, MV, PULSE, TIMES, lines


@pytest.mark.parametrize(
    ("header", "rate"),
    [
        ("fs=100 kind=ecg", 100),
        ("fs=1k", 1000),
        ("Sample rate: 1.5 kS/s", 1500),
        ("Sample rate: 50.000 Hz", 50),
        ("Sample rate: 48.000 Hz", 48_000),
        ("Sample rate: 1,024 Hz", 1024),
        ("Sample rate: 2\u00a0048 Hz", 2048),
        ("Sample rate: 1'000 Hz", 1000),
        ("Channel 1 500 Hz", 500),
        ("Accelerometer sample rate: 100 Hz\n# Sample rate: 250 Hz", 250),
        ("Original sampling rate: 1000 Hz\n# Sampling rate: 250 Hz", 250),
        ("Original ECG sampling rate: 1000 Hz\n# Resampled to 250 Hz", 250),
        ("FS=3300 mV", None),
        ("Rhythm: SR 72 bpm", None),
        ("Rhythm: SR, HR 72", None),
        ("sample rate: unknown, samples: 2000", None),
    ],
)
def test_the_rate_that_a_header_states(read, header, rate):
    info = read(lines(COUNTS, header=f"# {header}\n")).info
    assert (None if info.rate_assumed else info.sample_rate) == rate


@pytest.mark.parametrize(
    "others",
    [
        {"emg": np.tile(PULSE, 2).tolist()},
        {"emg": np.tile(PULSE, 2)[:3001].tolist()},
        {"r_times": [0.4 + 0.8 * beat + 0.01 * (beat % 2) for beat in range(8)]},
        {"belt": {"fs": 100, "values": PULSE[:800].tolist()}},
    ],
)
def test_json_arrays_of_another_length_leave_the_ecg_and_its_rate_alone(read, others):
    recording = read(json.dumps(others | {"fs": 250, "ecg": MV.tolist()}))
    assert (recording.sample_rate, recording.leads) == (250, ("ecg",))
    assert_array_equal(recording.samples, MV)
    assert "arrays of another length" in " ".join((recording.choices, *recording.warnings))


@pytest.mark.parametrize("order", [1, -1])
def test_each_matlab_structure_has_its_own_rate_and_unit(tmp_path, order):
    structures = [
        ("ecg", {"fs": 250, "data": MV, "unit": "mV"}),
        ("belt", {"fs": 100, "data": PULSE[:800], "unit": "uV"}),
    ]
    savemat(tmp_path / "a.mat", dict(structures[::order]))
    recording = read_recording(tmp_path / "a.mat")
    assert (recording.sample_rate, recording.unit) == (250, "mV")
    assert_array_equal(recording.samples, MV)


def test_a_calibrated_column_is_no_heart_rate(read):
    recording = read(lines(TIMES, COUNTS, MV, header="time,ecg_raw,ecg_calibrated_mV\n"))
    assert (recording.leads[0], recording.unit) == ("ecg_calibrated_mV", "mV")


@pytest.mark.parametrize(("step", "unit"), [(10, "counts"), (0.5, "counts"), (1, "mV")])
def test_steps_of_several_microvolts_are_no_microvolts(read, step, unit):
    values = np.rint(1000 * MV / step)
    assert read(lines(TIMES, values, header=f"time,ECG ({step} uV)\n")).unit == unit


def test_a_packets_fields_that_are_named_after_the_ecg_are_not_taken_for_it(read):
    values = np.tile(COUNTS, 5)
    packets = [
        {"ecg_seq": at, "ecg_gain": 6, "time_ms": 40 * at, "samples": samples}
        for at, samples in enumerate(values.reshape(-1, 10).tolist())
    ]
    recording = read(json.dumps(packets), channel="samples")
    assert recording.sample_rate == 250
    assert_array_equal(recording.samples, values)
