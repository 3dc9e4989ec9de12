"""The one pass through the whole file, which keeps the columns that have a role."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.core.errors import InputError
from monitor.formats.table.numbers.cells import LEADS_OFF, NOT_A_VALUE, finite_or_nan
from monitor.formats.table.repair import CONTEXT_SAMPLES, Mender, stray_count
from monitor.formats.table.roles import Roles
from monitor.formats.table.spill import Spill
from monitor.formats.table.table import Table
from monitor.formats.table.tele import Marks
from monitor.formats.table.timing.timebase import Rows


@dataclass(frozen=True)
class Gathered:
    rows: Rows
    """Oldest first."""
    are_integers: bool
    warnings: list[str]


def gather(table: Table, roles: Roles, marks: Marks | None) -> Gathered:
    """`marks` is fed the second and third columns, for a TELE file."""
    ecg = roles.ecg.column
    orders = [order.column for order in (roles.clock, roles.counter) if order]
    flags = table.columns[1:3] if marks else list(roles.leads_off)
    samples, *kept = spills = [Spill() for _ in range(1 + len(orders))]
    mender = Mender(ecg.values)
    skips_empty = roles.clock is not None and _comes_and_goes(np.isnan(ecg.head))
    skips_unmentioned = _comes_and_goes(ecg.head == NOT_A_VALUE)
    are_integers, lowest, highest = True, np.inf, -np.inf
    for block in table.rows([ecg, *orders, *flags]):
        block = block[~np.isnan(block[:, 0])] if skips_empty else block
        block = block[block[:, 0] != NOT_A_VALUE] if skips_unmentioned else block
        signal, ordering, flagged = np.split(block, [1, 1 + len(orders)], axis=1)
        if marks:
            marks.feed(*flagged.T)
        else:
            signal[(flagged == 1).any(axis=1)] = LEADS_OFF
        values = mender.mend(np.where(signal == NOT_A_VALUE, np.nan, signal).ravel())
        samples.append(values)
        for spill, column in zip(kept, ordering.T, strict=True):
            spill.append(finite_or_nan(column))
        numbers = values[np.isfinite(values)]
        are_integers &= bool((numbers == np.rint(numbers)).all())
        lowest, highest = numbers.min(initial=lowest), numbers.max(initial=highest)
    if lowest > highest and LEADS_OFF not in samples.read(0, CONTEXT_SAMPLES) and not marks:
        raise InputError(f"{ecg.title} holds no values; check the export")
    first, last = (0, 0) if marks else _torn_ends(table, samples, kept[0] if kept else None)
    for spill in spills:
        spill.trim(first, last)
        if roles.runs_backwards:
            spill.reverse()
    rows = Rows(
        samples,
        (roles.clock, kept[0]) if roles.clock else None,
        (roles.counter, kept[-1]) if roles.counter else None,
    )
    skipped = table.skipped_lines + first + last
    warnings = {
        "the file is damaged, as by a power cut; what could be read is kept": table.is_torn,
        f"lines that are torn or hold no sample were skipped: {skipped}": skipped,
        f"lines that hold two readings count as lost: {mender.run_together}": mender.run_together,
        "the signal is a flat line; check the electrodes and the wiring": lowest == highest,
    }
    return Gathered(rows, are_integers, [text for text, holds in warnings.items() if holds])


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
    return first, stray_count(tail, most=1) if table.ends_in_a_line else 0
