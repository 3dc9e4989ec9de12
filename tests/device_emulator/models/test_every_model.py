import runpy
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import sleepecg

from device_emulator.models import MODELS
from device_emulator.patient.rhythm import RHYTHMS
from firmware_sim.errors import InputError
from tests.device_emulator.playing import play

SHAPES = [*MODELS, "segments,preset=example"]
BEATLESS = ("vf", "vf_fine", "standstill", "asystole", "square")


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("bpm", [20, 45, 90, 180, 300])
def test_it_plays_the_rate_with_its_truth_on_the_r_peaks(shape, bpm):
    if shape == "vanderpol" and bpm < 45:
        with pytest.raises(InputError, match=r"45 to 300 bpm.*gaussian can"):
            play(f"{shape},bpm={bpm}")
        return
    played = play(f"{shape},bpm={bpm}", 120, bits=10)
    assert 60 / played.rr_s.mean() == pytest.approx(bpm, rel=0.005)
    around = played.mv[played.indexes[:-1, None] + np.arange(-25, 26)]
    assert abs(around.argmax(axis=1) - 25).max() <= 1
    assert abs(played.mv).max() < 2.4  # clear of the rails


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("bpm", [45, 60, 90, 150, 200])
def test_an_outside_detector_finds_the_true_beats(shape, bpm):
    played = play(f"{shape},bpm={bpm}", 60, bits=10)
    found = sleepecg.detect_heartbeats(played.mv, 500)
    ours, theirs = (at[(at > 500) & (at < 29_500)] for at in (played.indexes, found))
    assert theirs == pytest.approx(ours, abs=10)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_it_plays_each_rhythm_or_names_a_model_that_can(model, rhythm):
    if model == "vanderpol" and rhythm not in ("sinus", "block3"):
        with pytest.raises(InputError, match=f"gaussian can play {rhythm}"):
            play(f"{model},rhythm={rhythm}")
        return
    played = play(f"{model},rhythm={rhythm}")
    assert 0 < abs(played.mv).max() < 2.4
    assert (played.rr_s > 0.2).all()
    assert bool(played.symbols) == (rhythm not in BEATLESS)


@pytest.mark.parametrize("bpm", [42, 65])
def test_vanderpol_sets_its_escape_rate(bpm):
    assert 60 / play(f"vanderpol,rhythm=block3,bpm={bpm}").rr_s == pytest.approx(bpm, rel=0.005)


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        ("gaussian,R.height_mv=2", 2),
        ("piecewise,R.height_mv=0.55", 0.5),
        ("segments,R.height_mv=1.4", 2),
        ("transfer,QRS.k=189.62", 1.9),
    ],
)
def test_a_parameter_changes_the_beat(text, factor):
    usual = play(text.partition(",")[0], 3).mv.max()
    assert play(text, 3).mv.max() == pytest.approx(factor * usual, rel=0.02)


def test_vanderpol_with_silent_ventricles_goes_on_without_beats():
    played = play("vanderpol,QRS.drive=0", 15)
    assert played.symbols == ""
    assert played.mv[-1000:].max() > 0.03


def test_vanderpol_with_a_rippling_qrs_has_no_beats_on_top_of_each_other():
    assert play("vanderpol,QRS.h=2.56e-06,QRS.d=-0.3557").rr_s.min() > 0.1


def test_a_new_model_is_a_class_and_a_line(capsys):
    with mock.patch.dict(MODELS):
        runpy.run_path(str(Path(__file__).parents[3] / "examples" / "add_model.py"))
    assert capsys.readouterr().out.startswith("0.500 s  N  1.30 mV\n0.965 s  V")
