"""Ventricular tachycardia as the labels show it.

It begins when five of the last six beats are ventricular, the newest among them, at a mean rate
of over 100 bpm. One odd label therefore delays it by a beat, and does not restart the count. It
ends after three beats in a row that are not both ventricular and fast.
"""

from collections import deque
from typing import NamedTuple

from monitor.analysis.rhythm.labels import Verdict

MAX_VT_INTERVAL_S = 0.6  # 100 bpm
VT_BEATS = 5
VT_ENDING_BEATS = 3


class _Seen(NamedTuple):
    ventricular: bool
    chance: float
    before_s: float | None


class RunWatch:
    """Give it every beat in order."""

    def __init__(self) -> None:
        self.in_vt = False
        self._beats: deque[_Seen] = deque(maxlen=VT_BEATS + 1)
        self._contrary_beats = 0

    @property
    def chance(self) -> float:
        """The mean chance that five of the last six beats are ventricular; 0 if they are slow."""
        beats = list(self._beats)
        if not _is_fast(beats[-VT_BEATS:]):
            return 0.0
        if not _is_fast(beats):
            beats = beats[-VT_BEATS:]
        return sum(sorted(beat.chance for beat in beats)[-VT_BEATS:]) / VT_BEATS

    def add(self, verdict: Verdict, before_s: float | None) -> None:
        ventricular = verdict.label == "V"
        self._beats.append(_Seen(ventricular, verdict.chance_ventricular, before_s))
        if self.in_vt:
            goes_on = ventricular and (before_s or 0.0) < MAX_VT_INTERVAL_S
            self._contrary_beats = 0 if goes_on else self._contrary_beats + 1
            self.in_vt = self._contrary_beats < VT_ENDING_BEATS
        elif ventricular:
            places = [place for place, beat in enumerate(self._beats) if beat.ventricular]
            if len(places) >= VT_BEATS:
                self.in_vt = _is_fast(list(self._beats)[places[-VT_BEATS] :])
                self._contrary_beats = 0


def _is_fast(run: list[_Seen]) -> bool:
    """By the intervals inside the run, of which one may be unknown."""
    known_s = [beat.before_s for beat in run[1:] if beat.before_s]
    enough = len(run) >= VT_BEATS and len(known_s) >= len(run) - 2
    return enough and sum(known_s) < MAX_VT_INTERVAL_S * len(known_s)
