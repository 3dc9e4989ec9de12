import json

import numpy as np
import pytest

from benchmarks.waves import FIT_RECORDS
from device_emulator.models.gaussian import closed_form
from device_emulator.parameter_file import load_parameters
from monitor import read_recording
from monitor.cli.fit import fit
from monitor.core.errors import InputError
from monitor.offline.average_beat import fit_recording
from tests.monitor.analysis.emulated_beats import emulate
from tests.support import run_cli


def tele_file(path, samples):
    path.write_text("".join(f"{value:.4f},0,0,0\n" for value in samples))
    return path


@pytest.mark.parametrize(("record", "bpm"), list(zip(FIT_RECORDS, (75, 69, 51), strict=True)))
def test_real_beats_are_explained(data, record, bpm):
    result = fit_recording(read_recording(data / "mitdb" / f"{record}.dat"))
    assert result.explained >= 0.97
    assert result.beat.bpm == pytest.approx(bpm, abs=2)


def test_sim_plays_the_beat_that_was_fitted(tmp_path):
    samples, beats = emulate("segments,variability=0", 20)
    output = tmp_path / "patient.toml"
    result = run_cli("fit", tele_file(tmp_path / "a.dat", samples), "-o", output)
    assert result.returncode == 0, result.stderr
    assert "variance explained 99." in result.stdout
    assert "residual" in result.stdout
    played, played_beats = emulate(f"params={output},variability=0", 20)
    assert abs(len(played_beats) - len(beats)) <= 1
    original = samples[beats[5].index - 150 :][:400]
    assert np.std(played[played_beats[5].index - 150 :][:400] - original) < 0.02


def test_ventricular_beats_and_gaps_stay_out_of_the_average(tmp_path, capsys):
    samples, _ = emulate("gaussian,rhythm=bigeminy,bpm=60", 60)
    samples[9000:9500] = np.nan
    fit(tele_file(tmp_path / "a.dat", samples), tmp_path / "a.toml", as_json=True)
    assert json.loads(capsys.readouterr().out)["variance_explained"] > 0.99
    beat = load_parameters(tmp_path / "a.toml")
    phase = np.linspace(-2, 2, 200)
    assert np.std(closed_form(phase * beat.bpm / 60, beat.waves) - closed_form(phase)) < 0.03


def test_an_uncalibrated_beat_is_made_1_mv_tall_with_a_warning(tmp_path, capsys):
    np.savetxt(tmp_path / "a.txt", 512 + 200 * emulate(seconds=20)[0], fmt="%d")
    fit(tmp_path / "a.txt", tmp_path / "a.toml", sample_rate=500)
    assert "uncalibrated" in capsys.readouterr().err
    waves = load_parameters(tmp_path / "a.toml").waves
    assert np.ptp(closed_form(np.linspace(-3, 3, 999), waves)) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("samples", [np.zeros(5000), np.random.default_rng(0).normal(size=15_000)])
def test_a_recording_with_no_beats_is_refused_and_nothing_is_written(tmp_path, samples):
    with pytest.raises(InputError, match="too few"):
        fit(tele_file(tmp_path / "a.dat", samples), tmp_path / "a.toml")
    assert not (tmp_path / "a.toml").exists()


@pytest.mark.parametrize("output", ["a.dat", "nowhere/a.toml"])
def test_a_bad_output_is_refused_and_the_recording_is_kept(tmp_path, output):
    recording = tele_file(tmp_path / "a.dat", emulate()[0])
    before = recording.read_bytes()
    with pytest.raises(InputError):
        fit(recording, tmp_path / output)
    assert recording.read_bytes() == before
