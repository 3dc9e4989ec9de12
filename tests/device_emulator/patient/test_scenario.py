import json
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from device_emulator.device import Device
from device_emulator.models import MODELS
from device_emulator.patient.rhythm import RHYTHMS
from device_emulator.patient.scenario import SHIPPED_TITLES
from device_emulator.settings import KEYS, parse_settings
from firmware_sim.errors import InputError
from tests.device_emulator.playing import play


@pytest.fixture(scope="module")
def scripted(tmp_path_factory):
    path = tmp_path_factory.mktemp("scenario") / "script.toml"

    def source(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return f"scenario={path}"

    return source


def test_the_arrest_goes_from_sinus_through_ectopy_vt_and_vf_to_asystole():
    played = play("scenario=arrest", 120)
    assert re.fullmatch(r"N{24,}V(N{5,}V)+N*(NV){8,}V{50,}", played.symbols)
    assert 75 < played.times_s[-1] < 76
    assert 60 / played.rr_s[-40:].mean() == pytest.approx(180, abs=1)
    assert played.mv[77 * 500 : 100 * 500].std() > 0.2
    assert abs(played.mv[101 * 500 :]).max() < 0.06


@pytest.mark.parametrize("name", SHIPPED_TITLES)
def test_a_scenario_is_the_same_for_any_chunking(name):
    whole, cut = (Device(parse_settings(f"scenario={name}")) for _ in range(2))
    pieces = np.concatenate([cut.read(333).counts for _ in range(180)])
    assert (pieces == whole.read(len(pieces)).counts).all()


def test_steps_act_on_time_and_from_the_first_beat(scripted):
    script = """\ufeff
        [[step]]
        at_s = 0
        rhythm = "paced"
        [[step]]
        at_s = 3.01
        rhythm = "sinus"
        leads_off = 1
        [[step]]
        at_s = 4
        leads_off = 0
        R.height_mv = 2
    """
    played = play(scripted(script), 10)
    assert re.fullmatch("////N+", played.symbols)
    assert played.leads_off.nonzero()[0][[0, -1]].tolist() == [1505, 1999]
    assert played.mv[played.indexes[-1]] == pytest.approx(2, abs=0.03)


def test_a_live_change_lasts_unless_later_steps_could_not_be_played():
    device = Device(parse_settings("scenario=arrest"))
    with pytest.raises(InputError, match=r"step at 20 s.*gaussian can play pvc"):
        device.change(device.settings.updated({"model": "vanderpol"}))
    device.change(device.settings.updated({"mains": 0.2}))
    device.read(60 * 500)
    assert (device.settings.rhythm, device.settings.mains) == ("vt", 0.2)


BAD = {
    "empty": ("", r"\[\[step\]\]"),
    "misnamed": ("[[steps]]\nat_s = 1", r"\[\[step\]\]"),
    "no table": ("step = [1]", "needs an at_s"),
    "no time": ("[[step]]\nbpm = 60", "needs an at_s"),
    "endless": ("[[step]]\nat_s = inf", "needs an at_s"),
    "disordered": ("[[step]]\nat_s = 5\n[[step]]\nat_s = 4", "step 2.*time order"),
    "range": ("[[step]]\nat_s = 500\nbpm = 999", "step at 500 s.*20 to 300"),
    "hardware": ("[[step]]\nat_s = 5\nbits = 8", "'bits' is no setting that a step can change"),
    "nested": ('[[step]]\nat_s = 5\nscenario = "arrest"', "a step can change"),
    "many": ("[[step]]\nat_s = 1\n" * 1001, "the limit is 1000"),
    "large": ("#\n" * 200_000, "limit of 256 kB"),
    "wide": ("a" + ".a" * 50_000 + "=1", "limit of 500"),
    "deep": ("a = " + "[\n" * 50_000, "give a TOML file"),
    "binary": (b"\xff\xfe\x00", "UTF-8"),
}


@pytest.mark.parametrize(("content", "message"), BAD.values(), ids=BAD)
def test_a_bad_scenario_is_refused_before_it_starts(scripted, content, message):
    with pytest.raises(InputError, match=message):
        parse_settings(scripted(content))


@pytest.mark.parametrize("name", ["nope", ".", "a\0b", "x" * 5000, "~no-such-user/x"], ids=len)
def test_an_unknown_scenario_lists_the_built_in_ones(name):
    with pytest.raises(InputError, match="arrest, artefacts"):
        parse_settings(f"scenario={name}")


VALUES = st.recursive(
    st.sampled_from([*MODELS, *RHYTHMS, "example", 0, 0.5, 1, 60, 200, True]) | st.integers(),
    st.lists,
    max_leaves=2,
).map(json.dumps) | st.sampled_from(["nan", "{a = 1}", "{}", "2020-01-01", "{a.b = 1}"])
STEPS = st.dictionaries(
    st.sampled_from([*KEYS, "parameters", "R", "R.height_mv"]), VALUES, max_size=2
)


@settings(max_examples=150)
@given(steps=st.lists(STEPS, min_size=1, max_size=3), junk=st.just(b"") | st.binary(max_size=9))
def test_any_scenario_is_refused_at_once_or_plays_to_its_end(scripted, steps, junk):
    script = "".join(
        f"[[step]]\nat_s = {at_s}\n" + "".join(f"{key} = {value}\n" for key, value in step.items())
        for at_s, step in enumerate(steps)
    )
    accepted = None
    with suppress(InputError):
        accepted = parse_settings(scripted(script.encode() + junk))
    if accepted:
        assert len(Device(accepted).read(2500).counts) == 2500
