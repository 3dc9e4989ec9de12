"""What the decisions so far have taught about this heart: its beats' size, shapes and rhythm."""

import math

import numpy as np

from monitor.core.compiling import subkernel
from monitor.detection.bands import BANDS
from monitor.detection.candidates import POINTS, SHAPE, VIEWS, WHOLE, likeness
from monitor.detection.hysteresis import Record

FAMILIES = 4  # the normal beat, two ectopic forms, and one to spare for whatever comes
KINSHIP = 0.8  # a beat less like every family than this founds a new one
HABIT = 0.125  # the weight of the newest beat in a running mean
INTERVALS = 8
LONG_AGO = -(1 << 40)

FAMILY = np.dtype([("shape", SHAPE), ("share", "f8")])
MEMORY = np.dtype(
    [
        ("families", FAMILY, FAMILIES),
        ("usual", "i8"),  # the family with the greatest share of recent beats
        ("last", SHAPE),
        ("quick_power", "f8", BANDS),  # geometric means, over about 4 and 16 beats
        ("slow_power", "f8", BANDS),
        ("rejected_power", "f8", BANDS),
        ("beats", "i8"),
        ("last_step", "i8"),
        ("last_belief", "f8"),
        ("mean_belief", "f8"),
        ("mean_likeness", "f8"),
        ("mean_doubt", "f8"),  # the belief in what was rejected
        ("intervals", "f8", INTERVALS),  # in steps, newest first
        ("ranked", "f8", INTERVALS),
        ("interval_count", "i8"),
        ("usual_interval", "f8"),
        ("spread", "f8"),
        ("gap_start", "i8"),  # the steps of the latest long gap
        ("gap_stop", "i8"),
    ]
)


@subkernel
def nearest_family(memory: Record, shape: Record) -> tuple[int, float]:
    """The family that a shape is most like, and how much."""
    nearest, best = 0, -1.0
    for family in range(FAMILIES):
        alike = likeness(shape, memory.families[family].shape, WHOLE)
        if alike > best:
            nearest, best = family, alike
    return nearest, best


@subkernel
def follows_gap(memory: Record, step: int) -> bool:
    """Whether a beat may have passed unseen between the last one and `step`."""
    return bool(memory.last_step < memory.gap_stop and memory.gap_start < step)


@subkernel
def _drawn_towards(mean: float, value: float, halvings: int) -> float:
    """A running geometric mean in which `value` weighs 2 ** -halvings. Zero is no mean yet."""
    if mean == 0:
        return value
    for _ in range(halvings):
        value = math.sqrt(value) * math.sqrt(mean)
    return value


@subkernel
def _blend(kept: Record, shape: Record, weight: float) -> None:
    """Move a family's shape towards a beat's. Each view keeps its unit length."""
    for view in range(VIEWS):
        old, new = (1 - weight) ** 2 * likeness(kept, kept, view), weight**2
        shared = 2 * weight * (1 - weight) * likeness(kept, shape, view)
        scale = 1 / math.sqrt(max(old + shared + new, 1e-6))
        keep, add = np.float32(scale * (1 - weight)), np.float32(scale * weight)
        for point in range(POINTS):
            kept.views[view, point] = (
                keep * kept.views[view, point] + add * shape.views[view, point]
            )
    for band in range(BANDS):
        kept.power[band] = (1 - weight) * kept.power[band] + weight * shape.power[band]
    kept.squared_height = (1 - weight) * kept.squared_height + weight * shape.squared_height


@subkernel
def _learn_shape(memory: Record, shape: Record) -> None:
    chosen, alike = nearest_family(memory, shape)
    memory.mean_likeness += HABIT * (alike - memory.mean_likeness)
    if alike < KINSHIP:
        for family in range(FAMILIES):
            if memory.families[family].share < memory.families[chosen].share:
                chosen = family
        memory.families[chosen].share = 0.0
    for family in range(FAMILIES):
        memory.families[family].share *= 1 - HABIT / 2
    kin = memory.families[chosen]
    kin.share += HABIT / 2
    _blend(kin.shape, shape, max(HABIT / 2 / kin.share, HABIT))
    if kin.share > memory.families[memory.usual].share:
        memory.usual = chosen
    memory.last = shape


@subkernel
def _learn_interval(memory: Record, interval: float) -> None:
    memory.interval_count = count = min(memory.interval_count + 1, INTERVALS)
    for age in range(count):
        interval, memory.intervals[age] = memory.intervals[age], interval
        place = age
        while place > 0 and memory.ranked[place - 1] > memory.intervals[age]:
            memory.ranked[place] = memory.ranked[place - 1]
            place -= 1
        memory.ranked[place] = memory.intervals[age]
    memory.usual_interval = memory.ranked[count // 2]
    memory.spread = memory.ranked[3 * count // 4] - memory.ranked[count // 4]


@subkernel
def learn_beat(memory: Record, beat: Record) -> None:
    _learn_shape(memory, beat.shape)
    if not follows_gap(memory, beat.step):
        _learn_interval(memory, float(beat.step - memory.last_step))
    memory.beats += 1
    for band in range(BANDS):
        power = beat.shape.power[band]
        memory.quick_power[band] = _drawn_towards(memory.quick_power[band], power, 2)
        halvings = 4 if memory.beats > INTERVALS else 2
        memory.slow_power[band] = _drawn_towards(memory.slow_power[band], power, halvings)
    memory.last_step, memory.last_belief = beat.step, beat.belief
    memory.mean_belief += max(HABIT, 1 / memory.beats) * (beat.belief - memory.mean_belief)


@subkernel
def learn_rejection(memory: Record, candidate: Record) -> None:
    memory.mean_doubt += HABIT / 2 * (candidate.belief - memory.mean_doubt)
    for band in range(BANDS):
        power = candidate.shape.power[band]
        memory.rejected_power[band] = _drawn_towards(memory.rejected_power[band], power, 2)
