import numpy as np
import pytest

from monitor.channels.asking import find_channels
from monitor.channels.choice import choose_leads
from monitor.channels.column import Column
from monitor.channels.likeness import turns
from monitor.channels.repair import Mender
from monitor.channels.roles import sort_columns
from monitor.core.errors import InputError
from tests.monitor.sources.rig import heartbeat

RATE = 250
TIMES_S = np.arange(4 * RATE) / RATE
ECG = heartbeat(TIMES_S).astype(float)
BREATH = np.rint(500 + 100 * np.sin(2 * TIMES_S))
FLAT = np.zeros(len(ECG))


def choose(*named):
    columns = [Column(at, name, values) for at, (name, values) in enumerate(named)]
    return choose_leads(sort_columns(columns).signals, RATE)


def test_every_signal_is_kept_with_the_main_lead_first_and_only_ecgs_are_marked():
    choice = choose(
        ("ms", 1000 * TIMES_S), ("resp", ECG), ("", BREATH), ("II", ECG), ("", -ECG), ("V5", FLAT)
    )
    assert [lead.index for lead in choice.leads] == [3, 1, 2, 4, 5]
    assert choice.is_ecg == (True, False, False, True, True)


def test_while_no_column_has_a_heartbeat_any_may_be_the_ecg():
    choice = choose(("", BREATH), ("", FLAT), ("bpm", FLAT))
    assert (choice.is_sure, choice.is_ecg) == (False, (True, True, False))


@pytest.mark.parametrize(
    ("name", "off"),
    [
        *((name, 1) for name in ("lo", "LO+", "electrodes_off", "ecg_lo", "leadMinus", "LOFF2")),
        *((name, 0) for name in ("connected", "leadsOn", "contact")),
    ],
)
def test_a_flag_is_known_by_its_name_and_is_no_lead(name, off):
    values = np.where(TIMES_S > 3, off, 1 - off).astype(float)
    choice = choose(("ecg", ECG), (name, values))
    assert len(choice.leads) == 1
    assert np.array_equal(choice.flags[0].says_off(values), TIMES_S > 3)


def test_a_flag_that_is_always_raised_is_obeyed_unless_a_heart_beats_under_it():
    assert not choose(("ecg", ECG), ("lo", FLAT + 1)).flags
    assert choose(("ecg", FLAT), ("lo", FLAT + 1)).flags


@pytest.mark.parametrize(
    ("asked", "indexes"),
    [(1, [1]), ("v5,ii", [2, 0]), ("chest, left", [1]), ("chest, left,0", [1, 0]), ("V5,2", [2])],
)
def test_several_channels_can_be_asked_for_even_with_a_comma_in_a_name(asked, indexes):
    assert find_channels("it", ["Lead II", "chest, left", "V5 (mV)"], asked) == indexes


def test_an_absent_channel_is_named():
    with pytest.raises(InputError, match=r"no channel 'V6'.*0 \(II\)"):
        find_channels("it", ["II"], "II,V6")


def test_signals_that_take_turns_are_told_from_hum():
    assert turns(np.column_stack([ECG, BREATH + 900, -ECG]).ravel(), 750) == 3
    assert turns(ECG + 300 * np.sin(2 * np.pi * np.arange(len(ECG)) / 3 + 1), 180) == 1


def test_a_reading_that_wraps_later_gets_its_sign_but_a_16_bit_rail_stays():
    wrapped = np.array([3.0, 65530.0])
    assert Mender(ECG - ECG.min()).signed(wrapped).tolist() == [3, -6]
    assert Mender(64 * ECG).signed(wrapped).tolist() == [3, 65530]
