"""Giving each column its role: the ECG, its clock, its counter, its lead-off flags, or none."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from monitor.channels import vocabulary
from monitor.channels.likeness import LIKE_AN_ECG, likeness, takes_turns
from monitor.core.errors import InputError
from monitor.core.samples import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE
from monitor.formats.table import clocks
from monitor.formats.table.choice import Choice, choose
from monitor.formats.table.clocks import Clock, Counter
from monitor.formats.table.table import Column, Table
from monitor.formats.table.timing.timebase import REMEDY, Stated
from monitor.formats.table.titles import metadata

MAX_OFF_SHARE = 0.9  # a lead-off pin that is always high is not wired


@dataclass(frozen=True)
class Roles:
    ecg: Choice
    signals: list[Column]
    """Those that the user could choose instead."""
    clock: Clock | None = None
    counter: Counter | None = None
    leads_off: tuple[Column, ...] = ()

    @property
    def runs_backwards(self) -> bool:
        order = self.clock or self.counter
        return bool(order and order.runs_backwards)


def stated_rate(path: Path, table: Table) -> Stated:
    """From the lines above the table, a column that repeats it, or else the file's name."""
    steady = [c for c in table.columns if len(c.values) and c.values.std() < c.values.mean() / 3]
    in_columns = [f"{column.name}: {column.values.mean():g}".casefold() for column in steady]
    if rate := table.metadata.sample_rate or metadata.stated_rate(in_columns, by_key=True):
        return Stated(rate, "from the header", "")
    rate = metadata.stated_rate([path.stem.casefold().replace("_", " ")])
    if rate and rate >= MIN_SAMPLE_RATE:
        warning = f"{rate:g} Hz was taken from the file's name; if it is wrong, {REMEDY}"
        return Stated(rate, "from the file's name", warning)
    return Stated()


def assign_roles(
    table: Table, stated: Stated, asked: Column | None, asked_rate: float | None
) -> Roles:
    """Raises InputError where no column can be the ECG."""
    counters = [found for c in table.columns if (found := clocks.find_counter(c))]
    counting = {counter.column for counter in counters}
    signals = [c for c in table.columns if c not in counting and not _keeps_order(c)]
    orders = [column for column in table.columns if column not in signals]
    header_rate = None if stated.warning else stated.rate
    clock = clocks.best_clock(orders, header_rate)
    rate = asked_rate or (clock.rough_rate if clock and _is_usable(clock) else stated.rate)
    if asked is None:
        ecg = choose(signals, rate)
    elif asked in signals or not signals:
        ecg = Choice(asked, "as asked")
    else:
        others = ", ".join(f"{column.index} ({column.title})" for column in signals)
        raise InputError(f"{asked.title} is a time or a counter; give --channel one of {others}")
    if takes_turns(ecg.column.values):
        warning = (
            f"the rows of {ecg.column.title} seem to take turns between several signals; "
            "save each in a column of its own"
        )
        ecg = replace(ecg, warning=warning)
    if clock and not _is_usable(clock):
        clock = _mislabelled(clock, ecg.column) or clock
    return Roles(
        ecg,
        signals,
        clock,
        next(iter(counters), None),
        tuple(column for column in signals if _flags_leads_off(column) and column is not asked),
    )


def _keeps_order(column: Column) -> bool:
    """A time or a count, even one too coarse or too broken to be used as such."""
    if column.is_clock:
        return True
    if vocabulary.is_time(column.name):
        is_still = len(np.unique(column.values)) <= clocks.MIN_TICKS
        return is_still or bool(clocks.direction_of(column, tolerant=True))
    if not clocks.direction_of(column):
        return False
    # An electrode that is settling can drift faster than the heart moves it.
    return not (vocabulary.is_ecg(column.name) and np.diff(column.values).min() < 0)


def _is_usable(clock: Clock) -> bool:
    return MIN_SAMPLE_RATE <= clock.rough_rate <= MAX_SAMPLE_RATE


def _mislabelled(clock: Clock, ecg: Column) -> Clock | None:
    """The clock in another unit, if an ECG then appears: `Time (s)` often heads milliseconds."""
    if clock.is_wall_clock:
        return None
    step = 1 / (clock.rough_rate * clock.unit_s)
    unit_s = clocks.guess_unit(step)
    doubt = f"cannot be in {clocks.UNITS[clock.unit_s]}, and was taken as {clocks.UNITS[unit_s]}"
    other = replace(clock, unit_s=unit_s, rough_rate=1 / (step * unit_s), doubt=doubt)
    return (
        other
        if _is_usable(other) and likeness(ecg.values, other.rough_rate) > LIKE_AN_ECG
        else None
    )


def _flags_leads_off(column: Column) -> bool:
    flags = column.values
    return (
        vocabulary.is_leads_off(column.name)
        and len(flags) > 0
        and bool(np.isin(flags, (0, 1)).all() and flags.mean() < MAX_OFF_SHARE)
    )
