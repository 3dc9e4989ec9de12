"""The one pass through the whole file, which keeps the columns that have a role."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.channels.bare_rates import BareRates
from monitor.channels.column import Column
from monitor.channels.repair import CONTEXT_SAMPLES, Mender, stray_count
from monitor.core.errors import InputError
from monitor.core.samples import Floats
from monitor.formats.binary import finite_or_nan
from monitor.formats.table.account import Account, Unused
from monitor.formats.table.numbers.cells import LEADS_OFF, NOT_A_VALUE
from monitor.formats.table.roles import Plan
from monitor.formats.table.spill import Spill
from monitor.formats.table.table import Table
from monitor.formats.table.tele import Marks
from monitor.formats.table.timing.timebase import Rows


@dataclass(frozen=True)
class Gathered:
    rows: Rows
    """Oldest first."""
    are_integers: list[bool]
    """For each lead."""
    warnings: list[str]


def gather(table: Table, plan: Plan, marks: Marks | None) -> Gathered:
    """`marks` is fed the second and third columns, for a TELE file."""
    roles, choice, account = plan.roles, plan.choice, table.account
    leads = [_Lead(*both) for both in zip(choice.leads, choice.is_ecg, strict=True)]
    orders = [order.column for order in (roles.clock, roles.counter) if order]
    flags = table.columns[1:3] if marks else [flag.column for flag in choice.flags]
    samples, *kept = spills = [Spill(len(leads)), *(Spill() for _ in orders)]
    sieve = _Sieve(choice.leads[0], roles.clock is not None, account)
    for block in table.rows([*choice.leads, *orders, *flags]):
        for lead, values in zip(leads, block.T, strict=False):
            lead.hold(values)
        block = sieve.samples_in(block)
        signals, ordering, flagged = np.split(block.T, [len(leads), len(leads) + len(orders)])
        if marks:
            marks.feed(*flagged)
        for flag, values in zip(choice.flags, flagged, strict=False):
            signals[np.ix_(np.array(choice.is_ecg), flag.says_off(values))] = LEADS_OFF
        mended = [lead.mend(values) for lead, values in zip(leads, signals, strict=True)]
        samples.append(np.column_stack(mended))
        for spill, values in zip(kept, ordering, strict=True):
            spill.append(finite_or_nan(values))
    main = leads[0]
    is_empty = main.lowest > main.highest and LEADS_OFF not in samples.read(0, CONTEXT_SAMPLES)
    if is_empty and not marks:
        raise InputError(f"{choice.leads[0].title} holds no values; check the export")
    first, last = (0, 0) if marks else _torn_ends(table, samples, kept[0] if kept else None)
    for spill in spills:
        spill.trim(first, last)
        if roles.runs_backwards:
            spill.reverse()
    account.add(Unused.DAMAGED, first + last)
    account.add(Unused.RUN_TOGETHER, sum(lead.mender.run_together for lead in leads))
    rows = Rows(
        samples,
        (roles.clock, kept[0]) if roles.clock else None,
        (roles.counter, kept[-1]) if roles.counter else None,
    )
    is_flat = main.lowest == main.highest
    warnings = {
        "the file is damaged, as by a power cut; what could be read is kept": table.ending.is_torn,
        "the signal is a flat line; check the electrodes and the wiring": is_flat,
    }
    holding = [text for text, holds in warnings.items() if holds]
    return Gathered(rows, [lead.is_integer for lead in leads], holding)


class _Lead:
    """One column on its way through the pass."""

    def __init__(self, column: Column, is_ecg: bool) -> None:
        self.mender = Mender(column.values if is_ecg else np.empty(0))
        self.is_integer, self.lowest, self.highest = True, np.inf, -np.inf
        is_sparse = not is_ecg and len(column.values) < 0.9 * (column.head != LEADS_OFF).sum()
        self._held = float(column.values[0]) if is_sparse and len(column.values) else None

    def hold(self, values: Floats) -> None:
        """A slower measurement keeps its value, in place, through the rows that lack it."""
        if self._held is not None and len(values):
            given = np.isfinite(values)
            values[:] = np.append(self._held, values[given])[np.cumsum(given)]
            self._held = float(values[-1])

    def mend(self, values: Floats) -> Floats:
        if not (is_whole := bool(np.isfinite(values).all())):
            values = np.where(values == NOT_A_VALUE, np.nan, values)
        values = self.mender.mend(values)
        is_whole = is_whole and not self.mender.run_together
        numbers = values if is_whole else values[np.isfinite(values)]
        self.is_integer = self.is_integer and bool((numbers == np.rint(numbers)).all())
        self.lowest = numbers.min(initial=self.lowest)
        self.highest = numbers.max(initial=self.highest)
        return values


class _Sieve:
    """Takes out the rows that are no samples of the main lead, and so no gaps in it either."""

    def __init__(self, main: Column, has_clock: bool, account: Account) -> None:
        self._account = account
        self._skips_empty = has_clock and _comes_and_goes(np.isnan(main.head))
        self._skips_unmentioned = _comes_and_goes(main.head == NOT_A_VALUE)
        self._bare_rates = BareRates.find(main.values)
        if self._bare_rates:
            account.heart_rates_bpm += main.head[self._bare_rates.among(main.head)].tolist()

    def samples_in(self, block: Floats) -> Floats:
        if self._skips_empty:
            block = self._without(block, np.isnan(block[:, 0]), Unused.OTHER_ROWS)
        if self._skips_unmentioned:
            block = self._without(block, block[:, 0] == NOT_A_VALUE, Unused.OTHER_ROWS)
        if self._bare_rates:
            block = self._without(block, self._bare_rates.among(block[:, 0]), Unused.BARE_RATES)
        return block

    def _without(self, block: Floats, rows: NDArray[np.bool_], kind: Unused) -> Floats:
        self._account.add(kind, int(rows.sum()))
        return block[~rows]


def _comes_and_goes(absent: NDArray[np.bool_]) -> bool:
    """Whether the ECG is absent time and again, as where other sensors have rows too."""
    return bool(np.diff(absent).sum() > len(absent) / 20)


def _torn_ends(table: Table, samples: Spill, order: Spill | None) -> tuple[int, int]:
    """How many rows at the start and at the end are no samples."""
    first = stray_count(samples.read(0, CONTEXT_SAMPLES))
    if first and order is not None:
        steps = np.diff(order.read(0, CONTEXT_SAMPLES))
        if steps[first:].min() <= steps[first - 1] <= steps[first:].max():
            first = 0  # its time is in step, so its line is whole
    tail = samples.read(len(samples) - CONTEXT_SAMPLES, len(samples))[::-1]
    return first, stray_count(tail, most=1) if table.ending.is_in_a_line else 0
