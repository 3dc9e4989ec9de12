"""A peak that the state machine has proposed: where its R would be, and what it looks like."""

import math

import numpy as np

from monitor.core.compiling import loose_subkernel, subkernel
from monitor.detection.bands import BANDS, FRAME_STEPS, level, power
from monitor.detection.hysteresis import Record
from monitor.detection.vectors import dot

VIEWS = 3
FINE, WHOLE, WIDE = range(VIEWS)
"""A shape is seen three ways: the QRS's sharp detail, the whole QRS, and with its P wave."""
POINTS = 24
# For each view: the two levels whose difference it shows, its first step and its stride.
_VIEW_LAYOUT = ((1, 3, -12, 1), (2, 4, -22, 2), (3, 5, -60, 3))

SEARCH_BEFORE, SEARCH_AFTER = 18, 14  # steps: where the R peak may lie, from the envelope's
RIVAL_SHARE = 0.4  # a smaller deflection than this, of the largest, is never the mark
BREADTH = 0.6  # how far a broad wave's full height counts, against its sharp part alone
LOYALTY = 0.5  # the edge given to the deflection that past beats were marked on, where R is near S
TINY = 1e-280  # keeps a ratio of two silences finite

SHAPE = np.dtype(
    [("views", "f4", (VIEWS, POINTS)), ("power", "f8", BANDS), ("squared_height", "f8")]
)
CANDIDATE = np.dtype(
    [
        ("shape", SHAPE),
        ("peak_step", "i8"),  # of the envelope
        ("step", "i8"),  # of the mark
        ("fraction", "f8"),  # of a step, to add to the mark
        ("height", "f8"),  # the signed deflection at the mark
        ("belief", "f8"),  # that it is a beat, from 0 to 1
        ("marked", "?"),
        ("described", "?"),
    ],
    align=True,
)


@subkernel
def deflection(bank: Record, step: int) -> float:
    """The signal without its baseline and its finest noise."""
    return level(bank, 1, step) - level(bank, 4, step)


@subkernel
def likeness(one: Record, other: Record, view: int) -> float:
    """The correlation of two shapes in one view."""
    return float(dot(one.views[view], other.views[view], POINTS))


@loose_subkernel
def _draw(shape: Record, view: int, bank: Record, step: int) -> None:
    """Fill one view with the signal about `step`, scaled to unit length."""
    upper, lower, first, stride = _VIEW_LAYOUT[view]
    points, energy = bank.scratch, TINY
    for point in range(POINTS):
        at = step + first + stride * point
        points[point] = level(bank, upper, at) - level(bank, lower, at)
        energy += points[point] ** 2
    scale = 1 / math.sqrt(energy)
    for point in range(POINTS):
        shape.views[view, point] = scale * points[point]


@subkernel
def _merit(candidate: Record, bank: Record, usual: Record, step: int, best: float) -> float:
    """A deflection's size, with a bonus for lining the beat up with the `usual` shape.

    It is 0 for one that could not beat the `best` so far.
    """
    sharp = deflection(bank, step)
    full = level(bank, 1, step) - level(bank, BANDS, candidate.peak_step)
    size = (1 - BREADTH) * abs(sharp) + BREADTH * max(full if sharp > 0 else -full, 0.0)
    if size * (1 + LOYALTY) < best:
        return 0.0
    _draw(candidate.shape, FINE, bank, step)
    return size * (1 + LOYALTY * max(likeness(candidate.shape, usual, FINE), 0.0))


@subkernel
def mark(candidate: Record, bank: Record, usual: Record) -> None:
    """Put the mark on the tip of the deflection, of either sign, that has the greatest merit."""
    first, last = candidate.peak_step - SEARCH_BEFORE, candidate.peak_step + SEARCH_AFTER
    largest, chosen = 0.0, candidate.peak_step
    for step in range(first, last + 1):
        size = abs(deflection(bank, step))
        chosen, largest = step if size > largest else chosen, max(largest, size)
    best, candidate.fraction = 0.0, 0.0
    here, after = deflection(bank, first - 1), deflection(bank, first)
    for step in range(first, last + 1):
        before, here, after = here, after, deflection(bank, step + 1)
        if abs(here) > RIVAL_SHARE * largest:
            rise, fall = 1 - before / here, 1 - after / here
            merit = _merit(candidate, bank, usual, step, best) if rise > 0 and fall >= 0 else 0.0
            if merit > best:
                best, chosen = merit, step
                candidate.fraction = 0.5 * (rise - fall) / (rise + fall)
    candidate.step, candidate.height = chosen, deflection(bank, chosen)
    candidate.marked, candidate.described = True, False


@subkernel
def describe(candidate: Record, bank: Record) -> None:
    """Take the shape and the power at the mark. The slowest band needs 160 ms after it."""
    for view in range(VIEWS):
        _draw(candidate.shape, view, bank, candidate.step)
    candidate.shape.squared_height = candidate.height**2 + TINY
    least = 1e-6 * candidate.shape.squared_height  # so that a geometric mean can recover from it
    for band in range(BANDS):
        candidate.shape.power[band] = power(bank, band, candidate.step // FRAME_STEPS) + least
    candidate.described = True
