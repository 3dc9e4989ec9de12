"""A way back for beats that the memory of earlier ones would shut out for good.

The network judges a peak against the heart that it has learned, and learns only from the peaks
that it accepts. Beats of a new shape after an arrest could thus be rejected for ever. So when no
beat has come for a while, three rejected peaks in a row are taken as a new heart if they are alike,
stand clear of the background, and can be neither pacemaker spikes nor P waves.
"""

import numpy as np

from monitor.core.compiling import subkernel
from monitor.detection.bands import BANDS, BROAD, MUSCLE, SHARP
from monitor.detection.candidates import SHAPE, WHOLE, likeness
from monitor.detection.hysteresis import Record
from monitor.detection.memory import FAMILIES

OVERDUE_STEPS = 500  # 2 s
MAX_INTERVAL_STEPS = 800  # 19 bpm
MIN_INTERVAL_STEPS = 45  # a nearer peak is a part of the same beat
PEAKS_NEEDED = 3
MIN_LIKENESS = 0.9
# The rest are ratios of power.
MAX_CHANGE = 2.0  # from one peak to the next
MIN_ABOVE_BACKGROUND = 100.0
MIN_POWER = 1e-3  # of the learned QRS: a flat line's last bit flickers below this
MAX_SPIKINESS = 0.8  # MUSCLE over SHARP: a QRS of 40 ms stays under it, and a spike does not
MAX_P_POWER = 0.13  # of the learned QRS: a P wave is under 36% of its height
MAX_P_SHARPNESS = 0.42  # SHARP over BROAD

STREAK = np.dtype([("shape", SHAPE), ("step", "i8"), ("count", "i8")])


@subkernel
def _could_be_qrs(state: Record, shape: Record) -> bool:
    power, learned = shape.power, state.memory.slow_power
    floor = MIN_ABOVE_BACKGROUND * state.background.recent.floor[BROAD]
    clear = power[BROAD] > max(floor, MIN_POWER * learned[BROAD])
    spike = power[MUSCLE] > MAX_SPIKINESS * power[SHARP]
    small = power[BROAD] < MAX_P_POWER * learned[BROAD]
    blunt = power[SHARP] < MAX_P_SHARPNESS * power[BROAD]
    return bool(clear and not spike and not (small and blunt))


@subkernel
def is_new_heart(state: Record, candidate: Record) -> bool:
    """Take a rejected candidate. True means that it is a beat after all."""
    streak, shape = state.streak, candidate.shape
    overdue = candidate.step - state.memory.last_step > OVERDUE_STEPS
    if not (state.memory.beats and overdue and _could_be_qrs(state, shape)):
        return False
    apart = candidate.step - streak.step
    if apart > MAX_INTERVAL_STEPS or streak.step < state.memory.last_step:
        streak.count = 0
    if streak.count:
        change = shape.power[BROAD] / streak.shape.power[BROAD]
        if apart < MIN_INTERVAL_STEPS or change < 1 / MAX_CHANGE:
            return False  # a lesser wave of the same beat
        if change > MAX_CHANGE or likeness(shape, streak.shape, WHOLE) < MIN_LIKENESS:
            streak.count = 0
    streak.shape, streak.step = shape, candidate.step
    streak.count += 1
    if streak.count < PEAKS_NEEDED:
        return False
    _forget_heart(state.memory)
    state.memory.last_step = candidate.step - apart
    return True


@subkernel
def _forget_heart(memory: Record) -> None:
    for family in range(FAMILIES):
        memory.families[family].share = 0.0
    for band in range(BANDS):
        memory.quick_power[band] = memory.slow_power[band] = memory.rejected_power[band] = 0.0
    memory.beats = memory.interval_count = 0
    memory.mean_doubt = 0.0
