import numpy as np
import pytest

from monitor.channels.limb_leads import LimbLeads, with_limb_leads
from monitor.core.recording import Recording
from monitor.core.samples import Block, Gap, Lead, SignalInfo


def leads(*names):
    return tuple(Lead(name=name, unit="mV") for name in names)


def test_derived_leads_equal_those_taken_from_the_electrodes():
    right, left, foot = np.random.default_rng(0).normal(size=(3, 50))
    info = SignalInfo(name="x", sample_rate=500, leads=leads("Lead II", "V1", "i"))
    block = Block.of(np.column_stack([foot - right, foot, left - right]))
    recording = with_limb_leads(Recording.holding(info, block))
    assert recording.leads[3:] == ("III", "aVR", "aVL", "aVF")
    expected = [
        foot - left,
        right - (left + foot) / 2,
        left - (right + foot) / 2,
        foot - (right + left) / 2,
    ]
    np.testing.assert_allclose(recording.signals[:, 3:].T, expected)


def test_a_gap_in_either_source_is_a_gap():
    block = Block.of(np.ones((3, 2)), np.array([[True, False], [False, False], [False, True]]))
    third = LimbLeads(leads("I", "II")).lead(block, 2)
    assert third.gaps.tolist() == [Gap.LEADS_OFF, Gap.NONE, Gap.LEADS_OFF]
    np.testing.assert_array_equal(third.values, [np.nan, 0, np.nan])


@pytest.mark.parametrize(
    ("own", "derived"),
    [
        (leads("I", "II", "III", "avf"), ("aVR", "aVL")),
        (leads("MLII", "I"), ()),
        ((*leads("I"), Lead(name="II", unit="counts")), ()),
    ],
)
def test_only_what_is_lacking_and_can_be_known_is_derived(own, derived):
    assert LimbLeads(own).derived == derived
