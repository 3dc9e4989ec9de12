"""Labelling a beat from its features: normal, ventricular, other premature, or no beat at all."""

import math
from typing import NamedTuple

from monitor.analysis.events import Label
from monitor.analysis.frames import TINY
from monitor.analysis.rhythm.beat_features import Features
from monitor.analysis.rhythm.beat_network import BeatNetwork
from monitor.analysis.rhythm.lead_features import DISTANCE_FLOOR

CLASSES = ("N", "V", "S", "noise")

# The networks are too shy of ectopic beats in new patients. These multiply their odds.
VENTRICULAR_ODDS, PREMATURE_ODDS = 2.5, 1.4
# A beat this near to the one before, in every lead, shares its odds of being ventricular, so
# that the labels of identical beats do not flicker.
MAX_TWIN_DISTANCE = 0.3
MAX_PREMATURE_SHARE = 0.92  # of the interval before: a rate that climbs does so in smaller steps


class Verdict(NamedTuple):
    label: Label
    chance_real: float
    """That it is a heartbeat, and not a peak of noise."""
    chance_ventricular: float = 0.0

    @property
    def doubtful(self) -> bool:
        return self.chance_real < 0.5

    def likelier(self, odds: float) -> "Verdict":
        """The verdict after evidence that multiplies the odds of a real beat."""
        real = odds * self.chance_real
        return Verdict(self.label, real / (real + 1 - self.chance_real), self.chance_ventricular)


class Labeller:
    """Give it every beat in order."""

    def __init__(self) -> None:
        self._network = BeatNetwork("labels")
        self._last_label: Label = "N"
        self._last_interval_s: float | None = None
        self._last_ventricular_odds = 1.0

    def judge(self, features: Features, before_s: float | None, *, irregular: bool) -> Verdict:
        scores = self._network.scores(features)[: len(CLASSES)]
        greatest = max(scores)
        normal, ventricular, premature, noise = [math.exp(s - greatest) + TINY for s in scores]
        chance_real = 1 - noise / (normal + ventricular + premature + noise)
        odds = VENTRICULAR_ODDS * ventricular / (normal + premature)
        distance = math.exp(max(features.of_leads("previous_whole_distance"))) - DISTANCE_FLOOR
        if distance < MAX_TWIN_DISTANCE:
            odds = math.sqrt(odds * self._last_ventricular_odds)
        ventricular = odds * (normal + premature)
        label: Label = "N"
        # Noise is often wide and early too, and must not be counted as ectopy.
        if ventricular > max(normal, premature, noise):
            label = "V"
        elif PREMATURE_ODDS * premature > max(normal, noise) and not irregular:
            label = "S" if self._may_be_premature(before_s) else "N"
        self._last_label, self._last_interval_s = label, before_s
        self._last_ventricular_odds = odds
        return Verdict(label, chance_real, ventricular / (normal + ventricular + premature + noise))

    def _may_be_premature(self, before_s: float | None) -> bool:
        """A run of premature beats begins with a step in the rate."""
        if self._last_label != "N" or not self._last_interval_s:
            return True
        return before_s is not None and before_s < MAX_PREMATURE_SHARE * self._last_interval_s
