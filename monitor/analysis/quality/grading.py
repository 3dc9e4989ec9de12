"""The one place that decides what a lead holds. The rate, labels and alarms all defer to it.

Twice a second a lead gets the first of these states whose rule holds:

    OFF, LOST  30% of the last 2 s is missing.
    RAILED     No beat for 2 s, and it is at the converter's limit or pinned beyond the beats.
    STUCK      One exact value for 2 s, after the noise that any living input has. Many boards
               report a loose lead so. Only an emulator's heart can stop without noise.
    FLAT       One exact value for 2 s, and no heart was ever seen.
    HUM        Hum has taken the place of the beats for 3.5 s, or aliased hum is all there is.
    OVERFLOW   Its numbers wrap around, beat after beat.
    NOT_ECG    The waveform network has said so for some seconds. Only an ECG ends it. It is never
               said of a lead that has shown 15 clear beats: slow, smooth VT is much like a pulse.
    TOO_FAST   The same, for an ECG at over 300 bpm.
    NOISY      The network has heard mostly noise in the last second or two.
    UNKNOWN    The first 2 s, and those after a gap.
    GOOD       It could show a heartbeat. It need not: a quiet baseline is good, and is asystole.

A lead is graded from its own samples and its own detector's beats, and never from other leads.
"""

import math
from typing import Any

from numpy.typing import NDArray

from monitor.analysis.conditioning import SEGMENT_S, HeldFrames
from monitor.analysis.detectors import DECIDED, Peaks
from monitor.analysis.frames import TINY, background, swing
from monitor.analysis.quality.grade import PLAIN_CHANCE, STILL, T_WAVE_S, UNKNOWN_QRS_SWING, Code
from monitor.analysis.quality.lead_memory import (
    HIGH,
    HUM,
    LEVEL,
    LOW,
    RECENT_FRAMES,
    RECENT_S,
    RECENT_SEGMENTS,
    STEEPNESS,
    SWING,
    has_seen_beats,
    remember_segment,
)
from monitor.analysis.quality.peaks import take_peak
from monitor.analysis.quality.waveform import CONTENTS, Content
from monitor.core.compiling import kernel, subkernel
from monitor.core.samples import Floats

MAX_MISSING = 0.3  # of the recent samples: past this, too many beats may go unseen
CLIPPING_SHARE = 0.002  # of the recent samples: about the tip of each R wave
RAILED_SHARE = 0.5
MIN_LIVING_TURNS_PER_S = 30.0  # a noise-free ECG changes direction about 8 times a beat
MAX_BEAT_WAIT_S = 3.5  # the first beats are reported after 2.8 s, and the slowest come every 3 s
ONLY_HUM, MOSTLY_HUM = 0.9, 0.4  # hum's share of the signal
MIN_OVERFLOWS = 1.5
FINEST_VF_MV = 0.2

# These are shares of the usual QRS.
OVERLOAD = 0.7  # a baseline thrown this far takes the amplifier seconds to recover from
PINNED = 0.05  # a saturated amplifier strays no further than this from its rail
FLOATING_HUM = 1.5  # a loose electrode picks up this much

QUICK, SLOW = 0.4, 0.15  # each segment's share in the smoothed chances
NOISY_BEGINS, NOISY_ENDS = 0.6, 0.3
FOREIGN_CHANCE = 0.7  # it begins NOT_ECG or TOO_FAST, and the same chance of an ECG ends them
FIRST_PROOFS, PROOFS_NEEDED = 6, 15
MAX_FOREIGN, FOREIGN_FADING = 0.5, 0.98


@kernel
def grade_lead(
    graders: NDArray[Any],
    held: HeldFrames,
    segments: NDArray[Any],
    chances: Floats,
    hum_shares: Floats,
    peaks: Peaks,
    grades: NDArray[Any],
) -> None:
    """Fill in a `GRADE` for each segment, and mark the peaks that are `DROPPED`."""
    grader, taken = graders[0], 0
    for number in range(len(segments) + 1):
        while taken < len(peaks) and (
            number == len(segments) or peaks[taken, DECIDED] <= segments[number].end
        ):
            take_peak(grader, held, peaks[taken])
            taken += 1
        if number < len(segments):
            stop = segments[number].frames - held.first
            frames = held.frames[stop - RECENT_FRAMES : stop]
            _take_segment(grader, segments[number], frames, chances[number], hum_shares[number])
            grades[number] = grader.grade


@subkernel
def _forget_heart(grader: Any) -> None:
    """The electrodes or the patient may have changed."""
    grader.memory.beat_count = grader.proofs = 0
    grader.grade.has_seen_heart = grader.grade.is_overloaded = False


@subkernel
def _take_segment(
    grader: Any, segment: Any, frames: Floats, chances: Floats, hum_share: float
) -> None:
    memory, grade, recent = grader.memory, grader.grade, grader.memory.recent
    remember_segment(memory, segment)
    grader.waited_s += SEGMENT_S
    if segment.low < segment.high:
        grader.turns_per_s += SLOW * (segment.turns / SEGMENT_S - grader.turns_per_s)
    size = swing(frames)
    finest = FINEST_VF_MV if memory.is_in_mv else math.inf
    grade.is_still = size < min(STILL * memory.usual[SWING], finest)
    _smooth_chances(grader, chances)
    grade.state = _state(grader, segment, hum_share)
    if grade.state in (Code.OFF, Code.LOST) or segment.spliced:
        _forget_heart(grader)
        grader.judged, grader.waited_s, grade.calm_s = 0, 0.0, math.inf
    elif grade.state in (Code.RAILED, Code.STUCK, Code.FLAT, Code.HUM):
        grade.is_overloaded, grade.calm_s = True, 0.0
    elif grade.state in (Code.OVERFLOW, Code.NOT_ECG, Code.TOO_FAST):
        _forget_heart(grader)
    elif RECENT_S <= grader.waited_s <= RECENT_S + T_WAVE_S and _is_thrown(memory):
        grade.is_overloaded = True
    moved = size > UNKNOWN_QRS_SWING * memory.usual[SWING] and grader.judged > RECENT_SEGMENTS
    grade.calm_s = 0.0 if moved else grade.calm_s + SEGMENT_S
    grade.end, grade.mains_hz, grade.is_spliced = segment.end, memory.mains_hz, segment.spliced > 0
    grade.is_clipping = recent.railed > CLIPPING_SHARE * recent.samples
    grade.has_seen_beats = has_seen_beats(memory)
    grade.has_scale = memory.has_scale
    fibrillates = grader.slow[Content.VENTRICULAR.value] > PLAIN_CHANCE and not grade.is_still
    fibrillates = fibrillates and grade.state == Code.GOOD and grader.foreign < MAX_FOREIGN / 2
    grade.has_seen_heart |= grade.has_seen_beats or fibrillates
    grader.proofs += fibrillates
    grade.usual_swing, grade.usual_steepness = memory.usual[SWING], memory.usual[STEEPNESS]
    grade.background, grade.greatest_step = background(frames), recent.greatest_step
    grade.beats, grade.standstill = chances[Content.BEATS.value], chances[Content.STANDSTILL.value]
    silenced = grade.is_still or hum_share > MOSTLY_HUM
    grade.ventricular = 0.0 if silenced else chances[Content.VENTRICULAR.value]
    grade.is_proven = grader.proofs >= FIRST_PROOFS
    if not grade.is_proven:  # a fast pulse wave can pass for VT, but seldom all of the time
        grade.ventricular *= max(1 - grader.foreign / MAX_FOREIGN, 0.0)


@subkernel
def _smooth_chances(grader: Any, chances: Floats) -> None:
    """The first segments count least, since the network has then seen little."""
    if grader.proofs >= PROOFS_NEEDED:
        chances[Content.NOT_ECG.value] = total = 0.0
        for content in range(CONTENTS):
            total += chances[content]
        for content in range(CONTENTS):
            chances[content] /= total + TINY
    grader.judged += 1
    first_share = 2 / (grader.judged + 1)
    for content in range(CONTENTS):
        grader.quick[content] += max(QUICK, first_share) * (
            chances[content] - grader.quick[content]
        )
        grader.slow[content] += max(SLOW, first_share) * (chances[content] - grader.slow[content])
    grader.foreign = max(FOREIGN_FADING * grader.foreign, grader.slow[Content.NOT_ECG.value])


@subkernel
def _state(grader: Any, segment: Any, hum_share: float) -> int:
    memory, grade, recent = grader.memory, grader.grade, grader.memory.recent
    if recent.lost + recent.leads_off > MAX_MISSING * recent.samples:
        if segment.lost or segment.leads_off or grade.state not in (Code.OFF, Code.LOST):
            return Code.OFF.value if recent.leads_off >= recent.lost else Code.LOST.value
        return int(grade.state)
    fault = _fault_without_beats(grader) if grader.waited_s >= RECENT_S else Code.GOOD.value
    if fault:
        return fault
    if hum_share > ONLY_HUM and not grade.is_still:
        return Code.HUM.value
    is_smooth = grade.background < PINNED * (memory.highest - memory.lowest)
    if memory.overflows >= MIN_OVERFLOWS and is_smooth:
        return Code.OVERFLOW.value
    if grader.judged <= RECENT_SEGMENTS:
        return Code.UNKNOWN.value
    return _state_by_waveform(grader)


@subkernel
def _fault_without_beats(grader: Any) -> int:
    """GOOD if there is none."""
    memory, grade = grader.memory, grader.grade
    if _is_railed(memory, grade.state):
        return Code.RAILED.value
    is_due = grade.state in (Code.HUM, Code.FLAT) or grader.waited_s >= MAX_BEAT_WAIT_S
    if memory.recent.low == memory.recent.high:
        if grader.turns_per_s > MIN_LIVING_TURNS_PER_S:
            return Code.STUCK.value
        may_live = grade.calm_s == math.inf or not is_due
        if memory.finest_step == math.inf or not (grade.has_seen_heart or may_live):
            return Code.FLAT.value
    return Code.HUM.value if is_due and _is_floating(memory) else Code.GOOD.value


@subkernel
def _state_by_waveform(grader: Any) -> int:
    state, quick, slow = grader.grade.state, grader.quick, grader.slow
    if slow[Content.NOT_ECG.value] > FOREIGN_CHANCE:
        return Code.NOT_ECG.value
    if slow[Content.TOO_FAST.value] > FOREIGN_CHANCE:
        return Code.TOO_FAST.value
    heard = slow[Content.BEATS.value] + slow[Content.VENTRICULAR.value]
    if state in (Code.NOT_ECG, Code.TOO_FAST) and heard < FOREIGN_CHANCE:
        return int(state)
    noise = quick[Content.NOISE.value] + quick[Content.NOT_ECG.value]
    is_noisy = noise > (NOISY_ENDS if state == Code.NOISY else NOISY_BEGINS)
    return Code.NOISY.value if is_noisy and not grader.grade.is_still else Code.GOOD.value


@subkernel
def _is_railed(memory: Any, state: int) -> bool:
    recent, usual = memory.recent, memory.usual
    if recent.railed > RAILED_SHARE * recent.samples:
        return True
    margin = PINNED * usual[SWING]
    pinned = state == Code.RAILED or recent.high - recent.low <= 2 * margin
    beyond = not usual[LOW] + margin < recent.level < usual[HIGH] - margin
    return bool(pinned and beyond and _is_thrown(memory))


@subkernel
def _is_floating(memory: Any) -> bool:
    hum, usual = memory.recent.hum, memory.usual
    if has_seen_beats(memory):
        return bool(hum > FLOATING_HUM * usual[SWING] and hum > 2 * usual[HUM])
    is_most = memory.mains_hz and hum > MOSTLY_HUM * (memory.recent.high - memory.recent.low)
    return bool(is_most or hum > FLOATING_HUM * usual[SWING])


@subkernel
def _is_thrown(memory: Any) -> bool:
    """Whether the baseline is far from where the beats were."""
    distance = abs(memory.recent.level - memory.usual[LEVEL])
    return bool(has_seen_beats(memory) and distance > OVERLOAD * memory.usual[SWING])
