"""A peak that the state machine has proposed: where its R would be, and what it looks like."""

import math

import numpy as np

from device_emulator.compiled import kernel
from monitor.detection.bands import BANDS, FRAME_MASK, FRAME_STEPS, STEP_MASK
from monitor.detection.hysteresis import Record

VIEWS = 3
FINE, WHOLE, WIDE = range(VIEWS)
"""A shape is seen three ways: the QRS's sharp detail, the whole QRS, and with its P wave."""
POINTS = 24
# For each view: the two levels whose difference it shows, its first step and its stride.
_VIEW_LAYOUT = ((1, 3, -12, 1), (2, 4, -22, 2), (3, 5, -60, 3))

SEARCH_STEPS = 14  # the R peak lies within 56 ms of the envelope's
RIVAL_SHARE = 0.55  # a smaller deflection than this, of the largest, is never the mark
LOYALTY = 0.7  # the edge given to the deflection that past beats were marked on, where R is near S
TINY = 1e-280  # keeps a ratio of two silences finite

SHAPE = np.dtype([("views", "f4", (VIEWS, POINTS)), ("power", "f8", BANDS)])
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


@kernel
def deflection(bank: Record, step: int) -> float:
    """The signal without its baseline and its finest noise."""
    value: float = bank.levels[1, step & STEP_MASK] - bank.levels[4, step & STEP_MASK]
    return value


@kernel
def likeness(one: Record, other: Record, view: int) -> float:
    """The correlation of two shapes in one view."""
    total = np.float32(0.0)
    for point in range(POINTS):
        total += one.views[view, point] * other.views[view, point]
    return float(total)


@kernel
def _draw(shape: Record, view: int, bank: Record, step: int) -> None:
    """Fill one view with the signal about `step`, scaled to unit length."""
    upper, lower, first, stride = _VIEW_LAYOUT[view]
    energy = TINY
    for point in range(POINTS):
        at = (step + first + stride * point) & STEP_MASK
        energy += (bank.levels[upper, at] - bank.levels[lower, at]) ** 2
    scale = 1 / math.sqrt(energy)
    for point in range(POINTS):
        at = (step + first + stride * point) & STEP_MASK
        shape.views[view, point] = scale * (bank.levels[upper, at] - bank.levels[lower, at])


@kernel
def mark(candidate: Record, bank: Record, usual: Record) -> None:
    """Put the mark on the largest deflection, of either sign, leaning to the `usual` shape's."""
    first, last = candidate.peak_step - SEARCH_STEPS, candidate.peak_step + SEARCH_STEPS
    largest = 0.0
    for step in range(first, last + 1):
        if abs(deflection(bank, step)) > largest:
            largest, candidate.step = abs(deflection(bank, step)), step
    best, candidate.fraction = 0.0, 0.0
    for step in range(first, last + 1):
        here = deflection(bank, step)
        if abs(here) <= RIVAL_SHARE * largest:
            continue
        rise, fall = 1 - deflection(bank, step - 1) / here, 1 - deflection(bank, step + 1) / here
        if rise > 0 and fall >= 0:
            _draw(candidate.shape, FINE, bank, step)
            merit = abs(here) * (1 + LOYALTY * max(likeness(candidate.shape, usual, FINE), 0.0))
            if merit > best:
                best, candidate.step = merit, step
                candidate.fraction = 0.5 * (rise - fall) / (rise + fall)
    candidate.height = deflection(bank, candidate.step)
    candidate.marked, candidate.described = True, False


@kernel
def describe(candidate: Record, bank: Record) -> None:
    """Take the shape and the power at the mark. The slowest band needs 160 ms after it."""
    for view in range(VIEWS):
        _draw(candidate.shape, view, bank, candidate.step)
    at = (candidate.step // FRAME_STEPS) & FRAME_MASK
    least = 1e-6 * candidate.height**2 + TINY  # so that a geometric mean can recover from it
    for band in range(BANDS):
        candidate.shape.power[band] = bank.power[at, band] + least
    candidate.described = True
