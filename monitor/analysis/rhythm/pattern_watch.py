"""Following, beat by beat, the patterns that are named as information."""

import math
from collections import deque

from monitor.analysis.events import Pattern
from monitor.analysis.rhythm.beat_features import Features
from monitor.analysis.rhythm.labels import Verdict
from monitor.analysis.rhythm.patterns import RECENT_LABELS, patterns_going_on

# An interval that holds a dropped beat, against those on both sides of it. It is twice as long,
# but in Wenckebach's block, where the next beat is conducted sooner.
MIN_DROPPED_RATIO = 1.45
MAX_UNEVEN_RATIO = 1.3  # between those two: after an early beat, a pause is no dropped beat

# A spike's sharpness is its slope in the raw samples over that in the frames. A narrow QRS can
# reach 3. Filters blunt a spike, and then it is told only by the breadth of its QRS.
MIN_SPIKE_SHARPNESS = 4.0
MIN_BLUNT_SHARPNESS, MIN_SHARPNESS_BY_WIDTH = 1.3, 3.7
PACING_BEATS, MIN_PACED_BEATS = 8, 4  # pacing is named at four of eight, and ends at none


class PatternWatch:
    """Give it every beat in order."""

    def __init__(self) -> None:
        self.active: frozenset[Pattern] = frozenset()
        self._labels = ""
        self._earlier_s: float | None = None
        self._paced: deque[bool] = deque(maxlen=PACING_BEATS)

    def add(
        self,
        verdict: Verdict,
        features: Features,
        before_s: float | None,
        after_s: float | None,
        *,
        irregular: bool,
    ) -> None:
        label = "?" if verdict.doubtful else verdict.label
        self._labels = (self._labels + label)[-RECENT_LABELS:]
        self._paced.append(not verdict.doubtful and _is_paced(features))
        active = patterns_going_on(self._labels)
        if sum(self._paced) >= (1 if Pattern.PACING in self.active else MIN_PACED_BEATS):
            active |= {Pattern.PACING}
        conducted = self._labels.endswith("NNN") and not irregular
        if conducted and _holds_dropped_beat(self._earlier_s, before_s, after_s):
            active |= {Pattern.DROPPED_BEAT}
        self.active, self._earlier_s = active, before_s


def _is_paced(features: Features) -> bool:
    spikes = features.of_leads("ventricular_spike")
    if math.exp(max(spikes + features.of_leads("atrial_spike"))) > MIN_SPIKE_SHARPNESS:
        return True
    sharpness = math.exp(sum(spikes) / len(spikes))
    if sharpness < MIN_BLUNT_SHARPNESS:
        return False
    width = math.exp(sum(features.of_leads("width")) / len(spikes))
    return sharpness * width > MIN_SHARPNESS_BY_WIDTH


def _holds_dropped_beat(
    before_s: float | None, pause_s: float | None, after_s: float | None
) -> bool:
    if not (before_s and pause_s and after_s):
        return False
    shorter_s, longer_s = min(before_s, after_s), max(before_s, after_s)
    return pause_s > MIN_DROPPED_RATIO * longer_s and longer_s < MAX_UNEVEN_RATIO * shorter_s
