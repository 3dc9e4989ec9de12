"""Sizing up each peak that a lead's detector reports: dropping it, or learning the QRS from it."""

from typing import Any

from monitor.analysis.conditioning import HeldFrames
from monitor.analysis.detectors import BELIEF, DECIDED, INDEX, Peaks
from monitor.analysis.frames import background, steepness, swing
from monitor.analysis.quality.grade import PLAIN_CHANCE, STILL, UNKNOWN_QRS_SWING, Code
from monitor.analysis.quality.lead_memory import (
    RECENT_FRAMES,
    RECENT_S,
    STEEPNESS,
    SWING,
    has_seen_beats,
    remember_beat,
)
from monitor.analysis.quality.waveform import Content
from monitor.core.compiling import subkernel
from monitor.core.samples import Floats
from monitor.detection.adaptive import FULL_BELIEF

DROPPED = -1  # in place of the belief, for a peak that is no beat
QRS_REACH_FRAMES = 12
FAINT = 0.4  # of the usual QRS: a smaller peak must stand out from the background to be a beat
FAINTEST = 0.06
STANDS_OUT = 8.0  # times the median slope: over 5 standard deviations of Gaussian noise
MAX_P_STEEPNESS = 0.8  # of its own swing
MAX_P_BELIEF = 0.99
HUM_RESIDUE = 0.02  # of the hum's swing: what rounding and harmonics leave when it is removed
SURE_BELIEF, SUREST_BELIEF = 0.9, 0.97
BELIEF_SMOOTHING = 0.25
SHARP_PROOFS = 2  # no pulse wave is as sharp as a narrow QRS, whatever the network says
MIN_HEARD, MAX_NOT_ECG = 0.35, 0.35  # the network's chances of a heartbeat, and of no ECG


@subkernel
def take_peak(grader: Any, held: HeldFrames, peak: Peaks) -> None:
    """`peak` is one row, and may be marked as `DROPPED`."""
    memory, grade, belief = grader.memory, grader.grade, peak[BELIEF] / FULL_BELIEF
    stop = int(peak[DECIDED] / held.samples_per_frame) - held.first + 1
    place = int(peak[INDEX] / held.samples_per_frame + held.delay_frames + 0.5) - held.first
    start = min(max(place - QRS_REACH_FRAMES, stop - 4 * RECENT_FRAMES), stop - 1)
    qrs = held.frames[start : min(start + 2 * QRS_REACH_FRAMES + 1, stop)]
    size, slope = swing(qrs), steepness(qrs)
    recent = held.frames[stop - RECENT_FRAMES : stop]
    if not grader.keeps_every_peak and _is_faint(grader, size, slope, belief, recent):
        peak[BELIEF] = DROPPED
        return
    grader.waited_s, grade.is_overloaded = 0.0, False
    grade.belief += (BELIEF_SMOOTHING if grade.belief else 1.0) * (belief - grade.belief)
    is_ecg = (
        grade.state in (Code.GOOD, Code.NOISY) and grader.slow[Content.NOT_ECG.value] < MAX_NOT_ECG
    )
    is_plain = grader.quick[Content.NOISE.value] < 0.5 and belief > SURE_BELIEF
    if is_ecg and (is_plain or min(belief, grade.belief) > SUREST_BELIEF):
        remember_beat(memory, size, slope)
        if belief > SUREST_BELIEF and slope > MAX_P_STEEPNESS * size:
            grader.proofs += SHARP_PROOFS
        elif grader.slow[Content.BEATS.value] > MIN_HEARD + grader.foreign:
            grader.proofs += 1


@subkernel
def _is_faint(grader: Any, size: float, slope: float, belief: float, frames: Floats) -> bool:
    """Whether a peak is only what is left when there are no beats: noise, hum or a P wave."""
    memory = grader.memory
    usual = memory.usual
    if not has_seen_beats(memory):
        heard = grader.slow[Content.BEATS.value] + grader.slow[Content.VENTRICULAR.value]
        atrial = grader.slow[Content.STANDSTILL.value] > heard and slope < MAX_P_STEEPNESS * size
        least = (UNKNOWN_QRS_SWING if atrial else STILL) * usual[SWING]
        if grader.grade.has_scale and heard < MIN_HEARD and size < least:
            return belief < (MAX_P_BELIEF if atrial else SUREST_BELIEF)
        return bool(size < HUM_RESIDUE * memory.recent.least_hum)
    if size > FAINT * usual[SWING] or max(slope, steepness(frames)) > FAINT * usual[STEEPNESS]:
        return False
    if slope >= max(STANDS_OUT * background(frames), FAINTEST * usual[STEEPNESS]):
        return False
    if grader.quick[Content.BEATS.value] > PLAIN_CHANCE and grader.waited_s >= RECENT_S:
        memory.beat_count = 0  # the beats have shrunk, and their old size must not shut them out
        return False
    return True
