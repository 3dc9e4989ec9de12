"""The displayed heart rate: steady in an uneven rhythm, and quick to follow a real change."""

from collections import deque

import numpy as np

from monitor.core.samples import Floats

AVERAGED_INTERVALS = 12  # a whole number of bigeminy's, trigeminy's and quadrigeminy's cycles
FEWEST_INTERVALS = 2
SLOW_S, SLOW_INTERVALS = 1.2, 4  # twelve intervals this long would delay the low-rate alarm

# A run of intervals that all lie to one side of the average is a new rate, and replaces the old.
STEP = 1.15
STEP_RUNS = ((3, 2.4), (2, 3.6))  # it needs this many intervals, and to last this many seconds

EVEN = 1.12  # an interval further than this from both neighbours belongs to an uneven rhythm
STEADY_INTERVALS = 4


class RateMeter:
    """The mean of the last intervals. A median would misread bigeminy."""

    def __init__(self) -> None:
        self._intervals_s: deque[float] = deque(maxlen=AVERAGED_INTERVALS)
        self._run_s: list[float] = []
        self._before_run_s = 0.0

    @property
    def bpm(self) -> float | None:
        if len(self._intervals_s) < FEWEST_INTERVALS:
            return None
        last_s = list(self._intervals_s)[-SLOW_INTERVALS:]
        intervals_s = last_s if min(last_s) > SLOW_S else self._intervals_s
        return 60 * len(intervals_s) / sum(intervals_s)

    @property
    def steady(self) -> bool:
        """Whether the last few intervals are all alike."""
        last_s = list(self._intervals_s)[-STEADY_INTERVALS:]
        return len(last_s) == STEADY_INTERVALS and max(last_s) < EVEN * min(last_s)

    def add(self, interval_s: float) -> None:
        if self._intervals_s:
            self._follow_run(interval_s)
        self._intervals_s.append(interval_s)
        if any(len(self._run_s) >= n and sum(self._run_s) >= span_s for n, span_s in STEP_RUNS):
            self._intervals_s = deque(self._run_s, maxlen=AVERAGED_INTERVALS)
            self._run_s = []

    def clear(self) -> None:
        self._intervals_s.clear()
        self._run_s = []

    def _follow_run(self, interval_s: float) -> None:
        if not self._run_s or self._side(interval_s) != self._side(self._run_s[0]):
            self._run_s = []
            self._before_run_s = sum(self._intervals_s) / len(self._intervals_s)
        if self._side(interval_s):
            self._run_s.append(interval_s)

    def _side(self, interval_s: float) -> int:
        return (interval_s > STEP * self._before_run_s) - (interval_s < self._before_run_s / STEP)


def typical_bpm(intervals_s: Floats, displayed_bpm: Floats) -> float | None:
    """The median rate over the beats at which one was displayed; NaN marks the others.

    A beat counts with its own interval where the rhythm is even, and else with the displayed rate:
    where every fourth beat is dropped, most intervals are quicker than the pulse.
    """
    shown = ~np.isnan(displayed_bpm)
    if not shown.any():
        return None
    steady = np.abs(np.diff(np.log(intervals_s))) < np.log(EVEN)
    even = np.append(steady, False) | np.append(False, steady)
    even &= ~(np.abs(np.log(intervals_s * displayed_bpm / 60)) > np.log(STEP))
    first = shown.argmax()
    averaged_into_first = slice(max(first - FEWEST_INTERVALS, 0), first)
    shown[averaged_into_first] = even[averaged_into_first]
    return float(np.median(np.where(even, 60 / intervals_s, displayed_bpm)[shown]))
