"""Labelling a beat from its features."""

from typing import NamedTuple

from monitor.analysis.events import Label
from monitor.samples import Floats


class Verdict(NamedTuple):
    label: Label
    chance_real: float


def judge(features: Floats) -> Verdict:
    earliness, likeness, distance_to_kin = features[2], features[19], features[33]
    label: Label = "V" if likeness < 0.8 else "S" if earliness < -0.2 else "N"
    return Verdict(label, float(distance_to_kin < -1.1 or features[16] < -1.3))
