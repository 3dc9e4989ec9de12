"""Finding a file, telling its format, and surviving any damage to it."""

import json
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from monitor.channels.leads import names_an_ecg
from monitor.core.errors import InputError
from monitor.core.samples import Annotation
from monitor.formats import read_recording, write_recording
from tests.monitor.formats.samples import SAVERS
from tests.monitor.formats.signals import pulses, recording_of, with_gaps

NASTY = [b"0", b"-1", b"99999999", b"1e308", b"nan", b" ", b"\n", b"\0", b"\xff\xff\xff\xff", b"/"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("absent.csv", "there is no file"), ("", "is a folder"), ("x" * 5000, "there is no file")],
    ids=["absent", "folder", "long"],
)
def test_a_path_that_is_no_file_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read_recording(tmp_path / name)


def test_nothing_is_fetched():
    with pytest.raises(InputError, match="not a local file"):
        read_recording("http://127.0.0.1:1/100.hea")


def test_a_table_that_begins_like_edf_or_lies_beside_a_header_is_a_table(tmp_path):
    write_recording(recording_of(pulses(500)), tmp_path / "a.hea")
    rows = "".join(f"{4 * i:<8}{value:.4f}\n" for i, value in enumerate(pulses(2500)))
    (tmp_path / "a.txt").write_text(rows)
    assert read_recording(tmp_path / "a.txt").length == 2500


@pytest.mark.parametrize(
    "name", ["MLII", "ECG1", "EKG", "ecg_lead_i", "aVF", "V", "Lead II", "CM5"]
)
def test_names_of_an_ecg(name):
    assert names_an_ecg(name)


@pytest.mark.parametrize("name", ["EEG Fpz", "ABP", "ECG heart rate", "ECG_HR", "Pleth", "Video"])
def test_names_of_other_signals(name):
    assert not names_an_ecg(name)


def damage(raw, random):
    """Overwrite, insert or cut, mostly in the header."""
    raw = bytearray(raw)
    for _ in range(random.integers(1, 4)):
        at = random.integers(min(len(raw), random.choice([60, 800, 10**6])) + 1)
        new = NASTY[random.integers(len(NASTY))] if random.random() < 0.7 else random.bytes(1)
        end = random.choice([at, at + len(new), len(raw)], p=[0.15, 0.8, 0.05])
        raw[at:end] = new
    return bytes(raw)


def read_damaged(path, seeds):
    """Returns how many of the damaged copies opened. Only an InputError may stop one."""
    intact, opened = path.read_bytes(), 0
    for seed in seeds:
        path.write_bytes(damage(intact, np.random.default_rng(seed)))
        try:
            recording = read_recording(path)
        except InputError:
            continue
        chunk = recording.read(0, 100_000)
        assert len(chunk) == min(recording.length, 100_000) > 0
        assert np.array_equal(np.isfinite(chunk.values), chunk.gaps == 0)
        assert all(0 <= label.index < recording.length for label in recording.annotations)
        opened += 1
    path.write_bytes(intact)
    return opened


@pytest.mark.parametrize("name", ["a.hea", "a.atr", "a.edf", "a.wav"])
def test_a_damaged_file_opens_or_is_refused(tmp_path, name):
    recording = recording_of(with_gaps(pulses(1100)), rails=(-2, 2), first_rate=249)
    for made in ("a.hea", "a.edf"):
        write_recording(recording, tmp_path / made, [Annotation(500, "+", "(AFIB")])
    soundfile.write(tmp_path / "a.wav", np.column_stack([pulses(1100)] * 2), 250, "FLOAT")
    assert read_damaged(tmp_path / name, range(100)) > 10


@pytest.mark.parametrize("name", [name for name in SAVERS if name != "a.xlsx"])
def test_a_damaged_file_of_another_program_opens_or_is_refused(tmp_path, name):
    SAVERS[name](tmp_path / name)
    assert read_damaged(tmp_path / name, range(40)) < 40


def test_damaged_json_lines_open_or_are_refused(tmp_path):
    packets = enumerate(np.round(pulses(1000), 3).reshape(-1, 40).tolist())
    records = ({"type": "ecg", "t": 160 * at, "mv": values, "hr": 60} for at, values in packets)
    (tmp_path / "a.jsonl").write_text("".join(f"{json.dumps(record)}\n" for record in records))
    assert read_damaged(tmp_path / "a.jsonl", range(30)) > 10


def test_a_damaged_biopac_file_opens_or_is_refused(data, tmp_path):
    (tmp_path / "a.acq").write_bytes((data / "formats/physio.acq").read_bytes())
    assert 0 < read_damaged(tmp_path / "a.acq", range(12)) < 12


def test_the_list_of_suffixes_imports_no_reader():
    script = "import sys, monitor.formats.suffixes; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "monitor.formats.suffixes" in loaded
    assert not {"monitor.formats.table", "monitor.formats.channels"} & set(loaded)
