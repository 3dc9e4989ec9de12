"""MATLAB, NumPy and Excel files, which go through the table reader's choices."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from monitor.core.errors import InputError
from monitor.formats import read_recording
from monitor.formats.table import arrays
from tests.monitor.formats.samples import UV, save_workbook
from tests.monitor.formats.table.imitations import COUNTS, MV, PULSE, TIMES, ecg_mv

LONG = ecg_mv(np.arange(8000) / 250)
MATLAB = {
    "a time vector": {"t": TIMES, "x": MV, "peaks": np.arange(100, 2000, 200)},
    "a structure": {"ECG": {"sex": "Male", "age": 74, "Fs": 250.0, "data": np.array([MV, -MV])}},
    "a cell": {"fs": 250, "signals": np.array([PULSE, MV, "a note"], dtype=object)},
    "BIOPAC": {
        "data": np.column_stack([PULSE, MV]),
        "labels": np.array(["Pulse", "ECG  "]),
        "units": np.array(["Volts", "mV   "]),
        "isi": 4,
        "isi_units": "ms",
    },
    "LabChart": {
        "data": np.concatenate([PULSE, MV / 1000]),
        "datastart": [[1.0], [2001]],
        "dataend": [[2000.0], [4000]],
        "samplerate": [[250.0], [250]],
        "titles": np.array(["Pulse", "ECG  "]),
        "unittext": "V",
        "unittextmap": [[1.0], [1]],
    },
}


@pytest.mark.parametrize("kind", MATLAB)
def test_matlab_layouts(tmp_path, kind):
    savemat(tmp_path / "a.mat", MATLAB[kind])
    recording = read_recording(tmp_path / "a.mat")
    assert (recording.sample_rate, recording.warnings) == (250, ())
    assert recording.unit == ("mV" if kind in ("BIOPAC", "LabChart") else "counts")
    assert_allclose(recording.samples, MV)


def test_physionets_info_gives_the_rate_names_scales_and_gaps(tmp_path):
    stored = UV.T + np.int16(1024)
    stored[1, 7] = -32768
    savemat(tmp_path / "100m.mat", {"val": stored}, format="4")
    (tmp_path / "100m.info").write_text(
        "Sampling frequency: 250 Hz  Sampling interval: 0.004 sec\r\n"
        "Row\tSignal\tGain\tBase\tUnits\r\n1\tABP\t12.5\t0\tmmHg\r\n2\tECG V\t200\t1024\tmV\r\n"
    )
    recording = read_recording(tmp_path / "100m.mat")
    assert (recording.leads, recording.sample_rate) == (("ECG V", "ABP"), 250)
    assert_allclose(recording.samples, np.where(np.arange(2000) == 7, np.nan, UV[:, 1] / 200))
    assert_allclose(recording.signals[:, 1], stored[0] / 12.5)


@pytest.mark.parametrize(
    ("array", "warning"),
    [
        (LONG, ""),
        (LONG.astype(">f8")[None, :, None], ""),
        (np.array([LONG, -LONG]), ""),
        (np.asfortranarray(np.column_stack([np.arange(8000), LONG])), ""),
        (LONG.reshape(-1, 50), ""),
        (np.rec.fromarrays([np.arange(8000) % 7, LONG], names="status,ecg"), ""),
        (np.array([LONG, ecg_mv(np.arange(8000) / 210)]), "other recordings"),
        (np.array([np.column_stack([LONG, -LONG])] * 3), "3 recordings, and only the first"),
    ],
    ids=range(8),
)
def test_numpy_shapes(tmp_path, monkeypatch, array, warning):
    monkeypatch.setattr(arrays, "HEAD_ROWS", 3000)
    np.save(tmp_path / "a.npy", array)
    recording = read_recording(tmp_path / "a.npy", sample_rate=250)
    assert_array_equal(recording.samples, LONG)
    assert [warning in text for text in recording.warnings] == [True] * bool(warning)


def test_an_array_of_another_length_is_named(tmp_path):
    np.savez_compressed(tmp_path / "a.npz", fs=250, resp=LONG, ecg=MV)
    recording = read_recording(tmp_path / "a.npz")
    assert_array_equal(recording.samples, MV)
    assert "left out: resp" in recording.warnings[0]


def test_an_array_of_separate_beats_is_refused(tmp_path):
    np.save(tmp_path / "a.npy", MV[:150] + np.random.default_rng(0).normal(size=(4000, 1)))
    with pytest.raises(InputError, match="separate beat"):
        read_recording(tmp_path / "a.npy")


class Trap:
    """Unpickling one makes a file."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_no_pickle_is_loaded(tmp_path):
    trap = np.array([Trap(tmp_path / "sprung")] * 30)
    np.save(tmp_path / "a.npy", trap)
    np.savez(tmp_path / "a.npz", trap)
    trap.dump(tmp_path / "a.pkl")
    for name in ("a.npy", "a.npz", "a.pkl"):
        with pytest.raises(InputError, match="could run code"):
            read_recording(tmp_path / name)
    np.savez(tmp_path / "b.npz", notes=trap, ecg=MV, fs=250)
    assert "left out: notes" in read_recording(tmp_path / "b.npz").warnings[0]
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    "table",
    [
        [[datetime(2024, 3, 1) + timedelta(seconds=s), int(c)] for s, c in zip(TIMES, COUNTS)],  # noqa: B905
        [[timedelta(seconds=s), int(c)] for s, c in zip(TIMES, COUNTS, strict=True)],
        [[], [None, "Sample rate", 250], [], [None, "ECG"], *([None, int(c)] for c in COUNTS)],
        [[f"{s},{count}"] for s, count in zip(TIMES, COUNTS, strict=True)],
        [["fs", 250], ["ECG", *COUNTS.tolist()]],
    ],
    ids=["dates", "durations", "offset", "pasted", "sideways"],
)
def test_workbook_layouts(tmp_path, table):
    path = save_workbook(tmp_path / "a.xlsx", Quux=[["Age", 54]], Empty=[], Data=table)
    recording = read_recording(path)
    assert recording.sample_rate == 250
    assert_array_equal(recording.samples, COUNTS)
    assert "only sheet 3 was read, and not sheet 1;" in recording.warnings[0]
