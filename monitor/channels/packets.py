"""Telling lines that each hold consecutive samples from lines that hold several channels."""

from itertools import pairwise

import numpy as np

from monitor.core.samples import Floats

MIN_SAMPLES = 3
MAX_OTHER_CELLS = 4  # at each end of a run: stamps, counters, a battery level


def other_cells(rows: list[Floats]) -> int:
    """How many numbers at the start of each row do not lead smoothly into the rest."""
    inner = np.abs(steps_along([_middle(row) for row in rows]))
    usual = 4 * max(float(np.quantile(inner, 0.7)), float(inner.mean()))
    for count in range(min(MAX_OTHER_CELLS, len(rows[len(rows) // 2]) // 2), 0, -1):
        steps = [abs(row[count] - row[count - 1]) for row in rows if len(row) > count]
        if np.median(steps) > usual:
            return count
    return 0


def runs_along(rows: list[Floats]) -> bool:
    """Whether neighbours in a row are far more alike than neighbours in a column."""
    return bool(np.mean(steps_along(rows) ** 2) < np.mean(steps_down(rows) ** 2) / 2)


def joins(rows: list[Floats]) -> bool:
    """Whether each row goes on where the one before it ended."""
    onward = np.array([lower[0] - upper[-1] for upper, lower in pairwise(rows)]) ** 2
    is_smooth = np.median(onward) <= 4 * np.quantile(steps_along(rows) ** 2, 0.7)
    return bool(is_smooth and onward.mean() < 0.7 * np.mean(steps_down(rows) ** 2))


def steps_along(rows: list[Floats]) -> Floats:
    return np.concatenate([np.diff(row) for row in rows])


def steps_down(rows: list[Floats]) -> Floats:
    return np.concatenate([low[: len(up)] - up[: len(low)] for up, low in pairwise(rows)])


def _middle(row: Floats) -> Floats:
    """Two numbers, or more where they are clear of both ends."""
    spare = max(len(row) // 2 - MAX_OTHER_CELLS - 2, 0)
    return row[len(row) // 2 - spare : len(row) // 2 + 2 + spare]
