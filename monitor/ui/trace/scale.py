"""How the trace is to look, and fitting a signal to the height that it has."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monitor.core.samples import Floats
from monitor.ui.trace.display_filter import Filter

SPEEDS_MM_S = (12.5, 25.0, 50.0)
GAINS_MM_MV = (5.0, 10.0, 20.0)
MAJOR_MM = 5
MAX_AUTO_MM_MV = 20.0  # more would make a flat line's noise look like fibrillation
STANDARD_MM_MV = 10.0
FILL = 0.75  # of the height, when a new gain is chosen
OUTLIERS_PERCENT = 0.2  # under one R wave's share of a screen


@dataclass(frozen=True, kw_only=True)
class TraceStyle:
    mm_per_s: float = 25.0
    mm_per_mv: float | None = None
    """None is automatic, as the gain of an uncalibrated signal always is."""
    filter: Filter = Filter.MONITOR
    inverted: bool = False
    scrolling: bool = False


@dataclass(frozen=True)
class Level:
    """The vertical scale: the value at the middle of a row, and millimetres for each unit."""

    centre: float
    mm_per_unit: float


@dataclass(frozen=True)
class Room:
    """The space that a row has."""

    height_mm: float
    step_mm: int = MAJOR_MM
    """Zero is put on a line of this pitch."""
    drift_mm: float | None = None
    """How far the signal may stray before it is centred again. None is until it leaves the room."""
    on_baseline: bool = False
    """Whether the baseline goes in the middle, so that crowded rows are evenly spaced."""
    max_mm_per_mv: float = MAX_AUTO_MM_MV


class Extent(NamedTuple):
    """The values that a signal spans, but for a few outliers."""

    low: float
    median: float
    high: float

    @property
    def height(self) -> float:
        return self.high - self.low


def pixels_per_mm(width: int) -> int:
    """Whole pixels keep the cells square and even. About ten seconds fit at 25 mm/s."""
    return max(round(width / 250), 4)


def extent_of(values: Floats) -> Extent | None:
    values = values[~np.isnan(values)]
    if not len(values):
        return None
    return Extent(*np.percentile(values, [OUTLIERS_PERCENT, 50, 100 - OUTLIERS_PERCENT]).tolist())


def fit_level(
    extent: Extent,
    room: Room,
    *,
    calibrated: bool,
    gain: float | None,
    current: Level | None = None,
    may_grow: bool = True,
) -> Level:
    """A level that shows `extent`; `current` for as long as it will do, so the trace stays put.

    An automatic gain rises only while `may_grow`, so that a heart that stops looks stopped.
    """
    if gain is None or not calibrated:
        gain = _automatic_gain(extent.height, room, calibrated)
        if current and _keeps(current.mm_per_unit, gain, extent.height / room.height_mm, may_grow):
            gain = current.mm_per_unit
    middle = extent.median if room.on_baseline else (extent.low + extent.high) / 2
    if current and current.mm_per_unit == gain:
        drift_mm = room.drift_mm or max((room.height_mm - extent.height * gain) / 2, MAJOR_MM)
        if abs(middle - current.centre) * gain <= drift_mm:
            return current
    return Level(round(middle * gain / room.step_mm) * room.step_mm / gain, gain)


def _automatic_gain(extent: float, room: Room, calibrated: bool) -> float:
    """The largest of 10 mm times a power of two that fits."""
    if extent <= 0:
        return room.max_mm_per_mv if calibrated else 1.0
    gain = 10 * 2.0 ** math.floor(math.log2(FILL * room.height_mm / extent / 10))
    return min(gain, room.max_mm_per_mv) if calibrated else gain


def _keeps(gain: float, best: float, extent_per_mm: float, may_grow: bool) -> bool:
    fill = gain * extent_per_mm
    return fill <= 1 if best <= gain else not may_grow or fill > FILL / 2.4
