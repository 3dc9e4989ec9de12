"""Describing a beat by its timing, its width, and its likeness to the beats before it.

Beats of one shape form a family, with a running template. The family that fills the most time with
narrow, punctual beats is taken as the patient's normal one. No feature depends on gain or polarity.
"""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.conditioning import Conditioner
from monitor.analysis.frames import SLOPE_FRAMES, TINY, log_ratio, steepness, swing
from monitor.core.compiling import kernel
from monitor.core.samples import Floats

# A shape is 72 frames, from 250 ms before the R peak to 310 ms after. These are its parts.
R_FRAME, SHAPE_FRAMES = 32, 72
# With plain integers, numba would compile each comparison anew for each part.
Part = tuple[np.int64, np.int64]
P_WAVE, QRS, T_WAVE, WHOLE = (
    (np.int64(start), np.int64(stop)) for start, stop in ((2, 23), (20, 46), (46, 72), (12, 64))
)
MOST_SHIFT = 6  # the mark may lie on the R in one beat and on the S in the next
CONTEXT_FRAMES = 512  # holds the shape, even of a beat that waited in vain for the next

FAMILIES = 8
KINSHIP = 0.33  # the greatest `_distance` of a QRS from its family's
QUICKEST_LEARNING = 1 / 8  # a template is about the mean of its last 8 beats
FAMILY_MEMORY_S = 40.0
TIMING_INTERVALS = 8
INTERVAL_RANGE_S = (0.15, 2.5)
FIRST_INTERVAL_S = 0.8

# Where `_describe` puts the interval and the QRS against the normal ones, and the last beat's QRS.
_HASTE, _FROM_NORMAL, _AS_PREVIOUS = 5, 23, 41
RUN_HASTE, RUN_LIKENESS = 1.15, 0.9

_FAMILY = np.dtype(
    [("template", "f8", SHAPE_FRAMES)]
    + [(name, "f8") for name in ("members", "standing", "scatter", "p_scatter")]
    + [(name, "f8") for name in ("interval_s", "earliness", "pause")]
)


class Timing(NamedTuple):
    """The intervals about a beat, in seconds. The usual one stands in for any that is unknown."""

    earlier_s: float
    before_s: float
    after_s: float
    usual_s: float
    unevenness: float
    known_before: float
    known_after: float


class BeatDescriber:
    """Give it every beat in order, when the next has come or is overdue."""

    def __init__(self, conditioner: Conditioner) -> None:
        self.keep_normal = False
        """Set during VT and VF, so that their beats never become the normal ones."""
        self._conditioner = conditioner
        self._families = np.zeros(FAMILIES, _FAMILY)
        self._previous = np.zeros(SHAPE_FRAMES)
        self._intervals_s: deque[float] = deque(maxlen=TIMING_INTERVALS)

    def describe(
        self, index: int, now: int, before_s: float | None, after_s: float | None
    ) -> Floats:
        """The features of the beat at sample `index`, from the signal up to sample `now`."""
        frames = self._conditioner.recent(now, CONTEXT_FRAMES)
        position = CONTEXT_FRAMES - 1 - self._conditioner.frames_since(index, now)
        timing = self._timing(before_s, after_s)
        families, previous = self._families, self._previous
        return np.array(_describe(frames, position, timing, families, previous, self.keep_normal))

    def _timing(self, before_s: float | None, after_s: float | None) -> Timing:
        shortest, longest = INTERVAL_RANGE_S
        before, after = (s and min(max(s, shortest), longest) for s in (before_s, after_s))
        recent = self._intervals_s or [before or after or FIRST_INTERVAL_S]
        usual = sum(recent) / len(recent)
        unevenness = sorted([abs(each - usual) for each in recent])[len(recent) // 2] / usual
        known = float(before is not None), float(after is not None)
        timing = Timing(recent[-1], before or usual, after or usual, usual, unevenness, *known)
        if before:
            self._intervals_s.append(before)
        return timing


def continues_run(features: Floats) -> bool:
    """Whether a beat is like the one before it, but unlike the normal ones and clearly faster."""
    foreign = features[_FROM_NORMAL] > math.log(KINSHIP)
    hasty = features[_HASTE] < -math.log(RUN_HASTE)
    return bool(foreign and hasty and features[_AS_PREVIOUS] > RUN_LIKENESS)


@kernel
def _describe(
    frames: Floats,
    position: float,
    timing: Timing,
    families: NDArray[Any],
    previous: Floats,
    keep_normal: bool,
) -> tuple[float, ...]:
    """Compare the beat with the families, then add it to its own."""
    wide = _cut(frames, position)
    shape = wide[MOST_SHIFT : MOST_SHIFT + SHAPE_FRAMES]
    if families[0].members == 0:
        _found(families[0], shape, timing)
        families[0].members = TINY
    kin, normal = families[_nearest(wide, families)], families[_normal(families)]
    as_kin, as_normal = _aligned(wide, kin.template), _aligned(wide, normal.template)
    as_previous = _aligned(wide, previous)
    members = TINY
    for family in families:
        members += family.members
    related = _distance(as_kin, kin.template, QRS) < KINSHIP
    size, usual_size = swing(shape[QRS[0] : QRS[1]]), swing(normal.template[QRS[0] : QRS[1]])
    lead_up = frames[max(int(position) - 4 * R_FRAME, 0) : max(int(position) - R_FRAME // 2, 8)]
    features = (
        # Timing
        math.log(timing.before_s),
        math.log(timing.usual_s),
        log_ratio(timing.before_s, timing.usual_s),
        log_ratio(timing.after_s, timing.usual_s),
        log_ratio(timing.before_s, timing.earlier_s),
        log_ratio(timing.before_s, normal.interval_s),
        log_ratio(timing.after_s, normal.interval_s),
        math.sqrt(timing.unevenness),
        timing.known_before,
        timing.known_after,
        # Its own shape, and how it stands out
        math.log(_width(shape)),
        math.log(_spread(shape)),
        log_ratio(swing(shape[T_WAVE[0] : T_WAVE[1]]), size),
        log_ratio(swing(shape[P_WAVE[0] : P_WAVE[1]]), size),
        log_ratio(_roughness(shape[QRS[0] : QRS[1]]), size),
        _discordance(shape),
        log_ratio(_roughness(lead_up), _roughness(shape[QRS[0] : QRS[1]])),
        log_ratio(_roughness(shape[T_WAVE[0] :]), _roughness(shape[QRS[0] : QRS[1]])),
        log_ratio(steepness(lead_up), steepness(shape[QRS[0] : QRS[1]])),
        # Against the normal beat
        _likeness(as_normal, normal.template, QRS),
        _likeness(as_normal, normal.template, WHOLE),
        _likeness(as_normal, normal.template, P_WAVE),
        _likeness(as_normal, normal.template, T_WAVE),
        math.log(0.03 + _distance(as_normal, normal.template, QRS)),
        math.log(0.03 + _distance(as_normal, normal.template, WHOLE)),
        log_ratio(size, usual_size),
        log_ratio(_width(shape), _width(normal.template)),
        log_ratio(_spread(shape), _spread(normal.template)),
        log_ratio(swing(shape[T_WAVE[0] :]), swing(normal.template[T_WAVE[0] :])),
        math.log(0.03 + normal.scatter),
        normal.p_scatter,
        normal.members / members,
        math.log(1 + min(members, 2 * TIMING_INTERVALS)),
        # Against the nearest family, and that family against the normal one
        math.log(0.03 + _distance(as_kin, kin.template, QRS)),
        math.log(0.03 + _distance(as_kin, kin.template, WHOLE)),
        related * kin.members / members,
        related * math.log(1 + kin.members),
        related * kin.earliness,
        related * kin.pause,
        related * _likeness(kin.template, normal.template, P_WAVE),
        log_ratio(_width(kin.template), _width(normal.template)),
        # Against the beat before
        _likeness(as_previous, previous, QRS),
        math.log(0.03 + _distance(as_previous, previous, WHOLE)),
        _likeness(previous, normal.template, QRS),
        log_ratio(size, swing(previous[QRS[0] : QRS[1]])),
        log_ratio(_width(shape), _width(previous)),
    )
    for frame in range(SHAPE_FRAMES):
        previous[frame] = shape[frame]
    if related:
        _join(kin, as_kin, timing)
    else:
        _found(families[_weakest(families)], shape, timing)
    fading = math.exp(-timing.before_s / FAMILY_MEMORY_S)
    for family in families:
        family.members *= fading
        family.standing *= fading
    if keep_normal:
        normal.members /= fading
        normal.standing /= fading
        if kin.standing != normal.standing:
            kin.standing = 0.0
    return features


@kernel
def _cut(frames: Floats, position: float) -> Floats:
    """The shape about `position` with room to shift it. It is level where frames are lacking."""
    wide = np.empty(SHAPE_FRAMES + 2 * MOST_SHIFT)
    for frame in range(len(wide)):
        place = min(max(position + frame - R_FRAME - MOST_SHIFT, 0.0), len(frames) - 1.001)
        left = int(place)
        wide[frame] = frames[left] + (place - left) * (frames[left + 1] - frames[left])
    return wide


@kernel
def _aligned(wide: Floats, template: Floats) -> Floats:
    """The shift of the beat whose QRS is nearest to the template's."""
    best, least = MOST_SHIFT, _distance(wide[MOST_SHIFT:], template, QRS)
    for shift in range(2 * MOST_SHIFT + 1):
        distance = _distance(wide[shift:], template, QRS)
        if distance < least - 1e-6:
            best, least = shift, distance
    return wide[best : best + SHAPE_FRAMES]


@kernel
def _nearest(wide: Floats, families: NDArray[Any]) -> int:
    best, least = 0, math.inf
    for number in range(FAMILIES):
        if families[number].members > 0:
            template = families[number].template
            distance = _distance(_aligned(wide, template), template, QRS)
            if distance < least - 1e-6:
                best, least = number, distance
    return best


@kernel
def _normal(families: NDArray[Any]) -> int:
    best, most = 0, 0.0
    for number in range(FAMILIES):
        claim = families[number].standing / _width(families[number].template) ** 2
        if claim > most:
            best, most = number, claim
    return best


@kernel
def _weakest(families: NDArray[Any]) -> int:
    weakest = 0
    for number in range(FAMILIES):
        if families[number].members < families[weakest].members:
            weakest = number
    return weakest


@kernel
def _found(family: Any, shape: Floats, timing: Timing) -> None:
    family.members = family.standing = 0.0
    _join(family, shape, timing)
    family.scatter, family.p_scatter = KINSHIP / 2, 0.5


@kernel
def _join(family: Any, shape: Floats, timing: Timing) -> None:
    family.members += 1
    punctuality = min(timing.before_s / max(timing.usual_s, timing.after_s), 1.0)
    family.standing += punctuality**2 * min(timing.before_s, 1.0)
    step = max(1 / family.members, QUICKEST_LEARNING)
    family.scatter += step * (_distance(shape, family.template, QRS) - family.scatter)
    family.p_scatter += step * (_distance(shape, family.template, P_WAVE) - family.p_scatter)
    family.interval_s += step * (timing.before_s - family.interval_s)
    family.earliness += step * (log_ratio(timing.before_s, timing.usual_s) - family.earliness)
    family.pause += step * (log_ratio(timing.after_s, timing.usual_s) - family.pause)
    for frame in range(SHAPE_FRAMES):
        family.template[frame] += step * (shape[frame] - family.template[frame])


@kernel
def _moments(one: Floats, other: Floats, part: Part) -> tuple[float, float, float]:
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


@kernel
def _likeness(one: Floats, other: Floats, part: Part) -> float:
    """The correlation, which ignores size."""
    energy_one, energy_other, product = _moments(one, other, part)
    return min(max(product / math.sqrt(energy_one * energy_other), -1.0), 1.0)


@kernel
def _distance(one: Floats, other: Floats, part: Part) -> float:
    """0 for the same shape and size, and 1 for unrelated ones."""
    energy_one, energy_other, product = _moments(one, other, part)
    return math.sqrt(max(1 - 2 * product / (energy_one + energy_other), 0.0))


@kernel
def _width(shape: Floats) -> float:
    """The QRS's size over its slope, in frames: a width that needs no onset or end."""
    energy = _moments(shape, shape, QRS)[0] / (QRS[1] - QRS[0])
    return min(max(math.sqrt(energy) / (_roughness(shape[QRS[0] : QRS[1]]) + TINY), 0.5), 20.0)


@kernel
def _spread(shape: Floats) -> float:
    """For how many frames about the QRS the signal is steep."""
    near = shape[QRS[0] - SLOPE_FRAMES : QRS[1] + SLOPE_FRAMES]
    total = 0.0
    for frame in range(SLOPE_FRAMES, len(near)):
        total += abs(near[frame] - near[frame - SLOPE_FRAMES])
    return max(total / (steepness(near) + TINY), 1.0)


@kernel
def _roughness(frames: Floats) -> float:
    """The root mean square step from frame to frame."""
    total = 0.0
    for frame in range(1, len(frames)):
        total += (frames[frame] - frames[frame - 1]) ** 2
    return math.sqrt(total / len(frames))


@kernel
def _discordance(shape: Floats) -> float:
    """Above 0 where the T wave points away from the QRS, as a ventricular beat's does."""
    base = shape[QRS[0]]
    qrs = t_wave = 0.0
    for frame in range(QRS[0], QRS[1]):
        qrs += (shape[frame] - base) / (QRS[1] - QRS[0])
        t_wave += (shape[frame - QRS[0] + T_WAVE[0]] - base) / (QRS[1] - QRS[0])
    return math.tanh(-10 * qrs * t_wave / (swing(shape) ** 2 + TINY))
