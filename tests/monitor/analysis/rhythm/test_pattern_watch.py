"""The patterns that the monitor names in the emulator's rhythms."""

import pytest

from tests.monitor.analysis.rhythm.played import played

NAMED = {
    "bigeminy": "bigeminy",
    "trigeminy": "trigeminy",
    "couplets": "couplet",
    "vt": "run",
    "block": "dropped beat",
    "wenckebach": "dropped beat",
    "paced": "pacing",
    "paced_atrial": "pacing",
    "paced_dual": "pacing",
}


@pytest.mark.parametrize("rhythm", NAMED)
def test_a_pattern_is_named(rhythm):
    assert played(f"rhythm={rhythm}", after_sinus=True).patterns == {NAMED[rhythm]}


@pytest.mark.parametrize(
    "patient", ["variability=2", "rhythm=pac", "rhythm=af", "condition=lbbb", "muscle=0.1,mains=1"]
)
def test_nothing_is_named_without_cause(patient):
    assert played(patient, after_sinus=False).patterns == set()
