"""Holding a device's first samples back until its columns and its rate are known."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from firmware_sim.protocols.base import StreamInfo
from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions
from monitor.core.samples import MIN_SAMPLE_RATE
from monitor.sources.receiver.bursts import BLOCK_PAUSE_S, Burst, time_blocks
from monitor.sources.receiver.delivery import Delivery, Reading
from monitor.sources.receiver.layout import ASSUMED_RATE, DeviceLayout, find_layout
from monitor.sources.receiver.rate import FIT_S, Arrival, Estimate, fit_rate
from monitor.sources.receiver.reader import SampleReader
from monitor.sources.receiver.timeline import MAX_BRIEF_UNTIMED, USABLE_ERROR

LOOK_EVERY_S = 0.1
PACED_S = 0.25  # a file would have ended or passed MAX_HELD by now
IDLE_S = 1.0  # after this long with no signal, begin at a guessed rate
BEAT_S = 1.5  # enough to show which columns have a heartbeat
MAX_HOLD_S = 4.0
MAX_BLOCKS_HOLD_S = 20.0
MAX_DEVICE_RATE = 25_000.0  # samples that come faster are a file's
MAX_HELD = 100_000
MIN_AT_ONCE = 1000  # so many samples in no time, and then no more, are a recording
ROUGH_ERROR = 0.1  # of a plain count against the clock
# The commonest sketch has no timer, and fills 9600 baud with "!" or with three digits a line.
TIMERLESS_IDLE_PACE, TIMERLESS_RATE, PACE_TOLERANCE = 320.0, 192.0, 0.06
MAX_IDLE_PACE = 1100.0  # a sketch that prints "!" faster has its delay in the other branch
LIKELY_RATE = 250.0  # near the geometric middle of what sketches run at
RECENT_S = (2.0, 1.0)  # where a loss or a backlog spoils the whole, try these last seconds


class Findings(NamedTuple):
    layout: DeviceLayout | None
    """None if no number has come."""
    estimate: Estimate | None = None
    is_paced: bool = True
    idle_rate: float | None = None
    """A guess at the rate of a sketch that has sent no signal yet."""
    unsampled: int = 0
    """The time steps that pass between two blocks."""


class Opening:
    """Collects deliveries. The caller asks for `findings` until there are some."""

    def __init__(self, options: ReadOptions, is_file: bool) -> None:
        self.deliveries: list[Delivery] = []
        self._lines = self._values = 0
        self._options = options
        self._is_file = is_file
        self._is_hurried = self._has_blocks = False
        self._look_due_s = PACED_S if options.sample_rate else FIT_S

    def hurry(self) -> None:
        """Waking the device took seconds. Begin at its nominal rate, if that is about right."""
        self._is_hurried, self._look_due_s = True, PACED_S

    def add(self, delivery: Delivery) -> None:
        if self.deliveries and delivery.time_s - self.deliveries[-1].time_s > BLOCK_PAUSE_S:
            self._has_blocks = self._has_blocks or self._span_s < BLOCK_PAUSE_S
        self.deliveries.append(delivery)
        self._lines += len(delivery.samples)
        self._values += sum(len(sample.values) for sample in delivery.samples)

    @property
    def first_block(self) -> int:
        """How many values came, if they may be the first of a sketch's blocks."""
        return self._values if self._has_blocks or self._span_s < BLOCK_PAUSE_S else 0

    @property
    def came_at_once(self) -> bool:
        return self._lines >= MIN_AT_ONCE and self._lines > MAX_DEVICE_RATE * self._span_s

    def findings(
        self, stream: StreamInfo, baud: int | None, *, is_final: bool = False
    ) -> Findings | None:
        """What the samples show, once that is enough or when no more will come."""
        is_full = max(self._lines, self._values // 16) >= MAX_HELD
        is_paced = not (self._is_file or is_full)
        max_hold_s = MAX_BLOCKS_HOLD_S if self._has_blocks else MAX_HOLD_S
        must_end = is_final or is_full or (is_paced and self._span_s >= max_hold_s)
        if not (must_end or self._is_time_to_look()):
            return None
        layout = self._layout(stream, is_paced) if self._values else None
        if layout is None:
            return (
                self._idle(None, is_paced and not is_final) if must_end or self._is_idle else None
            )
        if not is_paced:
            return Findings(layout, is_paced=False)
        rate = self._options.sample_rate or self._pace(self._lines) or ASSUMED_RATE
        reader = SampleReader(layout, [0], max(rate, MIN_SAMPLE_RATE))
        readings = [reader.read(delivery.samples) for delivery in self.deliveries]
        if not is_final and all(reading.untimed for part in readings for reading in part):
            return self._idle(layout, True, readings) if must_end or self._is_idle else None
        if self._has_blocks and (findings := self._of_blocks(layout, readings, baud)):
            return findings
        estimate = _best_estimate(self.deliveries, readings)
        if estimate and estimate.rate > MAX_DEVICE_RATE:
            return Findings(layout, is_paced=False)
        pace = self._pace(sum(map(len, readings)), len(readings[0]))
        if must_end:
            if estimate is None and self._span_s >= BEAT_S:
                estimate = Estimate(pace, ROUGH_ERROR, self._span_s)
            return Findings(layout, self._checked(estimate), is_paced=estimate is not None)
        nominal = stream.sample_rate or (layout.stamps.rate if layout.stamps else None)
        has_rate = self._options.sample_rate or self._is_usable(estimate, nominal, pace)
        is_chosen = layout.is_clear or self._span_s >= BEAT_S
        return Findings(layout, estimate) if has_rate and is_chosen else None

    @property
    def _span_s(self) -> float:
        return self.deliveries[-1].time_s - self.deliveries[0].time_s if self.deliveries else 0.0

    @property
    def _is_idle(self) -> bool:
        return self._span_s >= IDLE_S

    def _pace(self, count: int, at_first: int | None = None) -> float:
        """By a plain count, of which the first delivery had `at_first`."""
        at_first = len(self.deliveries[0].samples) if at_first is None else at_first
        return (count - at_first) / self._span_s if self._span_s else 0.0

    def _layout(self, stream: StreamInfo, is_paced: bool) -> DeviceLayout | None:
        """None while the numbers are only a message or two among lines that say "leads off"."""
        samples = [sample for delivery in self.deliveries for sample in delivery.samples]
        numbered = sum(bool(sample.values) for sample in samples)
        if is_paced and numbered < min(MAX_BRIEF_UNTIMED, len(samples) / 2):
            return None
        pace = self._pace(self._lines)
        span_s = len(samples) / pace if is_paced and 0 < pace < MAX_DEVICE_RATE else None
        return find_layout(samples, stream, self._options, span_s)

    def _idle(
        self, layout: DeviceLayout | None, is_paced: bool, readings: Sequence[list[Reading]] = ()
    ) -> Findings:
        pace = (
            self._pace(sum(map(len, readings)), len(readings[0]))
            if readings
            else self._pace(self._lines)
        )
        if abs(pace / TIMERLESS_IDLE_PACE - 1) <= PACE_TOLERANCE:
            rate = TIMERLESS_RATE
        elif MIN_SAMPLE_RATE <= pace <= MAX_IDLE_PACE:
            rate = Estimate(pace, USABLE_ERROR, self._span_s).rounded(None)
        else:
            rate = LIKELY_RATE
        return Findings(layout, is_paced=is_paced, idle_rate=rate if is_paced else ASSUMED_RATE)

    def _of_blocks(
        self, layout: DeviceLayout, readings: Sequence[list[Reading]], baud: int | None
    ) -> Findings | None:
        blocks: list[Burst] = []
        for delivery, part in zip(self.deliveries, readings, strict=True):
            is_same = blocks and delivery.time_s - blocks[-1].end_s <= BLOCK_PAUSE_S
            _, steps, size = blocks.pop() if is_same else Burst(0, 0, 0)
            steps += sum(1 + reading.lost_before for reading in part)
            blocks.append(Burst(delivery.time_s, steps, size + delivery.size))
        values = np.array([reading.values[0] for part in readings for reading in part])
        is_guessed = layout.is_text and not layout.stamps
        timing = time_blocks(blocks, values, baud if is_guessed else None)
        if timing is None or timing.estimate.error > ROUGH_ERROR:
            return None
        return Findings(layout, self._checked(timing.estimate), unsampled=timing.unsampled)

    def _is_usable(self, estimate: Estimate | None, nominal: float | None, pace: float) -> bool:
        if self._is_hurried and nominal and abs(pace / nominal - 1) <= ROUGH_ERROR:
            return True
        if estimate is None or estimate.error > USABLE_ERROR or _is_too_slow(estimate):
            return False
        return not nominal or estimate.agrees_with(nominal) or self._span_s >= BEAT_S

    def _checked(self, estimate: Estimate | None) -> Estimate | None:
        if estimate and _is_too_slow(estimate) and not self._options.sample_rate:
            raise InputError(
                f"the device sends only {estimate.rate:.3g} samples a second, and an ECG needs at "
                f"least {MIN_SAMPLE_RATE:g}; shorten the sketch's delay, or raise its baud rate"
            )
        return estimate

    def _is_time_to_look(self) -> bool:
        if self._is_file or self._span_s < self._look_due_s:
            return False
        self._look_due_s = self._span_s + (0.0 if self._has_blocks else LOOK_EVERY_S)
        return True


def _is_too_slow(estimate: Estimate) -> bool:
    return estimate.rate < MIN_SAMPLE_RATE * (1 - USABLE_ERROR)


def _best_estimate(
    deliveries: Sequence[Delivery], readings: Sequence[list[Reading]]
) -> Estimate | None:
    """The rate since the sketch last paused its sampling for long."""
    arrivals: list[Arrival] = []
    count = 0
    for delivery, part in zip(deliveries, readings, strict=True):
        count += sum(1 + reading.lost_before for reading in part)
        if any(reading.untimed > MAX_BRIEF_UNTIMED for reading in part):
            arrivals.clear()
        if part:
            arrivals.append(Arrival(count, delivery.time_s))
    if not arrivals or arrivals[-1].time_s - arrivals[0].time_s < FIT_S:
        return None
    end_s = arrivals[-1].time_s
    recent = ([a for a in arrivals if end_s - a.time_s <= span_s] for span_s in RECENT_S)
    long_enough = (run for run in recent if end_s - run[0].time_s >= FIT_S / 2)
    fits = filter(None, map(fit_rate, (arrivals, *long_enough)))
    return min(fits, key=lambda fit: fit.error, default=None)
