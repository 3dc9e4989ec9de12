"""Giving each reading its place in time, so that what was lost leaves a gap of the right length.

After a pause, the readings that follow were either delayed or are the first after a loss. They are
held until they stop catching up with the clock; how far they are then behind is what was lost. A
frame counter makes that exact, and the clock says how often the counter wrapped.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from monitor.core.samples import Chunk, Gap
from monitor.sources.receiver.columns import Reading
from monitor.sources.receiver.rate import Arrival, RateMeter

PAUSE_S = 0.15  # a silence longer than this may hide a loss
ON_TIME_S = 0.1  # readings that are no later than this have lost nothing
SETTLE_S = 0.2  # a backlog gains on the clock at least once in this long
GAIN_S = 0.01  # the least that counts as gaining
LONGEST_DOUBT_S = 3.0  # a backlog that is still draining after this is let through
LONGEST_COUNTED_S = 2.0  # a counter that claims more may have restarted: the clock decides
HALTED_S = 1.0  # a counter that missed this much, or a sender this quiet, had stopped
LONGEST_GAP_S = 60.0  # added at once; more means that the host slept
DRIFT = 0.02  # how fast the expected arrival time may follow readings that come ever later
USABLE_ERROR = 0.03  # a rate this good can size gaps, and filters can be built for it
BRIEF_LEADS_OFF = 8  # so few "!" lines cannot shift the time, whatever their pace
JITTER_S = 0.03  # of the arrivals on a good link


@dataclass
class _Doubt:
    """Readings that wait for their place."""

    since_s: float
    gained_s: float
    """When they last gained on the clock."""
    least_late: float = math.inf
    steps: int = 0
    readings: list[Reading] = field(default_factory=list)


class Timeline:
    """Readings and the time go in; `take` gives every time step, with the gaps filled in.

    `is_measured` says that `rate` is the device's true pace. Without `is_paced`, as for a file,
    arrival times mean nothing.
    """

    def __init__(self, rate: float, *, is_measured: bool, is_paced: bool = True) -> None:
        self.rate = rate
        self.is_measured = is_measured
        self.is_paced = is_paced
        self.counter_period: int | None = None
        self.meter = RateMeter()
        self._count = 0
        self._on_time: Arrival | None = None
        self._heard_s = 0.0
        self._doubt: _Doubt | None = None
        self._is_broken = False
        self._untimed_run = 0
        self._values: list[float] = []
        self._gaps: list[int] = []

    def add(self, now_s: float, readings: Sequence[Reading]) -> None:
        if not readings:
            return
        lost = sum(reading.lost_before for reading in readings)
        if self._doubt is None and self._is_doubtful(now_s, len(readings), lost):
            self._doubt = _Doubt(now_s, now_s)
        self._heard_s = now_s
        if self._doubt is None:
            self._place(readings)
            return
        doubt = self._doubt
        doubt.readings += readings
        doubt.steps += len(readings) + lost
        late = self._due(now_s) - self._count - doubt.steps
        if late < doubt.least_late - GAIN_S * self.rate:
            doubt.gained_s = now_s
        doubt.least_late = min(late, doubt.least_late)
        if self._may_be_whole(doubt) and late < ON_TIME_S * self.rate:
            self._doubt = None
            self._place(doubt.readings)

    def tick(self, now_s: float) -> None:
        """Let time pass."""
        if (doubt := self._doubt) is None:
            return
        # A sender that stalls again while it catches up shows nothing by not gaining.
        is_stalled = self._may_be_whole(doubt) and now_s - self._heard_s < HALTED_S
        if (self._heard_s if is_stalled else now_s) - doubt.gained_s >= SETTLE_S:
            self.settle()
        elif now_s - doubt.since_s >= LONGEST_DOUBT_S:
            doubt.least_late = min(doubt.least_late, 0)
            self.settle()

    def fill(self, now_s: float) -> None:
        """The device is gone: mark the time up to now as lost."""
        self.settle()
        self._is_broken = True
        if self._on_time:
            self._skip(int(self._due(now_s)) - self._count, Gap.LOST)

    def settle(self) -> None:
        """Place any readings that are held, on what is known by now."""
        doubt, self._doubt = self._doubt, None
        if doubt is None:
            return
        readings, missing = doubt.readings, round(doubt.least_late)
        jump = max(range(len(readings)), key=lambda at: readings[at].lost_before)
        counted = readings[jump].lost_before
        unplaced = self._wrapped_samples(missing, counted)
        if unplaced is None:
            self._follow_clock(readings, missing + doubt.steps - len(readings))
        else:
            self._place(readings[:jump], is_current=False)
            self._skip(unplaced, Gap.LOST)
            self._place(readings[jump:])

    def take(self) -> Chunk | None:
        """The time steps placed since the last call."""
        if not self._values:
            return None
        chunk = Chunk(np.array(self._values, np.float64), np.array(self._gaps, np.uint8))
        self._values, self._gaps = [], []
        return chunk

    def _due(self, now_s: float) -> float:
        """How many samples should have arrived by now."""
        assert self._on_time is not None
        return self._on_time.steps + (now_s - self._on_time.time_s) * self.rate

    def _may_be_whole(self, doubt: _Doubt) -> bool:
        return doubt.steps == len(doubt.readings) and not self._is_broken

    def _is_doubtful(self, now_s: float, count: int, lost: int) -> bool:
        if self._on_time is None or not self.is_paced:
            return False
        pause_s = now_s - self._heard_s
        if self._is_broken or pause_s > PAUSE_S or lost > LONGEST_COUNTED_S * self.rate:
            return True
        if self._untimed_run and self.is_measured:
            return self._due(now_s) - self._count - count > PAUSE_S * self.rate
        return bool(lost and self.counter_period and pause_s * self.rate > self.counter_period)

    def _wrapped_samples(self, missing: int, counted: int) -> int | None:
        """What the counter's own gaps leave out, or None if only the clock can be believed."""
        if self._is_broken or self.counter_period is None:
            return None
        wraps = round(missing / self.counter_period) if missing > JITTER_S * self.rate else 0
        wrapped = wraps * self.counter_period
        if abs(missing - wrapped) <= ON_TIME_S * self.rate:
            return wrapped
        return 0 if not counted and missing < HALTED_S * self.rate else None

    def _follow_clock(self, readings: list[Reading], missing: int) -> None:
        """Lay the readings end to end after `missing` steps; fewer than none were marked lost."""
        has_seam = any(reading.lost_before for reading in readings)
        readings = [reading._replace(lost_before=0) for reading in readings]
        if self._is_broken:
            readings = readings[max(0, -missing) :]
        elif missing < ON_TIME_S * self.rate:
            missing = int(has_seam)
        self._skip(missing, Gap.LEADS_OFF if self._untimed_run else Gap.LOST)
        self._is_broken = False
        self.meter.end_stretch()
        self._place(readings)

    def _skip(self, count: int, why: Gap) -> None:
        most = round(LONGEST_GAP_S * self.rate)
        if count > most and self._on_time:
            self._on_time = self._on_time._replace(steps=self._on_time.steps - count + most)
            count = most
        self._values += [math.nan] * count
        self._gaps += [why] * count
        self._count += max(0, count)

    def _place(self, readings: Sequence[Reading], is_current: bool = True) -> None:
        for value, gap, lost_before, is_timed in readings:
            if lost_before and self._count:
                is_restart = lost_before > LONGEST_COUNTED_S * self.rate and not self.is_paced
                self._skip(1 if is_restart else lost_before, Gap.LOST)
            if is_timed:
                self._untimed_run = 0
            elif self._is_surplus():
                continue
            self._values.append(value)
            self._gaps.append(gap)
            self._count += 1
        if is_current and readings:
            self._note_arrival(Arrival(self._count, self._heard_s))

    def _is_surplus(self) -> bool:
        """Count a "!" line, and say whether such lines have run ahead of the clock."""
        self._untimed_run += 1
        if self._untimed_run <= BRIEF_LEADS_OFF:
            return False
        self.meter.end_stretch()
        if not (self._on_time and self.is_paced and self.is_measured):
            return False
        return self._count >= self._due(self._heard_s + JITTER_S)

    def _note_arrival(self, arrival: Arrival) -> None:
        if self._on_time is None:
            self._on_time = arrival
        if self._untimed_run > BRIEF_LEADS_OFF:
            return
        late_s = (self._due(arrival.time_s) - arrival.steps) / self.rate
        if late_s <= DRIFT * (arrival.time_s - self._on_time.time_s):
            self._on_time = arrival
        if self.is_paced:
            self.meter.add(arrival)
            if (estimate := self.meter.estimate) and estimate.error <= USABLE_ERROR:
                self.rate, self.is_measured = estimate.rate, True
