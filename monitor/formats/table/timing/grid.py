"""Putting rows on an even grid of samples, a block at a time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from monitor.core.errors import InputError
from monitor.core.samples import Floats
from monitor.formats.table.limits import MAX_MISSING_SAMPLES
from monitor.formats.table.numbers.cells import LEADS_OFF
from monitor.formats.table.spill import Spill
from monitor.formats.table.timing.steps import Flags, Steps

BLOCK_ROWS = 1 << 17
COLUMNS_IN_A_BLOCK = 16  # with more, it has fewer rows
MARGIN_ROWS = 4096  # read on both sides of a block, so that its ends are judged like the rest
SAME_RATE = 0.002  # blocks whose rates agree this well are left as they are
_ON_A_ROW = 1e-6

StepsOf = Callable[[int, int], Steps]
"""The steps between rows start..stop."""


@dataclass
class StepTotals:
    """What the steps of a whole file come to."""

    steps: int = 0
    elapsed_s: float = 0.0
    slack_s: float = 0.0
    gaps: int = 0
    gaps_s: float = 0.0
    jumps: int = 0
    is_even: bool = True

    @property
    def rate(self) -> float:
        return self.steps / self.elapsed_s if self.elapsed_s > 0 else math.inf


def measure(values: Spill, steps_of: StepsOf) -> StepTotals:
    """The rate counts only steps between two values: `!` lines are printed at another pace."""
    timing, rates = StepTotals(), []
    for span, steps in _blocks(values, steps_of):
        is_on = values.read(*span) != LEADS_OFF
        usable = ~steps.gaps & is_on[:-1] & is_on[1:]
        usable = usable if usable.any() else ~steps.gaps
        timing.steps += int(np.count_nonzero(usable))
        timing.elapsed_s += float(steps.seconds.sum(where=usable))
        timing.slack_s += steps.slack_s
        timing.gaps += int(np.count_nonzero(steps.gaps & ~steps.jumps))
        timing.gaps_s += float(steps.seconds[steps.gaps & ~steps.jumps].sum())
        timing.jumps += int(np.count_nonzero(steps.jumps))
        timing.is_even &= steps.is_even
        rates.append(_rate(steps))
    timing.is_even &= all(abs(rate / timing.rate - 1) < SAME_RATE for rate in rates)
    return timing


def regrid(values: Spill, steps_of: StepsOf, timing: StepTotals) -> Spill:
    """Even rows keep their values, uneven ones are interpolated, and gaps are left empty."""
    if timing.is_even and not timing.gaps and not timing.jumps:
        return values
    rate = timing.rate
    if timing.gaps_s * rate > MAX_MISSING_SAMPLES + len(values):
        raise InputError(
            f"its times leave more than {MAX_MISSING_SAMPLES:,} samples missing; split it at "
            "its gaps, or remove the time column and give --sample-rate"
        )
    grid, position = Spill(values.width), 0.0
    for span, steps in _blocks(values, steps_of):
        columns, advances = values.rows(*span).T, steps.seconds * rate
        if steps.is_even and abs(_rate(steps) / rate - 1) < SAME_RATE:
            position, advances = round(position), np.where(steps.gaps, np.rint(advances), 1.0)
        advances[steps.gaps] = np.maximum(advances[steps.gaps], 2)
        positions = position + np.concatenate([[0.0], np.cumsum(advances)])
        position = float(positions[-1])
        if (stop := math.floor(position + _ON_A_ROW) + 1) > MAX_MISSING_SAMPLES + 3 * len(values):
            raise InputError("its times make no sense; remove them and give --sample-rate")
        for start in range(len(grid), stop, BLOCK_ROWS):
            wanted = np.arange(start, min(start + BLOCK_ROWS, stop))
            sampled = [_sampled(rows, positions, steps.gaps, wanted) for rows in columns]
            grid.append(np.column_stack(sampled))
    return grid


def _blocks(values: Spill, steps_of: StepsOf) -> Iterator[tuple[tuple[int, int], Steps]]:
    """Equal spans of rows, each with the first row of the next, and the steps between them."""
    last, size = len(values) - 1, BLOCK_ROWS // math.ceil(values.width / COLUMNS_IN_A_BLOCK)
    edges = np.linspace(0, last, math.ceil(last / size) + 1).astype(int).tolist()
    for start, stop in pairwise(edges):
        first = max(start - MARGIN_ROWS, 0)
        steps = steps_of(first, stop + 1 + MARGIN_ROWS)
        yield (start, stop + 1), steps[start - first : stop - first]


def _rate(steps: Steps) -> float:
    elapsed_s = float(steps.seconds.sum(where=~steps.gaps))
    return int(np.count_nonzero(~steps.gaps)) / elapsed_s if elapsed_s else 0.0


def _sampled(rows: Floats, positions: Floats, gaps: Flags, wanted: np.ndarray) -> Floats:
    left = np.clip(np.searchsorted(positions, wanted + _ON_A_ROW) - 1, 0, len(rows) - 1)
    right = np.minimum(left + 1, len(rows) - 1)
    samples: Floats = np.interp(wanted, positions, np.where(np.isfinite(rows), rows, np.nan))
    samples[np.append(gaps, False)[left]] = np.nan
    samples[(rows[left] == LEADS_OFF) | (rows[right] == LEADS_OFF)] = LEADS_OFF
    on_a_row = wanted - positions[left] < _ON_A_ROW
    samples[on_a_row] = rows[left[on_a_row]]
    return samples
