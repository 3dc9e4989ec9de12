"""The heart, noise and a loose wire all reach the leads through the electrodes."""

import numpy as np
import pytest

from device_emulator.patient.leads import CHEST, LEADS
from tests.device_emulator.playing import play

LIMB = ("I", "II", "III", "aVR", "aVL", "aVF")
NOISE = "wander=0.2,mains=0.1,muscle=0.05,motion=0.3"
SILENT = "rhythm=bench,qrs_mv=0"


def twelve_leads(text, **defaults):
    return play(text, 8, model="textbook", leads=12, **defaults)


@pytest.mark.parametrize("count", [1, 3, 6])
def test_fewer_leads_are_the_first_of_the_twelve(count):
    text = f"textbook,rhythm=pvc,{NOISE}"
    few, every = play(f"{text},leads={count}", 8).leads, twelve_leads(text).leads
    assert list(few) == ["II", "I", "III", "aVR", "aVL", "aVF"][:count]
    assert all((few[lead] == every[lead]).all() for lead in few)


@pytest.mark.parametrize("rhythm", ["pvc", "af", "vf", "torsades", "paced_dual"])
def test_einthovens_and_goldbergers_laws_hold_to_the_rounding_even_in_noise(rhythm):
    mv = twelve_leads(f"rhythm={rhythm},{NOISE},amplifier=ad8232,gain=500", bits=10).leads
    one, two, count_mv = mv["I"], mv["II"], 1 / 102.4
    laws = {"III": two - one, "aVR": -(one + two) / 2, "aVL": one - two / 2, "aVF": two - one / 2}
    assert all(abs(mv[lead] - law).max() < 1.51 * count_mv for lead, law in laws.items())


@pytest.mark.parametrize(
    ("swap", "seen"),
    [
        ("la_ra", "-I III II aVL aVR aVF"),
        ("la_ll", "II I -III aVR aVF aVL"),
        ("ra_ll", "-III -II -I aVF aVL aVR"),
    ],
)
def test_swapped_limb_electrodes_exchange_leads_and_leave_the_chest(swap, seen):
    right, swapped = (twelve_leads(f"rhythm=bigeminy,swap={each}").leads for each in ("none", swap))
    for lead, source in zip((*LIMB, *CHEST), (*seen.split(), *CHEST), strict=True):
        sign = -1 if source.startswith("-") else 1
        assert abs(swapped[lead] - sign * right[source.lstrip("-")]).max() < 1e-6


@pytest.mark.parametrize(
    ("electrode", "limb_shares", "chest_shares"),
    [
        ("ra", [1, 1, 0, 1, 0.5, 0.5], [1 / 3] * 6),
        ("la", [1, 0, 1, 0.5, 1, 0.5], [1 / 3] * 6),
        ("ll", [0, 1, 1, 0.5, 0.5, 1], [1 / 3] * 6),
        ("V3", [0] * 6, [0, 0, 1, 0, 0, 0]),
    ],
)
def test_a_noisy_or_loose_electrode_shows_in_the_leads_that_use_it(
    electrode, limb_shares, chest_shares
):
    shares = dict(zip((*LIMB, *CHEST), limb_shares + chest_shares, strict=True))
    hum = twelve_leads(f"{SILENT},mains=1,electrode={electrode}").leads
    assert {lead: mv.std() * 2**0.5 for lead, mv in hum.items()} == pytest.approx(shares, abs=1e-4)
    loose, whole = twelve_leads(f"leads_off=0.1,electrode={electrode}"), twelve_leads("")
    assert loose.ever_off == {lead for lead in LEADS if shares[lead]}
    assert all((loose.leads[lead] == whole.leads[lead]).all() for lead in {*LEADS} - loose.ever_off)


def test_noise_on_every_electrode_has_its_level_in_each_limb_lead_and_is_not_one_noise():
    mv = twelve_leads(f"{SILENT},muscle=0.1").leads
    assert [mv[lead].std() for lead in ("I", "II", "III")] == pytest.approx([0.1] * 3, rel=0.15)
    assert np.linalg.matrix_rank(list(mv.values()), tol=0.01) == 8
    assert twelve_leads("leads_off=0.1").ever_off == set(LEADS)
