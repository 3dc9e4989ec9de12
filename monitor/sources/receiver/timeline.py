"""Giving each reading its place in time, so that what was lost leaves a gap of the right length.

    FLOWING    readings are placed as they come
      --a pause, or a loss that the counter may have miscounted--> WAITING
    WAITING    readings are held, since they may be late ones or the first after a loss
      --they catch up with the clock--> FLOWING, with nothing lost
      --they stop gaining on it--> FLOWING, after a gap as long as they are then behind
    GONE       `fill` was called, from any state: the time is marked lost as it passes
      --readings come--> RETURNING
    RETURNING  as WAITING, but a counter has started anew, so only the clock can place them

A frame counter makes a gap exact, and the clock says how often the counter wrapped. A long run of
untimed readings is cut or padded to keep with the clock.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from firmware_sim.protocols.base import EXACT_PERIOD
from monitor.core.samples import Block
from monitor.sources.receiver.bursts import PAUSE_S, PauseMeter
from monitor.sources.receiver.delivery import ALL_LEADS, Reading
from monitor.sources.receiver.rate import Arrival, SampleRateMeter

ON_TIME_S = 0.1  # readings that are no later than this have lost nothing
SETTLE_S = 0.2  # a backlog gains on the clock at least once in this long
MIN_GAIN_S = 0.01
MAX_WAIT_S = 3.0  # a backlog that is still draining after this is let through
MAX_COUNTED_S = 2.0  # a counter that claims more may have restarted: the clock decides
HALTED_S = 1.0  # a counter that missed this much, or a sender this quiet, had stopped
MAX_GAP_S = 60.0  # added at once; more means that the host slept
DRIFT = 0.02  # how fast the expected arrival time may follow readings that come ever later
USABLE_ERROR = 0.03  # a rate this good can size gaps, and filters can be built for it
MAX_BRIEF_UNTIMED = 8  # so few readings cannot shift the time, whatever their pace
JITTER_S = 0.03  # of the arrivals on a good link


class _Flow(Enum):
    FLOWING = auto()
    WAITING = auto()
    GONE = auto()
    RETURNING = auto()


@dataclass
class _Backlog:
    """Readings that wait for their place."""

    since_s: float = 0.0
    gained_s: float = 0.0
    """When they last gained on the clock."""
    least_late: float = math.inf
    steps: int = 0
    readings: list[Reading] = field(default_factory=list)


class SampleTimeline:
    """Readings and the time go in; `take` gives every time step, with the gaps filled in.

    `is_measured` says that `rate` is the device's true pace. Without `is_paced`, as for a file,
    arrival times mean nothing.
    """

    def __init__(self, rate: float, lead_count: int, *, is_measured: bool, is_paced: bool) -> None:
        self.rate = rate
        self.is_measured = is_measured
        self.is_paced = is_paced
        self.counter_period: int | None = None
        self.meter = SampleRateMeter()
        self.pauses = PauseMeter()
        self._state = _Flow.FLOWING
        self._backlog = _Backlog()
        self._count = 0
        self._on_time: Arrival | None = None
        self._heard_s = 0.0
        self._untimed = 0
        self._no_values = (math.nan,) * lead_count
        self._rows: list[tuple[float, ...]] = []
        self._off_masks: list[int] = []

    def add(self, now_s: float, readings: Sequence[Reading]) -> None:
        if not readings:
            return
        lost = sum(reading.lost_before for reading in readings)
        is_waiting = self._state is _Flow.WAITING
        if is_waiting and self._backlog.readings[-1].untimed and now_s - self._heard_s > PAUSE_S:
            self.settle()  # "leads off" that is said seldom is no backlog
        if self._state is _Flow.GONE:
            self._state, self._backlog = _Flow.RETURNING, _Backlog(now_s, now_s)
        elif self._state is _Flow.FLOWING and self._may_follow_a_loss(now_s, len(readings), lost):
            self._state, self._backlog = _Flow.WAITING, _Backlog(now_s, now_s)
        self._heard_s = now_s
        self.pauses.add(now_s)
        if self._state is _Flow.FLOWING:
            self._place(readings)
            return
        backlog = self._backlog
        backlog.readings += readings
        backlog.steps += len(readings) + lost
        late = self._due(now_s) - self._count - backlog.steps
        if late < backlog.least_late - MIN_GAIN_S * self.rate:
            backlog.gained_s = now_s
        backlog.least_late = min(late, backlog.least_late)
        if self._may_be_whole and late < ON_TIME_S * self.rate:
            self._state = _Flow.FLOWING
            self._place(backlog.readings)

    def tick(self, now_s: float) -> None:
        """Let time pass."""
        if self._state not in (_Flow.WAITING, _Flow.RETURNING):
            return
        # A sender that stalls again while it catches up shows nothing by not gaining.
        backlog, pause_s = self._backlog, self.pauses.pause_s
        is_stalled = self._may_be_whole and now_s - self._heard_s < HALTED_S + pause_s
        if (self._heard_s if is_stalled else now_s) - backlog.gained_s >= SETTLE_S:
            self.settle()
        elif now_s - backlog.since_s >= MAX_WAIT_S + pause_s:
            backlog.least_late = min(backlog.least_late, 0)
            self.settle()

    def fill(self, now_s: float) -> None:
        """The device is gone: mark the time up to now as lost."""
        self.settle()
        if self._on_time and self.is_paced:
            self._state = _Flow.GONE
            self._skip(int(self._due(now_s)) - self._count)

    def settle(self) -> None:
        """Place any readings that are held, on what is known by now."""
        if self._state not in (_Flow.WAITING, _Flow.RETURNING):
            return
        backlog = self._backlog
        readings, missing = backlog.readings, round(backlog.least_late)
        jump = max(range(len(readings)), key=lambda at: readings[at].lost_before)
        uncounted = self._uncounted(missing, readings[jump].lost_before)
        if uncounted is None:
            self._follow_clock(readings, missing + backlog.steps - len(readings))
        else:
            self._place(readings[:jump], is_current=False)
            self._skip(uncounted)
            self._place(readings[jump:])
        self._state = _Flow.FLOWING

    def take(self) -> Block | None:
        """The time steps placed since the last call."""
        if not self._rows:
            return None
        values = np.array(self._rows, np.float64)
        are_off = np.zeros(values.shape, np.bool_)
        for mask in set(self._off_masks) - {0}:
            leads = [bool(mask >> lead & 1) for lead in range(values.shape[1])]
            are_off[[other == mask for other in self._off_masks]] = leads
        self._rows, self._off_masks = [], []
        return Block.of(values, are_off)

    def _due(self, now_s: float) -> float:
        """How many samples should have arrived by now."""
        assert self._on_time is not None
        return self._on_time.steps + (now_s - self._on_time.time_s) * self.rate

    @property
    def _may_be_whole(self) -> bool:
        return self._state is _Flow.WAITING and self._backlog.steps == len(self._backlog.readings)

    def _may_follow_a_loss(self, now_s: float, count: int, lost: int) -> bool:
        if self._on_time is None or not self.is_paced:
            return False
        pause_s = now_s - self._heard_s
        if pause_s > PAUSE_S or lost > MAX_COUNTED_S * self.rate:
            return True
        if self._untimed and self.is_measured:
            return self._due(now_s) - self._count - count > PAUSE_S * self.rate
        return bool(lost and self.counter_period and pause_s * self.rate > self.counter_period)

    def _uncounted(self, missing: int, counted: int) -> int | None:
        """What the counter's own gaps leave out, or None if only the clock can be believed."""
        period, is_near = self.counter_period, abs(missing) < HALTED_S * self.rate
        if self._state is _Flow.RETURNING or period is None or self._untimed:
            return None
        wrapped = period * round(missing / period) if missing > JITTER_S * self.rate else 0
        if abs(missing - wrapped) <= ON_TIME_S * self.rate:
            return wrapped
        return 0 if is_near and (period == EXACT_PERIOD or not counted) else None

    def _follow_clock(self, readings: list[Reading], missing: int) -> None:
        """Lay the readings end to end after `missing` steps; fewer than none were marked lost."""
        has_seam = any(reading.lost_before for reading in readings)
        readings = [reading._replace(lost_before=0) for reading in readings]
        if self._state is _Flow.RETURNING:
            readings = readings[max(0, -missing) :]
        elif missing < ON_TIME_S * self.rate:
            missing = int(has_seam)
        self._skip(missing, ALL_LEADS if self._untimed else 0)
        self.meter.end_stretch()
        self._place(readings)

    def _skip(self, count: int, off_mask: int = 0) -> None:
        max_count = round(MAX_GAP_S * self.rate)
        if count > max_count and self._on_time:
            self._on_time = self._on_time._replace(steps=self._on_time.steps - count + max_count)
            count = max_count
        self._rows += [self._no_values] * count
        self._off_masks += [off_mask] * count
        self._count += max(0, count)

    def _place(self, readings: Sequence[Reading], is_current: bool = True) -> None:
        may_restart = not self.is_paced and self.counter_period != EXACT_PERIOD
        for values, off_mask, lost_before, untimed in readings:
            if lost_before and self._count:
                is_restart = may_restart and lost_before > MAX_COUNTED_S * self.rate
                self._skip(1 if is_restart else lost_before)
            self._untimed = untimed
            if untimed > MAX_BRIEF_UNTIMED:
                self.meter.end_stretch(self._count - untimed)
                if self._is_ahead():
                    continue
            self._rows.append(values)
            self._off_masks.append(off_mask)
            self._count += 1
        if is_current and readings:
            self._note_arrival(Arrival(self._count, self._heard_s))

    def _is_ahead(self) -> bool:
        is_timed = self._on_time and self.is_paced and self.is_measured
        return bool(is_timed and self._count >= self._due(self._heard_s + JITTER_S))

    def _note_arrival(self, arrival: Arrival) -> None:
        if self._on_time is None:
            self._on_time = arrival
        if self._untimed > MAX_BRIEF_UNTIMED:
            return
        late_s = (self._due(arrival.time_s) - arrival.steps) / self.rate
        if late_s <= DRIFT * (arrival.time_s - self._on_time.time_s):
            self._on_time = arrival
        if self.is_paced:
            self.meter.add(arrival)
            if (estimate := self.meter.estimate) and estimate.error <= USABLE_ERROR:
                self.rate, self.is_measured = estimate.rate, True
