"""Deciding the sample rate: from the user, the times, the header, or else by assumption."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from monitor.channels.clocks import UNITS, Clock, Counter
from monitor.core.errors import InputError
from monitor.core.samples import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE, Floats, check_sample_rate
from monitor.formats.table.spill import Spill
from monitor.formats.table.timing import grid
from monitor.formats.table.timing.bursts import MAX_HOST_RATE
from monitor.formats.table.timing.steps import Steps, counted_steps, counter_advances, timed_steps

ASSUMED_RATE = 500.0
AGREEMENT = 0.02  # rates closer than this are the same rate, measured with a different clock
REMEDY = "give the true rate with --sample-rate"


@dataclass(frozen=True)
class Stated:
    """A rate that was not measured, and where it comes from."""

    rate: float = ASSUMED_RATE
    grounds: str = "assumed"
    warning: str = f"the file gives no sample rate, so {ASSUMED_RATE:g} Hz is assumed; {REMEDY}"


@dataclass(frozen=True)
class Rows:
    """The columns that were kept, read to the end."""

    values: Spill
    clock: tuple[Clock, Spill] | None
    counter: tuple[Counter, Spill] | None

    def advances(self, start: int, stop: int) -> Floats:
        if self.counter is None:
            return np.ones(min(stop, len(self.values)) - start - 1)
        counter, counts = self.counter
        return counter_advances(counts.read(start, stop), counter.modulus)


@dataclass
class TimeBase:
    samples: Spill
    rate: float
    grounds: str
    warnings: list[str] = field(default_factory=list)
    is_interpolated: bool = False
    is_assumed: bool = False


def time_base(rows: Rows, stated: Stated, asked: float | None) -> TimeBase:
    """The samples on an even grid. Raises InputError for a rate at which no ECG can be read."""
    if rows.clock is None or len(rows.values) < 3:
        return _by_count(rows, stated, asked)
    clock = rows.clock[0]
    if clock.doubt and not stated.warning and not asked:
        return _by_count(rows, stated, asked)
    steps_of = _timed(rows, *rows.clock)
    timing = grid.measure(rows.values, steps_of)
    times = f"the times in {clock.column.title}"
    if asked and abs(timing.rate / asked - 1) > AGREEMENT:
        base = _by_count(rows, stated, asked)
        base.warnings.append(f"{times} give {timing.rate:.4g} Hz; they were ignored, as asked")
        return base
    rate = asked or _tidy(timing, stated)
    if not MIN_SAMPLE_RATE <= rate <= MAX_SAMPLE_RATE:
        raise InputError(
            f"{times} give {rate:.4g} rows a second, and an ECG needs {MIN_SAMPLE_RATE:g} to "
            f"{MAX_SAMPLE_RATE:g}; export the raw signal or, if the times are wrong, {REMEDY}"
        )
    unit = "" if clock.column.is_clock else f", read as {UNITS[clock.unit_s]}"
    grounds = "as asked" if asked else f"from {times}{unit}"
    base = TimeBase(grid.regrid(rows.values, steps_of, timing), rate, grounds, _gaps(timing))
    if not timing.is_even:
        base.is_interpolated = True
        base.grounds += "; uneven samples put on an even grid"
    if not asked:
        base.warnings += _doubts(clock, rate, stated)
    return base


def _by_count(rows: Rows, stated: Stated, asked: float | None) -> TimeBase:
    if asked:
        stated = Stated(asked, "as asked", "")
    rate = check_sample_rate(stated.rate)
    base = TimeBase(rows.values, rate, stated.grounds, is_assumed=stated == Stated())
    base.warnings += [stated.warning] if stated.warning else []
    if rows.counter and len(rows.values) > 1:

        def steps_of(start: int, stop: int) -> Steps:
            return counted_steps(rows.advances(start, stop), 1 / rate)

        timing = grid.measure(rows.values, steps_of)
        base.samples = grid.regrid(rows.values, steps_of, timing)
        base.warnings += _gaps(timing)
    return base


def _timed(rows: Rows, clock: Clock, times: Spill) -> Callable[[int, int], Steps]:
    def steps_of(start: int, stop: int) -> Steps:
        advances = rows.advances(start, stop)
        values = rows.values.read(start, stop)
        steps = timed_steps(times.read(start, stop), clock.unit_s, values, advances)
        return steps or counted_steps(advances, 1 / clock.rough_rate)

    return steps_of


def _tidy(timing: grid.StepTotals, stated: Stated) -> float:
    """The header's rate or a round number, where the times cannot tell it from their own."""
    rate = timing.rate
    if not MIN_SAMPLE_RATE / 2 < rate < 2 * MAX_SAMPLE_RATE:
        return rate
    tolerance = min(max(timing.slack_s / timing.elapsed_s, 2e-5), AGREEMENT / 4)
    candidates = [stated.rate] * (not stated.warning) + [round(rate, digits) for digits in range(5)]
    return next((tidy for tidy in candidates if abs(tidy / rate - 1) <= tolerance), rate)


def _gaps(timing: grid.StepTotals) -> list[str]:
    warnings = []
    if timing.gaps:
        missing_s = timing.gaps_s - timing.gaps / timing.rate
        warnings.append(f"{missing_s:.3f} s of samples are missing (gaps: {timing.gaps})")
    if timing.jumps:
        warnings.append(
            f"the time goes back, or on by an hour or more (jumps: {timing.jumps}); "
            "the parts follow each other, with one lost sample between them"
        )
    return warnings


def _doubts(clock: Clock, rate: float, stated: Stated) -> list[str]:
    title = clock.column.title
    if not stated.warning and abs(stated.rate / rate - 1) > AGREEMENT:
        return [
            f"the header says {stated.rate:g} Hz, but the times in {title} give {rate:g} Hz, "
            f"which is used; if they are wrong, {REMEDY}"
        ]
    if clock.doubt:
        return [f"{title} {clock.doubt}; if {rate:g} Hz is wrong, {REMEDY}"]
    if rate > MAX_HOST_RATE and clock.is_wall_clock:
        return [f"{title} may say when the rows were written; if {rate:g} Hz is wrong, {REMEDY}"]
    return []
