"""Describing a beat in one lead: its own shape, and its likeness to the beats before it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.conditioning import FRAME_RATE
from monitor.analysis.frames import SLOPE_FRAMES, TINY, log_ratio, steepness
from monitor.analysis.rhythm import shapes
from monitor.analysis.rhythm.shapes import (
    LATE_P_WAVE,
    MAX_FAMILY_DISTANCE,
    MAX_SHIFT,
    P_WAVE,
    QRS,
    QRS_START,
    R_FRAME,
    SHAPE_FRAMES,
    T_WAVE,
    WHOLE,
    WIDE_FRAMES,
    difference,
    distance,
    likeness,
    roughness,
    size,
    width,
)
from monitor.core.compiling import inlined, kernel, subkernel
from monitor.core.samples import Floats

LEAD_UP_FRAMES = 128  # the second before a beat shows how noisy the lead is
P_REACH_FRAMES = 6  # half the width of a P wave
BUMP_STEP = 3  # the usual beat is searched for its P wave at every third frame
BUMPS = 8
DISTANCE_FLOOR = 0.03  # added before the logarithm: nothing is more alike than noise allows
SPIKE_LEAD_FRAMES, MAX_SPIKE_TO_MARK_FRAMES, MAX_SHARPNESS = 2, 18, 5.0
OUTLINE_START, OUTLINE_STEP, OUTLINE_POINTS = 25, 3, 16

_OWN = """width spread t_size p_size discordance lead_up_roughness lead_up_steepness t_roughness
    p_roughness atrial_spike ventricular_spike"""
_USUAL = """usual_width usual_scatter usual_p_scatter usual_share usual_earliness usual_pause
    usual_p_size usual_p_bump usual_p_place beats_seen"""
_AGAINST_USUAL = """qrs_likeness start_likeness whole_likeness p_likeness late_p_likeness t_likeness
    qrs_distance whole_distance p_difference late_p_difference t_difference p_bump p_bump_kept
    size_ratio width_ratio spread_ratio t_ratio shift aligned_earliness haste"""
_FAMILY = """family_distance family_whole_distance family_share family_members family_earliness
    family_earliness_scatter family_pause family_p_likeness family_p_scatter family_width_ratio"""
_PREVIOUS = """previous_likeness previous_distance previous_whole_distance previous_p_likeness
    previous_size_ratio"""
LEAD_FEATURES = np.dtype(
    [(name, "f4") for name in f"{_OWN} {_USUAL} {_AGAINST_USUAL} {_FAMILY} {_PREVIOUS}".split()]
    + [("usual_bumps", "f4", BUMPS), ("outline", "f4", OUTLINE_POINTS)]
)
LEAD_STATE = np.dtype(
    [("families", shapes.FAMILY, shapes.FAMILIES), ("previous_shift", "f8")]
    + [(name, "f8", SHAPE_FRAMES) for name in ("previous", "as_usual", "as_family", "as_previous")]
    + [("wide", "f8", WIDE_FRAMES)]
)


@kernel
def describe_lead(
    frames: Floats,
    jumps: Floats,
    samples_per_frame: float,
    position: float,
    timings: NDArray[Any],
    keep_usual: bool,
    states: NDArray[Any],
    rows: NDArray[Any],
) -> None:
    """Fill `rows[0]` for the beat at `position` among the frames, then add it to its family.

    With `keep_usual`, as in VT, no other family can become the usual one.
    """
    state, row, timing = states[0], rows[0], timings[0]
    families, wide, start = state.families, state.wide[:], position - R_FRAME
    shapes.cut(frames, start - MAX_SHIFT, wide)
    shape = wide[MAX_SHIFT : MAX_SHIFT + SHAPE_FRAMES]
    if families[0].width == 0:
        shapes.join(families[0], shape, timing)
        families[0].members = families[0].standing = TINY
    number, family_shift = shapes.nearest_family(wide, families)
    family, usual = families[number], families[shapes.usual_family(families)]
    shift = shapes.best_shift(wide, usual.template[:])[0]
    shapes.cut(frames, start + shift, state.as_usual[:])
    shapes.cut(frames, start + family_shift, state.as_family[:])
    shapes.cut(frames, start + shapes.best_shift(wide, state.previous[:])[0], state.as_previous[:])
    related = distance(state.as_family[:], family.template[:], QRS) < MAX_FAMILY_DISTANCE
    members = TINY
    for each in families:
        members += each.members

    lead_up_stop = max(int(position) - R_FRAME // 2, 8)
    _own_shape(row, shape, frames[max(lead_up_stop - LEAD_UP_FRAMES, 0) : lead_up_stop])
    _spikes(row, frames, jumps, samples_per_frame, int(position), shape)
    _usual_beat(row, usual, state.as_usual[:], members)
    _against_usual(row, state.as_usual[:], usual.template[:])
    _own_family(row, state.as_family[:], family, usual, members, related)
    _against_previous(row, state.as_previous[:], state.previous[:])
    row.shift = abs(shift) / MAX_SHIFT
    aligned_s = timing.before_s + (shift - state.previous_shift) / FRAME_RATE
    row.aligned_earliness = math.tanh(3 * log_ratio(aligned_s, timing.usual_s))
    row.haste = log_ratio(timing.before_s, usual.interval_s)

    state.previous_shift = shift
    for frame in range(SHAPE_FRAMES):
        state.previous[frame] = shape[frame]
    if not related:
        family = families[shapes.smallest_family(families)]
        family.members = family.standing = 0.0
        shapes.cut(frames, start, state.as_family[:])
    shapes.join(family, state.as_family[:], timing)
    _fade(families, family, usual, timing.before_s, keep_usual)


@inlined
def _fade(families: NDArray[Any], own: Any, usual: Any, seconds: float, keep_usual: bool) -> None:
    fading = math.exp(-seconds / shapes.FAMILY_MEMORY_S)
    for family in families:
        family.members *= fading
        family.standing *= fading
    if keep_usual:
        usual.members /= fading
        usual.standing /= fading
        if own.standing != usual.standing:
            own.standing = 0.0


@inlined
def _own_shape(row: Any, shape: Floats, lead_up: Floats) -> None:
    qrs, slope = size(shape, QRS), roughness(shape, QRS)
    row.width = math.log(width(shape))
    row.spread = math.log(_spread(shape))
    row.t_size = log_ratio(size(shape, T_WAVE), qrs)
    row.p_size = log_ratio(size(shape, P_WAVE), qrs)
    whole = np.int64(0), np.int64(len(lead_up))
    row.lead_up_roughness = log_ratio(roughness(lead_up, whole), slope)
    row.lead_up_steepness = log_ratio(steepness(lead_up), steepness(shape[QRS[0] : QRS[1]]))
    row.t_roughness = log_ratio(roughness(shape, T_WAVE), slope)
    row.p_roughness = log_ratio(roughness(shape, P_WAVE), slope)
    base, area, t_area = shape[QRS[0]], 0.0, 0.0
    for frame in range(QRS[1] - QRS[0]):
        area += shape[QRS[0] + frame] - base
        t_area += shape[T_WAVE[0] + frame] - base
    # Above 0 where the T wave points away from the QRS, as a ventricular beat's does.
    row.discordance = math.tanh(-area * t_area / ((QRS[1] - QRS[0]) * qrs) ** 2)
    scale = _polarity(shape) / (2 * OUTLINE_STEP * qrs)
    for point in range(OUTLINE_POINTS):
        total, first = 0.0, OUTLINE_START + OUTLINE_STEP * point
        for frame in range(first, first + OUTLINE_STEP):
            total += shape[frame] - base
        row.outline[point] = math.tanh(scale * total)


@inlined
def _spikes(
    row: Any, frames: Floats, jumps: Floats, samples_per_frame: float, mark: int, shape: Floats
) -> None:
    """A pacemaker's spike is much steeper in the raw samples than in the frames, or than noise."""
    first, stop = max(mark - R_FRAME, 0), min(mark + SPIKE_LEAD_FRAMES, len(frames) - 4)
    noise = 0.0
    for frame in range(first, stop):
        noise += math.sqrt(jumps[frame]) / (stop - first)  # the root keeps the spike itself out
    floor = 3 * noise**2 * samples_per_frame + 0.3 * roughness(shape, QRS) + TINY
    atrial = ventricular = 0.0
    for frame in range(first, stop):
        slope = 0.0
        for later in range(frame, frame + 4):
            slope = max(slope, abs(frames[later + 1] - frames[later]))
        sharpness = jumps[frame] * samples_per_frame / (slope + floor)
        if frame < mark - MAX_SPIKE_TO_MARK_FRAMES:
            atrial = max(atrial, sharpness)
        else:
            ventricular = max(ventricular, sharpness)
    row.atrial_spike = math.log(min(max(atrial, 1.0), MAX_SHARPNESS))
    row.ventricular_spike = math.log(min(max(ventricular, 1.0), MAX_SHARPNESS))


@inlined
def _usual_beat(row: Any, usual: Any, shape: Floats, members: float) -> None:
    """Fibrillating atria leave no P wave in a template, and none that repeats."""
    template = usual.template[:]
    qrs, polarity = size(template, QRS), _polarity(template)
    row.usual_width = math.log(usual.width)
    row.usual_scatter = _log_distance(usual.scatter)
    row.usual_p_scatter = usual.p_scatter
    row.usual_share = usual.members / members
    row.usual_earliness = usual.earliness
    row.usual_pause = usual.pause
    row.usual_p_size = log_ratio(size(template, P_WAVE), qrs)
    row.beats_seen = math.log(1 + min(members, 16.0))
    place = P_REACH_FRAMES
    for frame in range(P_REACH_FRAMES, QRS[0]):
        if abs(_bump(template, frame)) > abs(_bump(template, place)):
            place = frame
    bump, own_bump = _bump(template, place), _bump(shape, place)
    row.usual_p_bump = log_ratio(4 * abs(bump), qrs)
    row.usual_p_place = place / R_FRAME
    row.p_bump = log_ratio(4 * abs(own_bump), qrs)
    row.p_bump_kept = 2 * bump * own_bump / (bump**2 + own_bump**2 + TINY)
    for point in range(BUMPS):
        each = _bump(template, P_REACH_FRAMES + BUMP_STEP * point)
        row.usual_bumps[point] = math.tanh(4 * polarity * each / qrs)


@inlined
def _against_usual(row: Any, shape: Floats, usual: Floats) -> None:
    qrs = size(usual, QRS)
    row.qrs_likeness = likeness(shape, usual, QRS)
    row.start_likeness = likeness(shape, usual, QRS_START)
    row.whole_likeness = likeness(shape, usual, WHOLE)
    row.p_likeness = likeness(shape, usual, P_WAVE)
    row.late_p_likeness = likeness(shape, usual, LATE_P_WAVE)
    row.t_likeness = likeness(shape, usual, T_WAVE)
    row.qrs_distance = _log_distance(distance(shape, usual, QRS))
    row.whole_distance = _log_distance(distance(shape, usual, WHOLE))
    row.p_difference = log_ratio(difference(shape, usual, P_WAVE), qrs)
    row.late_p_difference = log_ratio(difference(shape, usual, LATE_P_WAVE), qrs)
    row.t_difference = log_ratio(difference(shape, usual, T_WAVE), qrs)
    row.size_ratio = log_ratio(size(shape, QRS), qrs)
    row.width_ratio = log_ratio(width(shape), width(usual))
    row.spread_ratio = log_ratio(_spread(shape), _spread(usual))
    row.t_ratio = log_ratio(size(shape, T_WAVE), size(usual, T_WAVE))


@inlined
def _own_family(
    row: Any, shape: Floats, family: Any, usual: Any, members: float, related: bool
) -> None:
    row.family_distance = _log_distance(distance(shape, family.template[:], QRS))
    row.family_whole_distance = _log_distance(distance(shape, family.template[:], WHOLE))
    row.family_share = related * family.members / members
    row.family_members = related * math.log(1 + family.members)
    row.family_earliness = related * family.earliness
    row.family_earliness_scatter = related * family.earliness_scatter
    row.family_pause = related * family.pause
    row.family_p_likeness = related * likeness(family.template[:], usual.template[:], P_WAVE)
    row.family_p_scatter = family.p_scatter if related else 1.0
    row.family_width_ratio = log_ratio(family.width, usual.width)


@inlined
def _against_previous(row: Any, shape: Floats, previous: Floats) -> None:
    row.previous_likeness = likeness(shape, previous, QRS)
    row.previous_distance = _log_distance(distance(shape, previous, QRS))
    row.previous_whole_distance = _log_distance(distance(shape, previous, WHOLE))
    row.previous_p_likeness = likeness(shape, previous, P_WAVE)
    row.previous_size_ratio = log_ratio(size(shape, QRS), size(previous, QRS))


@subkernel
def _log_distance(value: float) -> float:
    return math.log(DISTANCE_FLOOR + value)


@subkernel
def _polarity(shape: Floats) -> float:
    """1 where the QRS points mostly up, and -1 where it points down."""
    total = 0.0
    for frame in range(QRS[0], QRS[1]):
        total += (shape[frame] - shape[QRS[0]]) ** 3
    return math.copysign(1.0, total)


@subkernel
def _bump(shape: Floats, frame: int) -> float:
    """How far a frame stands above those half a P wave to each side."""
    top = (shape[frame - 1] + shape[frame] + shape[frame + 1]) / 3
    return float(top - (shape[frame - P_REACH_FRAMES] + shape[frame + P_REACH_FRAMES]) / 2)


@subkernel
def _spread(shape: Floats) -> float:
    """For how many frames about the QRS the signal is steep."""
    near = shape[QRS[0] - SLOPE_FRAMES : QRS[1] + SLOPE_FRAMES]
    total = 0.0
    for frame in range(SLOPE_FRAMES, len(near)):
        total += abs(near[frame] - near[frame - SLOPE_FRAMES])
    return max(total / (steepness(near) + TINY), 1.0)
