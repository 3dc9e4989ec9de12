"""Telling the columns that keep time or count rows from those that hold signals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor.channels import clocks, vocabulary
from monitor.channels.clocks import Clock, Counter
from monitor.channels.column import Column


@dataclass(frozen=True)
class Roles:
    signals: list[Column]
    """Every column that is no time and no counter."""
    clock: Clock | None = None
    counter: Counter | None = None

    @property
    def runs_backwards(self) -> bool:
        order = self.clock or self.counter
        return bool(order and order.runs_backwards)


def sort_columns(columns: Sequence[Column], stated_rate: float | None = None) -> Roles:
    """`stated_rate`, from a header, helps to find the unit of a column of times."""
    counters = [found for column in columns if (found := clocks.find_counter(column))]
    counting = {counter.column for counter in counters}
    signals = [c for c in columns if c not in counting and not _keeps_order(c)]
    orders = [column for column in columns if column not in signals]
    return Roles(signals, clocks.best_clock(orders, stated_rate), next(iter(counters), None))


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
