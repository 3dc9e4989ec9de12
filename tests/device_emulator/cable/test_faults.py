import math
from contextlib import suppress
from dataclasses import fields

import pytest
from hypothesis import given
from hypothesis import strategies as st

from device_emulator.cable.faults import Faults, Outage, parse_faults
from device_emulator.cable.line import Cable
from firmware_sim.errors import InputError

NAMES = [field.name for field in fields(Faults)]


def test_no_text_is_no_fault():
    assert parse_faults("") == Faults()


def test_values_are_read():
    assert parse_faults("drop=0.5, unplug=4:inf,skew=-2,garble=off,seed=7,") == Faults(
        drop=0.5, unplug=Outage(4, math.inf), skew=-2, seed=7
    )


@pytest.mark.parametrize("name", NAMES)
def test_a_name_alone_switches_its_fault_on(name):
    assert getattr(parse_faults(name), name) != getattr(Faults(), name)


@pytest.mark.parametrize(
    "text",
    ["drop=2", "drop=", "corrupt=nan", "burst=-1", "stall=5", "stall=0:1", "unplug=1:0", "skew=50"],
)
def test_a_bad_value_is_refused_with_an_example(text):
    with pytest.raises(InputError, match=f"give .*, as in {text.partition('=')[0]}="):
        parse_faults(text)


def test_an_unknown_fault_is_refused_with_the_choices():
    with pytest.raises(InputError, match=", ".join(NAMES)):
        parse_faults("fire")


def test_an_outage_repeats():
    failing = [time_s for time_s in range(10) if Outage(3, 2).covers(time_s)]
    assert failing == [3, 4, 8, 9]


@given(
    st.sampled_from(NAMES),
    st.text() | st.floats().map(str) | st.tuples(st.floats(), st.floats()).map("%s:%s".__mod__),
)
def test_any_value_is_refused_or_usable(name, value):
    with suppress(InputError):
        faults = parse_faults(f"{name}={value}")
        assert len(Cable(faults).carry(b"bytes", 100.0)) <= 5
        assert not (faults.stall and faults.stall.covers(0))
