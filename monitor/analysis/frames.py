"""Simple measures of a stretch of conditioned frames."""

import math

from monitor.core.compiling import kernel
from monitor.core.samples import Floats

SLOPE_FRAMES = 3  # a difference over 23 ms is most sensitive near 20 Hz, where the QRS stands out
TINY = 1e-100  # keeps a flat line from dividing by zero, at any scale that a signal may have
MAX_LOG_RATIO = 4.0


@kernel
def swing(frames: Floats) -> float:
    """From the lowest to the highest."""
    low = high = frames[0]
    for value in frames:
        low, high = min(low, value), max(high, value)
    return float(high - low)


@kernel
def steepness(frames: Floats) -> float:
    """The greatest slope."""
    greatest = 0.0
    for frame in range(SLOPE_FRAMES, len(frames)):
        greatest = max(greatest, abs(frames[frame] - frames[frame - SLOPE_FRAMES]))
    return greatest


@kernel
def background(frames: Floats) -> float:
    """The median slope, to 4%. Beats take little of the time, so this is what lies between them."""
    later, count, total = frames[SLOPE_FRAMES:], len(frames) - SLOPE_FRAMES, 0.0
    for frame in range(count):
        total += abs(later[frame] - frames[frame])
    # It is found by halving the range of its logarithm, which is far quicker than sorting.
    median, factor = total / count / 8, 4.0
    for _ in range(6):
        below = 0
        for frame in range(count):
            below += abs(later[frame] - frames[frame]) < median
        median = median * factor if 2 * below < count else median / factor
        factor = math.sqrt(factor)
    return median


@kernel
def log_ratio(one: float, other: float) -> float:
    """The logarithm of one size over another, kept within bounds."""
    ratio = math.log((one + TINY) / (other + TINY))
    return min(max(ratio, -MAX_LOG_RATIO), MAX_LOG_RATIO)
