"""The shape of a beat in one lead, and the families that beats of one shape form.

Each family keeps a running template. The one that fills the most time with narrow, punctual beats
is taken as the patient's usual beat. Nothing here depends on gain or polarity.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.frames import TINY
from monitor.core.compiling import loose_subkernel, subkernel
from monitor.core.samples import Floats

# A shape is 84 frames, from 310 ms before the mark to 340 ms after. These are its parts.
R_FRAME, SHAPE_FRAMES = 40, 84
# With plain integers, numba would compile each comparison anew for each part.
Part = tuple[np.int64, np.int64]
P_WAVE, LATE_P_WAVE, QRS, QRS_START, T_WAVE, WHOLE = (
    (np.int64(start), np.int64(stop))
    for start, stop in ((4, 31), (15, 33), (28, 54), (26, 40), (54, 84), (20, 72))
)
MAX_SHIFT = 8  # the mark may lie on the R in one beat and on the S in the next
WIDE_FRAMES = SHAPE_FRAMES + 2 * MAX_SHIFT

FAMILIES = 8
MAX_FAMILY_DISTANCE = 0.3  # of a QRS from its family's
MIN_LEARNING_STEP = 1 / 10  # a template is about the mean of its last 10 beats
FAMILY_MEMORY_S = 40.0

FAMILY = np.dtype(
    [("template", "f8", SHAPE_FRAMES)]
    + [(name, "f8") for name in ("members", "standing", "width", "scatter", "p_scatter")]
    + [(name, "f8") for name in ("interval_s", "earliness", "earliness_scatter", "pause")]
)


@subkernel
def cut(frames: Floats, start: float, shape: Floats) -> None:
    """Fill `shape` from between the frames, by cubic interpolation. It is level past their ends."""
    first, last = math.floor(start), len(frames) - 1
    share = start - first
    for frame in range(len(shape)):
        place = first + frame
        before, left = frames[min(max(place - 1, 0), last)], frames[min(max(place, 0), last)]
        right, after = frames[min(max(place + 1, 0), last)], frames[min(max(place + 2, 0), last)]
        cubic = 3 * (left - right) + after - before
        square = 2 * before - 5 * left + 4 * right - after
        shape[frame] = left + share / 2 * (right - before + share * (square + share * cubic))


@subkernel
def best_shift(wide: Floats, template: Floats) -> tuple[float, float]:
    """The shift in frames that brings a QRS nearest to the template's, and its mismatch there."""
    best, least = 0, math.inf
    for shift in range(2 * MAX_SHIFT + 1):
        # The slight pull to the centre settles ties, as on a flat line.
        here = _mismatch(wide[shift:], template, QRS) + 1e-6 * abs(shift - MAX_SHIFT)
        if here < least:
            best, least = shift, here
    if best in (0, 2 * MAX_SHIFT):
        return float(best - MAX_SHIFT), least
    left = _mismatch(wide[best - 1 :], template, QRS)
    right = _mismatch(wide[best + 1 :], template, QRS)
    between = min(max((left - right) / (2 * max(left + right - 2 * least, 1e-4)), -0.5), 0.5)
    return best - MAX_SHIFT + between, least - (left - right) * between / 4


@subkernel
def nearest_family(wide: Floats, families: NDArray[Any]) -> tuple[int, float]:
    """Its number, and the beat's shift against it."""
    best, least, its_shift = 0, math.inf, 0.0
    for number in range(FAMILIES):
        if families[number].members > 0:
            shift, mismatch = best_shift(wide, families[number].template[:])
            if mismatch < least - 1e-9:
                best, least, its_shift = number, mismatch, shift
    return best, its_shift


@subkernel
def usual_family(families: NDArray[Any]) -> int:
    best, most = 0, 0.0
    for number in range(FAMILIES):
        if families[number].standing > most * families[number].width ** 2:
            best, most = number, families[number].standing / families[number].width ** 2
    return best


@subkernel
def smallest_family(families: NDArray[Any]) -> int:
    smallest = 0
    for number in range(FAMILIES):
        if families[number].members < families[smallest].members:
            smallest = number
    return smallest


@subkernel
def join(family: Any, shape: Floats, timing: Any) -> None:
    """Add a beat to a family, or begin one that has no members."""
    first = family.members == 0
    family.members += 1
    punctuality = min(timing.before_s / max(timing.usual_s, timing.after_s), 1.0)
    family.standing += punctuality**2 * min(timing.before_s, 1.0)
    step = max(1 / family.members, MIN_LEARNING_STEP)
    scatter = MAX_FAMILY_DISTANCE / 2 if first else distance(shape, family.template[:], QRS)
    p_scatter = 0.5 if first else distance(shape, family.template[:], P_WAVE)
    earliness = math.log(timing.before_s / timing.usual_s)
    family.scatter += step * (scatter - family.scatter)
    family.p_scatter += step * (p_scatter - family.p_scatter)
    family.interval_s += step * (timing.before_s - family.interval_s)
    family.earliness += step * (earliness - family.earliness)
    family.earliness_scatter += step * (
        abs(earliness - family.earliness) - family.earliness_scatter
    )
    family.pause += step * (math.log(timing.after_s / timing.usual_s) - family.pause)
    for frame in range(SHAPE_FRAMES):
        family.template[frame] += step * (shape[frame] - family.template[frame])
    family.width = width(family.template[:])


@loose_subkernel
def moments(one: Floats, other: Floats, part: Part) -> tuple[float, float, float]:
    """The energy of each about its own mean, and their product, over a part of the shape."""
    sum_one = sum_other = square_one = square_other = product = 0.0
    for frame in range(np.uint64(part[0]), np.uint64(part[1])):  # unsigned indexes are quicker
        sum_one += one[frame]
        sum_other += other[frame]
        square_one += one[frame] ** 2
        square_other += other[frame] ** 2
        product += one[frame] * other[frame]
    count = part[1] - part[0]
    return (
        max(square_one - sum_one**2 / count, TINY),
        max(square_other - sum_other**2 / count, TINY),
        product - sum_one * sum_other / count,
    )


@subkernel
def likeness(one: Floats, other: Floats, part: Part) -> float:
    """The correlation, which ignores size."""
    energy_one, energy_other, product = moments(one, other, part)
    return min(max(product / math.sqrt(energy_one * energy_other), -1.0), 1.0)


@subkernel
def distance(one: Floats, other: Floats, part: Part) -> float:
    """0 for the same shape and size, and 1 for unrelated ones."""
    return math.sqrt(_mismatch(one, other, part))


@subkernel
def _mismatch(one: Floats, other: Floats, part: Part) -> float:
    energy_one, energy_other, product = moments(one, other, part)
    return max(1 - 2 * product / (energy_one + energy_other), 0.0)


@subkernel
def size(shape: Floats, part: Part) -> float:
    """The standard deviation."""
    return math.sqrt(moments(shape, shape, part)[0] / (part[1] - part[0]))


@subkernel
def difference(one: Floats, other: Floats, part: Part) -> float:
    """The standard deviation of one less the other."""
    energy_one, energy_other, product = moments(one, other, part)
    return math.sqrt(max(energy_one + energy_other - 2 * product, 0.0) / (part[1] - part[0]))


@subkernel
def roughness(shape: Floats, part: Part) -> float:
    """The size of the steps from frame to frame."""
    return difference(shape[1:], shape, (part[0], part[1] - 1))


@subkernel
def width(shape: Floats) -> float:
    """The QRS's size over its slope, in frames: a width that needs no onset or end."""
    return min(max(size(shape, QRS) / (roughness(shape, QRS) + TINY), 0.5), 20.0)
