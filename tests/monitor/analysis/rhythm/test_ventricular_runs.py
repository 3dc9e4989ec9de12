"""VT from the labels. Each beat is a letter: V or N at 150 bpm, v or n at 75, ? after a gap."""

import pytest

from monitor.analysis.rhythm.labels import Verdict
from monitor.analysis.rhythm.ventricular_runs import RunWatch


def after(beats):
    watch = RunWatch()
    for beat in beats:
        label = "N" if beat in "Nn" else "V"
        before_s = None if beat == "?" else 0.4 if beat.isupper() else 0.8
        watch.add(Verdict(label, 1.0, float(label == "V")), before_s)
    return watch


@pytest.mark.parametrize(
    "beats", ["nnVVVVV", "nnvVVVV", "nVVNVVV", "nVVVVNV", "nVV?VV", "VVVVVnn", "VVVVVnnVnn"]
)
def test_five_fast_ventricular_beats_are_vt(beats):
    assert after(beats).in_vt


@pytest.mark.parametrize(
    "beats", ["nnVVVV", "nVVVVN", "vvvvvvv", "VNVNVNVNVNV", "VVNVVNVVNVV", "V????", "VVVVVnnn"]
)
def test_short_slow_broken_or_ended_runs_are_not(beats):
    assert not after(beats).in_vt


@pytest.mark.parametrize(
    ("beats", "chance"), [("", 0), ("vvvvvv", 0), ("NNNNNN", 0), ("NVVNVV", 0.8), ("nVVVVV", 1)]
)
def test_the_chance_of_vt(beats, chance):
    assert after(beats).chance == pytest.approx(chance)
