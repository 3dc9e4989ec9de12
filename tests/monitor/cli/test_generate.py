from pathlib import Path

import numpy as np
import pytest
import wfdb

from monitor.cli.generate import generate
from monitor.core.errors import InputError
from monitor.formats import read_recording
from tests.device_emulator.playing import play
from tests.support import run_cli


def test_wfdb_reads_the_samples_and_true_beats(tmp_path):
    text = "rhythm=pvc,leads_off=0.1,seed=3"
    result = run_cli("generate", f"sim:{text}", "-o", tmp_path / "x.hea", "--duration", 600)
    assert (result.returncode, result.stdout) == (0, "")
    played = play(text, 600, bits=10)
    record, labels = wfdb.rdrecord(tmp_path / "x"), wfdb.rdann(str(tmp_path / "x"), "atr")
    assert (record.fs, record.units) == (500, ["mV"])
    np.testing.assert_allclose(record.p_signal[:, 0], np.where(played.leads_off, np.nan, played.mv))
    beats = [pair for pair in zip(labels.sample, labels.symbol, strict=True) if pair[1] in "NV"]
    assert beats == list(zip(played.indexes, played.symbols, strict=True))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["x.atr", "x.dat", "x.hea", "x.wave"]


def test_tele_text_flags_the_true_beats(tmp_path):
    generate(tmp_path / "x.dat", "sim:transfer", 10)
    table, played = np.loadtxt(tmp_path / "x.dat", delimiter=","), play("transfer", 10, bits=10)
    assert table[:, 0] == pytest.approx(played.mv, abs=1e-4)
    assert table[:, 1].nonzero()[0].tolist() == played.indexes.tolist()


def test_the_shipped_example_is_what_its_command_makes(tmp_path):
    generate(tmp_path / "x.dat", "sim:wander=0.1,mains=0.01,muscle=0.01,seed=1", 20)
    shipped = read_recording(Path(__file__).parents[3] / "examples" / "sinus.dat")
    made = read_recording(tmp_path / "x.dat")
    assert shipped.samples == pytest.approx(made.samples, abs=0.005)
    assert shipped.annotations == made.annotations


@pytest.mark.parametrize(
    ("name", "source", "duration_s", "message"),
    [
        ("x.hea", "sim:bpm=999", 1, "20 to 300"),
        ("x.hea", "absent.dat", 1, "no file"),
        ("x.hea", "sim", 1e308, "over the limit of 604800 s"),
        ("x.hea", "sim:sample_rate=100000", 6000, "over the limit of 5000 s"),
        ("x.hea", "sim", 1e-6, "no samples"),
        ("x.mp3", "sim", 1, r"\.hea"),
        ("absent/x.hea", "sim", 1, "no folder"),
    ],
)
def test_bad_input_leaves_no_file(tmp_path, name, source, duration_s, message):
    with pytest.raises(InputError, match=message):
        generate(tmp_path / name, source, duration_s)
    assert not list(tmp_path.iterdir())
