"""What the network is shown of one candidate.

No figure depends on the signal's scale, offset or polarity. There are two kinds: ratios of power,
and plain figures of about unit size. Each function writes its own from `at` on, and returns where
it stopped. Any change here needs new weights: `python -m training.detector`.
"""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.core.compiling import inlined, loose_subkernel, subkernel
from monitor.detection.bands import (
    BANDS,
    BROAD,
    FRAME_STEPS,
    POWER_FRAMES,
    SHARP,
    lag_frames,
    level,
    power,
)
from monitor.detection.candidates import CANDIDATE, TINY, VIEWS, WHOLE, likeness
from monitor.detection.conditioning import STEP_RATE
from monitor.detection.hysteresis import Record
from monitor.detection.memory import INTERVALS, LONG_AGO, follows_gap, nearest_family

RATIOS = 104
FIGURES = 96
FEATURES = RATIOS + FIGURES

LATE_STEPS = 106  # no look sees further past the mark than the last one, 424 ms
SURROUNDINGS = 5  # powers on each side of the mark, 320 ms
CLOSE_STEPS = 70  # two beats are seldom nearer than 280 ms
ECHO_STEPS = 650  # how far to search for a like candidate, 2.6 s
ECHO_POWER = 4.0  # a like candidate has the same power within this factor
MAX_RATIO = np.float32(1e8)
MIN_RATIO = np.float32(3e-5)  # so that a perfect signal looks like a very good one
ONE = np.float32(1)
QUEUE_MASK = 63  # more candidates than the learning period can hold

QUEUE = np.dtype(
    [
        ("candidates", CANDIDATE, QUEUE_MASK + 1),
        ("settled", "i8"),  # running counts: settled <= judged <= proposed
        ("judged", "i8"),
        ("proposed", "i8"),
    ]
)
EVIDENCE = np.dtype([("features", "f4", FEATURES), ("bandwidth", "f8")])


@subkernel
def _powers(evidence: Record, at: int, state: Record, candidate: Record, age: int) -> int:
    """Each band against its surroundings, the background, past beats and past rejections."""
    background, memory, own = state.background, state.memory, candidate.shape
    frame, newest = candidate.step // FRAME_STEPS, (candidate.step + age) // FRAME_STEPS
    for band in range(BANDS):
        scale = 1 / own.power[band]
        for distance in range(POWER_FRAMES, (SURROUNDINGS + 1) * POWER_FRAMES, POWER_FRAMES):
            before = power(state.bank, band, frame - distance)
            after = power(state.bank, band, frame + distance)
            known = frame + distance <= newest - lag_frames(band)
            evidence.features[at] = scale * before
            evidence.features[at + 1] = scale * after if known else 0.0
            at += 2
        for reference in (
            background.recent.top[band],
            background.steady.top[band],
            background.recent.floor[band],
            background.steady.floor[band],
            memory.last.power[band],
            memory.quick_power[band],
            memory.slow_power[band],
            memory.rejected_power[band],
            memory.families[memory.usual].shape.power[band],
            own.squared_height,
        ):
            evidence.features[at] = scale * reference
            at += 1
    return at


@subkernel
def _waveform(evidence: Record, at: int, bank: Record, candidate: Record, age: int) -> int:
    """The signal itself, upright and at unit height: finely near the mark, coarsely far off."""
    step = candidate.step
    scale = 1 / (candidate.height + math.copysign(TINY, candidate.height))
    base = level(bank, 4, step)
    for depth, first, last, stride in ((1, -6, 6, 2), (2, -26, -8, 3), (2, 8, 26, 3)):
        for offset in range(first, last + 1, stride):
            evidence.features[at] = scale * (level(bank, depth, step + offset) - base)
            at += 1
    for distance in range(32, 97, 8):
        for offset in (-distance, distance):
            value = scale * (level(bank, 3, step + offset) - base)
            evidence.features[at] = value if offset <= age - 7 else 0.0
            at += 1
    return at


@subkernel
def _resemblance(evidence: Record, at: int, memory: Record, shape: Record, kin: Record) -> int:
    """How like the usual beat, the nearest family and the last beat it is."""
    usual = memory.families[memory.usual]
    for view in range(VIEWS):
        evidence.features[at] = likeness(shape, usual.shape, view)
        evidence.features[at + 1] = likeness(shape, kin.shape, view)
        evidence.features[at + 2] = likeness(shape, memory.last, view)
        for place in range(at, at + 2):  # the differences that matter most lie close to 1
            evidence.features[place + 3] = math.sqrt(abs(1 - evidence.features[place]))
        at += 5
    for figure in (usual.share, kin.share, memory.mean_likeness):
        evidence.features[at] = figure
        at += 1
    return at


@subkernel
def _nearness(error: float, tolerance: float) -> float:
    return tolerance**2 / (tolerance**2 + error**2)


@subkernel
def _tolerance(memory: Record) -> float:
    """How far from its expected step a beat may well fall."""
    return float(3 + 0.05 * memory.usual_interval + 0.5 * memory.spread)


@subkernel
def _timing(evidence: Record, at: int, memory: Record, step: int, age: int) -> int:
    """How it fits the rhythm, and how far the rhythm can be trusted."""
    since, usual = float(step - memory.last_step), memory.usual_interval
    last, tolerance = memory.intervals[0], _tolerance(memory)
    for figure in (
        since / (since + CLOSE_STEPS),
        since / (since + 4 * STEP_RATE),
        min(since / LATE_STEPS, 1.5),
        min(since / (usual + 1), 1.5),
        since / (since + 2 * usual),
        since / (since + last),
        last / (last + usual + 1),
        usual / (usual + STEP_RATE),
        memory.spread / (memory.spread + 0.2 * usual + 1),
        _nearness(since - usual, tolerance),
        _nearness(since - 2 * usual, 1.5 * tolerance),
        _nearness(since + last - usual, tolerance),
        _nearness(since + last - 2 * usual, tolerance),
        _nearness(since - last, 2 + 0.05 * last),
        _nearness(since - memory.intervals[1], 2 + 0.05 * last),
        memory.interval_count / INTERVALS,
        min(memory.beats / (2 * INTERVALS), 1.0),
        memory.last_belief,
        memory.mean_belief,
        memory.mean_doubt,
        1.0 if follows_gap(memory, step) else 0.0,
        _nearness(step - memory.gap_stop, CLOSE_STEPS / 2),
        _nearness(step - memory.gap_start, CLOSE_STEPS / 2)
        if memory.gap_start < step + age
        else 0.0,
        age / LATE_STEPS,
        evidence.bandwidth,
        1.0 if memory.last_step == LONG_AGO else 0.0,
    ):
        evidence.features[at] = figure
        at += 1
    return at


@loose_subkernel
def _neighbours(evidence: Record, at: int, queue: Record, memory: Record, number: int) -> int:
    """The best rival on each side, the best echo of its shape, and what came one interval ago."""
    candidate = queue.candidates[number & QUEUE_MASK]
    earlier = earlier_steps = later = later_steps = following = following_steps = 0.0
    echo = second_echo = echo_belief = echo_steps = on_beat = peers = 0.0
    for other_number in range(queue.proposed - 1, max(queue.proposed - QUEUE_MASK, 0) - 1, -1):
        other = queue.candidates[other_number & QUEUE_MASK]
        apart = float(other.step - candidate.step)
        if apart < -ECHO_STEPS:
            break
        if other_number == number or not other.described:
            continue
        if -CLOSE_STEPS < apart < 0 and other.belief > earlier:
            earlier, earlier_steps = other.belief, -apart
        if 0 <= apart < CLOSE_STEPS and other.belief > later:
            later, later_steps = other.belief, apart
        if apart >= CLOSE_STEPS and other.belief > following:
            following, following_steps = other.belief, apart
        fit = _nearness(abs(apart) - memory.usual_interval, _tolerance(memory))
        on_beat = max(on_beat, other.belief * fit)
        size = other.shape.power[BROAD] / candidate.shape.power[BROAD]
        if 1 / ECHO_POWER < size < ECHO_POWER:
            peers += 1
            alike = likeness(candidate.shape, other.shape, WHOLE)
            second_echo = max(second_echo, min(alike, echo))
            if alike > echo:
                echo, echo_belief, echo_steps = alike, other.belief, abs(apart)
    for figure in (
        earlier,
        earlier * earlier_steps / CLOSE_STEPS,
        later,
        later * later_steps / CLOSE_STEPS,
        following,
        following * following_steps / ECHO_STEPS,
        on_beat,
        math.sqrt(abs(1 - echo)),  # the differences that matter lie close to 1
        math.sqrt(abs(1 - second_echo)),
        echo_belief,
        echo_steps / ECHO_STEPS,
        _nearness(echo_steps - memory.usual_interval, _tolerance(memory)),
        peers / (peers + 4),
    ):
        evidence.features[at] = figure
        at += 1
    return at


@loose_subkernel
def _squash(ratios: NDArray[np.float32], heights: NDArray[np.float32]) -> None:
    """Bring both within 1. For the ratios this is a cheap stand-in for the logarithm."""
    for index in range(len(ratios)):
        root = np.sqrt(np.sqrt(min(ratios[index], MAX_RATIO) + MIN_RATIO))
        ratios[index] = root / (root + ONE)
    for index in range(len(heights)):
        height = max(min(heights[index], MAX_RATIO), -MAX_RATIO)
        heights[index] = height / (abs(height) + ONE)


@inlined
def gather(state: Record, number: int) -> None:
    """Fill `state.evidence.features` for one candidate, from all that is known by now."""
    evidence, memory = state.evidence, state.memory
    candidate = state.queue.candidates[number & QUEUE_MASK]
    age = min(state.now - candidate.step, LATE_STEPS)
    kin = memory.families[nearest_family(memory, candidate.shape)[0]]
    at = _powers(evidence, 0, state, candidate, age)
    for band in range(SHARP, BANDS):
        evidence.features[at] = kin.shape.power[band] / candidate.shape.power[band]
        at += 1
    evidence.features[at] = kin.shape.squared_height / candidate.shape.squared_height
    at = _waveform(evidence, at + 1, state.bank, candidate, age)
    _squash(evidence.features[:RATIOS], evidence.features[RATIOS:at])
    at = _resemblance(evidence, at, memory, candidate.shape, kin)
    at = _timing(evidence, at, memory, candidate.step, age)
    _neighbours(evidence, at, state.queue, memory, number)
