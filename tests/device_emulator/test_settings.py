import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from device_emulator.device import Device
from device_emulator.models import MODELS
from device_emulator.models.gaussian import PUBLISHED, GaussianWave, closed_form
from device_emulator.parameter_file import FittedBeat, load_parameters, write_parameters
from device_emulator.patient.conditions import CONDITIONS
from device_emulator.patient.rhythm import RHYTHMS
from device_emulator.settings import KEYS, RANGES, Settings, parse_settings
from firmware_sim.errors import InputError
from tests.device_emulator.playing import play


def test_the_model_comes_first_and_is_optional():
    assert parse_settings("") == Settings()
    assert parse_settings("bpm=90,") == Settings(bpm=90)
    assert parse_settings("transfer, bpm = 90.5,rhythm=af,seed=1") == Settings(
        model="transfer", bpm=90.5, rhythm="af", seed=1
    )


def test_the_string_overrules_defaults():
    chosen = parse_settings("bits=12", bits=8, sample_rate=250)
    assert (chosen.bits, chosen.sample_rate) == (12, 250)


@pytest.mark.parametrize("path", [r"C:\Users\A B\x=1\100.dat", r"\\host\a,b\100.dat", "100"])
def test_a_path_may_be_from_windows_or_hold_commas(path):
    assert parse_settings(f"mains=1,recording={path},wander=1").recording == path


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("nope", "gaussian, piecewise, segments, transfer, vanderpol"),
        ("vt", "write rhythm=vt"),
        ("lbbb", "write condition=lbbb"),
        ("gaussian,leads=12", "takes no leads; textbook does"),
        ("leads=5", "1, 3, 6 or 12"),
        ("leads=3,electrode=v1", "all, ra, la, ll$"),
        ("axis=200", "-180 to 180"),
        ("rhythm=nope", "sinus, pac, af"),
        ("speed=3", "'speed' is no setting; choose from model, "),
        ("bpm=19", "20 to 300"),
        ("bpm=301", "20 to 300"),
        ("bpm=0", "20 to 300"),
        ("bpm=nan", "20 to 300"),
        ("bpm=fast", "'fast'"),
        ("bpm=", "KEY=VALUE"),
        ("transfer,af", "then KEY=VALUE"),
        ("bpm=90,transfer", "the model first"),
        ("muscle=0,1", "a point for decimals"),
        ("bpm=60,bpm=70", "twice"),
        ("bits=10.5", "whole number"),
        ("seed=-1", "0 to 4294967295"),
        ("sample_rate=1e9", "50 to 100000 Hz"),
        ("mains_hz=55", "50, 60"),
        ("amplifier=x", "ideal, ad8232"),
        ("rail_low=4,rail_high=1", "below rail_high"),
        ("rhythm=af,bpm=250", "20 to 200 bpm.*sinus"),
        ("segments,preset=x", "normal, example"),
        ("X.y=1", "P.height_mv, P.width_rad"),
        ("R.height_mv=inf", "give a number"),
        ("R.width_rad=0", "above 0"),
        ("R.width_rad=1e5", "no beat"),
        ("R.width_rad=1e-300", "no beat"),
        ("transfer,T.c=1e-9", "no beat"),
        ("segments,S.cut_ms=99", "no beat"),
        ("vanderpol,QRS.k=1e6", "blow up"),
        ("vanderpol,SA.f=1e-320,bpm=90", "blow up"),
        ("vanderpol,SA.f=5e-324,bpm=90", "blow up"),
        ("vanderpol,rhythm=block3,SA.f=956,SA.d=1.5e-05", "SA does not fire"),
        ("recording=x.dat,bpm=90", "plays as it is"),
        ("params=absent.toml", "cannot read absent.toml"),
        pytest.param("x" * 20_000, "limit is 10000", id="long"),
    ],
)
def test_a_refusal_gives_the_choices(text, message):
    with pytest.raises(InputError, match=message):
        parse_settings(text)


def test_an_update_drops_what_it_makes_meaningless():
    start = parse_settings("segments,preset=example,T.height_mv=1,bpm=90")
    assert start.updated({"model": "transfer"}) == Settings(model="transfer", bpm=90)
    assert start.updated({"rhythm": "af"}).rate_bpm == 90
    assert start.updated({"rhythm": "vt"}).rate_bpm == 180
    assert parse_settings("rhythm=vt,bpm=250").updated({"rhythm": "sinus"}).rate_bpm == 72


def test_the_manual_names_every_key_and_rhythm():
    manual = (Path(__file__).parents[2] / "docs" / "emulator.md").read_text(encoding="utf-8")
    assert {*KEYS, *RHYTHMS, *CONDITIONS, *MODELS} <= set(re.findall(r"`(\w+)`", manual))


def test_a_fitted_beat_is_written_loaded_and_played_at_its_own_rate(tmp_path):
    path = tmp_path / "a,b.toml"
    beat = FittedBeat((*PUBLISHED, GaussianWave("T2", np.float64(-0.2), 0.1, 2.2)), 50.0)
    write_parameters(path, beat)
    assert load_parameters(path) == beat
    played = play(f"gaussian,params={path},variability=0", 5)
    expected = closed_form(np.linspace(0, 2 * np.pi, 600, endpoint=False), beat.waves)
    assert played.mv[played.indexes[1] :][:600] == pytest.approx(expected, abs=1e-5)
    with pytest.raises(InputError, match="not of transfer"):
        parse_settings(f"transfer,params={path}")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("gaussian", "transfer", "fit` writes such a file"),
        ("bpm = 60.0", "bpm = nan", "bpm from 20 to 300"),
        ("[P]", '["<b>"]', "is no wave"),
        ("height_mv = 1.0", 'height_mv = "1"', r"\[R\] must give a number"),
        ("height_mv = 1.0", "", r"\[R\] must give a number"),
        ("width_rad = 0.4", "width_rad = -1", "above 0"),
        ("[P]", "[P", "give a TOML file"),
    ],
)
def test_a_bad_parameter_file_is_refused(tmp_path, old, new, message):
    path = tmp_path / "beat.toml"
    write_parameters(path, FittedBeat(PUBLISHED, 60))
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        parse_settings(f"params={path}")


NUMBERS = st.sampled_from([0, 1, -1, 0.5, 3, 60, 300, 1e-9, 1e-320, 1e6, -1e6]) | st.floats()


@st.composite
def source_strings(draw):
    model = draw(st.sampled_from(list(MODELS)))
    table = next(iter(MODELS[model].PRESETS.values()))
    dotted = [f"{row}.{column}" for row in table for column in table[row]]
    items = st.one_of(
        st.builds("{}={}".format, st.sampled_from(dotted), NUMBERS),
        st.sampled_from([f"{key}={end}" for key, ends in RANGES.items() for end in ends[:2]]),
        st.sampled_from([f"rhythm={name}" for name in RHYTHMS]),
        st.builds("{}={}".format, st.sampled_from(KEYS), NUMBERS | st.text(max_size=5)),
    )
    return ",".join([model, *draw(st.lists(items, max_size=3))])


@settings(max_examples=200)
@given(source_strings() | st.text(max_size=30))
def test_any_string_plays_or_is_refused(text):
    with suppress(InputError):
        device = Device(parse_settings(text))
        counts = device.read(min(int(4 * device.settings.sample_rate), 50_000)).counts
        assert 0 <= counts.min() <= counts.max() < 2**device.settings.bits


@settings(max_examples=100)
@given(
    values=st.dictionaries(st.integers(1, 26), NUMBERS, max_size=2),
    junk=st.just("") | st.text(max_size=9),
    rhythm=st.sampled_from(list(RHYTHMS)),
)
def test_any_parameter_file_is_refused_at_once_or_plays(tmp_path_factory, values, junk, rhythm):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    write_parameters(path, FittedBeat(PUBLISHED, 60))
    lines = path.read_text().splitlines()
    for row, value in values.items():
        lines[row] = re.sub("= .*", f"= {value}", lines[row])
    path.write_text("\n".join([*lines, junk]), encoding="utf-8")
    accepted = None
    with suppress(InputError):
        accepted = parse_settings(f"params={path},rhythm={rhythm}")
    if accepted:
        assert not Device(accepted).read(2500).leads_off.any()


def test_a_models_own_rate_that_cannot_be_played_asks_for_a_bpm():
    with pytest.raises(InputError, match="own rate, so give a bpm"):
        parse_settings("segments,B.length_ms=3000")
    assert parse_settings("segments,B.length_ms=3000,bpm=30").rate_bpm == 30
