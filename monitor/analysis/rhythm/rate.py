"""The displayed heart rate: steady in an uneven rhythm, and quick to follow a real change."""

from collections import deque

AVERAGED_INTERVALS = 12  # a whole number of bigeminy's, trigeminy's and quadrigeminy's cycles
MIN_INTERVALS = 2
SLOW_S, SLOW_INTERVALS = 1.2, 4  # twelve intervals this long would delay the low-rate alarm

# A run of intervals that all lie to one side of the average is a new rate, and replaces the old.
STEP = 1.15
STEP_RUNS = ((3, 2.4), (2, 3.6))  # it needs this many intervals, and to last this many seconds

LONG_S, LONG_OF_USUAL = 1.2, 1.6  # an interval past either may hide a missed beat
EVEN = 1.12  # an interval further than this from both neighbours belongs to an uneven rhythm
MIN_SLOW, FAST_INTERVALS = 2, 6
MIN_INTERVAL_S, TOO_FAST_INTERVALS = 0.19, 4  # 316 bpm: 300, with room for a wandering mark


class RateMeter:
    """The mean of the last intervals. A median would misread bigeminy."""

    def __init__(self) -> None:
        self._intervals_s: list[float] = []
        self._run_s: list[float] = []
        self._before_run_s = 0.0
        self._last_s: deque[float] = deque(maxlen=AVERAGED_INTERVALS)
        self.clear()

    def clear(self) -> None:
        self.bpm: float | None = None
        self.steady = False
        """Whether the last few intervals are all alike."""
        self.is_too_fast = False
        self._intervals_s, self._run_s = [], []
        self._last_s.clear()

    def add(self, interval_s: float) -> None:
        if self._intervals_s:
            self._follow_run(interval_s)
        self._last_s.append(interval_s)
        self._intervals_s = [*self._intervals_s[1 - AVERAGED_INTERVALS :], interval_s]
        run_s = self._run_s
        if run_s and any(len(run_s) >= n and sum(run_s) >= span_s for n, span_s in STEP_RUNS):
            self._intervals_s, self._run_s = run_s[-AVERAGED_INTERVALS:], []
        last_s = self._intervals_s[-SLOW_INTERVALS:]
        averaged_s = last_s if min(last_s) > SLOW_S else self._intervals_s
        self.bpm = 60 * len(averaged_s) / sum(averaged_s) if len(last_s) >= MIN_INTERVALS else None
        self.steady = len(last_s) == SLOW_INTERVALS and max(last_s) < EVEN * min(last_s)
        if self.is_too_fast or interval_s < MIN_INTERVAL_S:
            self.is_too_fast = (
                sum(each < MIN_INTERVAL_S for each in self._last_s) >= TOO_FAST_INTERVALS
            )

    def is_over(self, limit_bpm: float) -> bool:
        """Whether the displayed rate, or each of the last few intervals, is faster than this."""
        if not self.bpm or min(self._last_s) * limit_bpm >= 60:
            return False
        last_s = list(self._last_s)[-FAST_INTERVALS:]
        run = len(last_s) == FAST_INTERVALS and max(last_s) * limit_bpm < 60
        return run or (self.bpm > limit_bpm and len(self._last_s) >= FAST_INTERVALS)

    def is_under(self, limit_bpm: float) -> bool:
        """Whether the last five beats, or the displayed rate, are slower than this.

        One pause is not a low rate, however long it is: two of the intervals must be slow.
        """
        if not self.bpm or max(self._last_s) * limit_bpm <= 60:
            return False
        last_s = list(self._last_s)[-SLOW_INTERVALS:]
        slow = [interval_s * limit_bpm > 60 for interval_s in last_s]
        if self.bpm < limit_bpm:
            return sum(slow) >= MIN_SLOW
        return all(slow[-MIN_SLOW:]) and sum(last_s) * limit_bpm > 60 * SLOW_INTERVALS

    def _follow_run(self, interval_s: float) -> None:
        if not self._run_s or self._side(interval_s) != self._side(self._run_s[0]):
            self._run_s = []
            self._before_run_s = sum(self._intervals_s) / len(self._intervals_s)
        if self._side(interval_s):
            self._run_s.append(interval_s)

    def _side(self, interval_s: float) -> int:
        return (interval_s > STEP * self._before_run_s) - (interval_s < self._before_run_s / STEP)
