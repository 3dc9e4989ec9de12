"""Holding a device's first samples back until its rate and its ECG column are known."""

from collections.abc import Sequence
from typing import NamedTuple

from firmware_sim.protocols.base import Stream
from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions
from monitor.core.samples import MIN_SAMPLE_RATE
from monitor.sources.receiver.columns import (
    Column,
    ColumnReader,
    Reading,
    choose_column,
    columns_of,
)
from monitor.sources.receiver.delivery import Delivery
from monitor.sources.receiver.rate import FIT_S, Arrival, Estimate, fit_rate
from monitor.sources.receiver.timeline import BRIEF_LEADS_OFF, USABLE_ERROR

ASSUMED_RATE = 500.0
LOOK_EVERY_S = 0.1
PACED_S = 0.25  # a file would have ended or passed MOST_HELD by now
BEAT_S = 1.5  # enough to show which column has a heartbeat
LONGEST_HOLD_S = 4.0
FASTEST_DEVICE = 25_000.0  # samples a second; more is a file being poured in
MOST_HELD = 100_000
FEWEST_AT_ONCE = 1000  # so many samples in no time, and then no more, are a recording
ROUGH_ERROR = 0.1  # of a plain count against the clock
# The commonest sketch has no timer, and fills 9600 baud with "!" or with three digits a line.
TIMERLESS_LEADS_OFF_PACE, TIMERLESS_RATE, PACE_TOLERANCE = 320.0, 192.0, 0.06
LIKELY_RATE = 250.0  # near the geometric middle of what sketches run at
RECENT_S = (2.0, 1.0)  # where a loss or a backlog spoils the whole, try these last seconds


Batch = Delivery


class Findings(NamedTuple):
    column: Column
    columns: list[Column]
    is_sure: bool
    """Whether `column` is certainly the ECG."""
    estimate: Estimate | None
    is_paced: bool


class Opening:
    """Collects batches. The caller asks for `findings` until there are some."""

    def __init__(self, options: ReadOptions, is_file: bool) -> None:
        self.batches: list[Batch] = []
        self.held = 0
        self.has_values = False
        self._options = options
        self._is_file = is_file
        self._is_hurried = False
        self._look_due_s = PACED_S if options.sample_rate else FIT_S

    def hurry(self) -> None:
        """Waking the device took seconds. Begin at its nominal rate, if that is about right."""
        self._is_hurried, self._look_due_s = True, PACED_S

    def add(self, batch: Batch) -> None:
        self.batches.append(batch)
        self.held += len(batch.samples)
        self.has_values = self.has_values or any(sample.values for sample in batch.samples)

    @property
    def span_s(self) -> float:
        return self.batches[-1].time_s - self.batches[0].time_s if self.batches else 0.0

    @property
    def pace(self) -> float:
        """Samples a second, by a plain count."""
        return (self.held - len(self.batches[0].samples)) / self.span_s if self.span_s else 0.0

    @property
    def is_poured(self) -> bool:
        """Whether the samples come as fast as they are read."""
        return self._is_file or self.held >= MOST_HELD

    def is_long(self, span_s: float) -> bool:
        return self.held >= MOST_HELD or (self.span_s >= span_s and not self._is_file)

    @property
    def came_at_once(self) -> bool:
        return self.held >= FEWEST_AT_ONCE and self.held > FASTEST_DEVICE * self.span_s

    def findings(self, stream: Stream, *, is_final: bool = False) -> Findings | None:
        """What the samples show, once that is enough or when no more will come."""
        is_final = is_final or self.is_long(LONGEST_HOLD_S)
        if not self.has_values or not (is_final or self._is_time_to_look()):
            return None
        columns = columns_of((s for batch in self.batches for s in batch.samples), stream)
        rate = self._options.sample_rate or stream.sample_rate or self.pace or ASSUMED_RATE
        column, is_sure = choose_column(columns, stream, self._options.channel, rate)
        estimate = None if self.is_poured else self._estimate(ColumnReader(column, columns))
        if self.is_poured or (estimate and estimate.rate > FASTEST_DEVICE):
            return Findings(column, columns, is_sure, None, is_paced=False)
        if is_final:
            estimate = self._last_resort(estimate)
            return Findings(column, columns, is_sure, estimate, is_paced=estimate is not None)
        has_rate = self._options.sample_rate or self._is_usable(estimate, stream.sample_rate)
        moving = [other.key for other in columns if len(set(other.values)) > 1]
        if has_rate and (is_sure or moving == [column.key] or self.span_s >= BEAT_S):
            return Findings(column, columns, is_sure, estimate, is_paced=True)
        return None

    def leads_off_rate(self) -> float:
        """The likeliest rate of a sketch that has printed only "leads off" so far."""
        if abs(self.pace / TIMERLESS_LEADS_OFF_PACE - 1) <= PACE_TOLERANCE:
            return TIMERLESS_RATE
        if not MIN_SAMPLE_RATE <= self.pace <= FASTEST_DEVICE:
            return LIKELY_RATE
        return Estimate(self.pace, USABLE_ERROR, self.span_s).rounded(None)

    def _is_usable(self, estimate: Estimate | None, nominal: float | None) -> bool:
        if self._is_hurried and nominal and abs(self.pace / nominal - 1) <= ROUGH_ERROR:
            return True
        if estimate is None or estimate.error > USABLE_ERROR or _is_too_slow(estimate):
            return False
        return not nominal or estimate.agrees_with(nominal) or self.span_s >= BEAT_S

    def _last_resort(self, estimate: Estimate | None) -> Estimate | None:
        if estimate is None and self.span_s >= BEAT_S:
            estimate = Estimate(self.pace, ROUGH_ERROR, self.span_s)
        if estimate and _is_too_slow(estimate) and not self._options.sample_rate:
            raise InputError(
                f"the device sends only {estimate.rate:.3g} samples a second, and an ECG needs at "
                f"least {MIN_SAMPLE_RATE:g}; shorten the sketch's delay, or raise its baud rate"
            )
        return estimate

    def _estimate(self, reader: ColumnReader) -> Estimate | None:
        return _best_estimate(
            [(time_s, reader.read(samples)) for time_s, samples, _ in self.batches]
        )

    def _is_time_to_look(self) -> bool:
        if self._is_file or self.span_s < self._look_due_s:
            return False
        self._look_due_s = self.span_s + LOOK_EVERY_S
        return True


def _is_too_slow(estimate: Estimate) -> bool:
    return estimate.rate < MIN_SAMPLE_RATE * (1 - USABLE_ERROR)


def _best_estimate(batches: Sequence[tuple[float, list[Reading]]]) -> Estimate | None:
    """The rate since the leads were last off for long."""
    arrivals: list[Arrival] = []
    count = untimed_run = 0
    for time_s, readings in batches:
        for reading in readings:
            count += 1 + reading.lost_before
            untimed_run = 0 if reading.is_timed else untimed_run + 1
            if untimed_run > BRIEF_LEADS_OFF:
                arrivals.clear()
        if readings:
            arrivals.append(Arrival(count, time_s))
    if not arrivals or arrivals[-1].time_s - arrivals[0].time_s < FIT_S:
        return None
    end_s = arrivals[-1].time_s
    recent = ([a for a in arrivals if end_s - a.time_s <= span_s] for span_s in RECENT_S)
    fits = filter(None, map(fit_rate, (arrivals, *recent)))
    return min(fits, key=lambda fit: fit.error, default=None)
