"""Labelling a beat from its features: normal, ventricular, other premature, or no beat at all."""

import math
from typing import NamedTuple

from monitor.analysis.events import Label
from monitor.analysis.rhythm.network import Network
from monitor.core.samples import Floats

CLASSES = ("N", "V", "S", "noise")


class Verdict(NamedTuple):
    label: Label
    chance_real: float
    """That it is a heartbeat, and not a peak of noise."""

    @property
    def doubtful(self) -> bool:
        return self.chance_real < 0.5

    def likelier(self, odds: float) -> "Verdict":
        """The verdict after evidence that multiplies the odds of a real beat."""
        real = odds * self.chance_real
        return Verdict(self.label, real / (real + 1 - self.chance_real))


class Labeller:
    def __init__(self) -> None:
        self._network = Network("beats")

    def judge(self, features: Floats) -> Verdict:
        scores = self._network.scores(features).tolist()
        greatest = max(scores)
        normal, ventricular, premature, noise = (math.exp(score - greatest) for score in scores)
        real = normal + ventricular + premature
        label: Label = "N"
        # Noise is often wide and early too, and must not be counted as ectopy.
        if ventricular > normal + premature + noise:
            label = "V"
        elif premature > normal + noise:
            label = "S"
        return Verdict(label, real / (real + noise))
