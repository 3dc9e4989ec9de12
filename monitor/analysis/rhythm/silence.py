"""What it means when no beats come: a stopped heart, or a signal that could not show one.

Asystole needs 4 s with no beat, and with nothing in the signal that could have been one. Where
something could, or the amplifier was overloaded, it needs 7 s. Once called, it stands through any
noise until beats return.
"""

from collections import deque
from collections.abc import Sequence
from enum import Enum, auto
from statistics import median
from typing import NamedTuple

from monitor.analysis.conditioning import FRAME_RATE, Conditioner, Segment
from monitor.analysis.frames import SLOPE_FRAMES, background, steepness, swing
from monitor.analysis.quality.grading import RECENT_S, SIZED_BEATS, QualityMeter
from monitor.analysis.rhythm.fibrillation import FibrillationWatch
from monitor.detection.beat import Beat

ASYSTOLE_S = 4.0
DOUBTFUL_ASYSTOLE_S = 7.0
QRS_REACH_S, T_WAVE_S = 0.15, 0.5  # this long before and after a beat, what moves belongs to it
REVIVING_BEATS = 8  # so many in a row end asystole, however doubtful they look
RAILED_SHARE = 0.5  # of the recent samples

# These are shares of the usual QRS.
MASKING_BACKGROUND = 0.12  # noise with this median slope has peaks that could hide a QRS
QRS_STEEPNESS, QRS_SWING, WIDE_QRS_SWING = 0.3, 0.4, 0.8
MISSED_QRS = 0.6
UNKNOWN_QRS_SWING = 0.25  # before any beat is seen, the QRS may be smaller than is assumed
OVERLOAD = 0.7  # a baseline thrown this far takes the amplifier seconds to recover from
PINNED = 0.05  # a saturated amplifier strays no further than this from its rail
FLOATING_HUM = 1.5  # a loose electrode picks up this much

ABOVE_NOISE = 6.0  # times the median slope: 4 standard deviations of Gaussian noise
SPIKE = 2.0  # a pacemaker's spike jumps this many times further than the filters let through


class Silence(Enum):
    """Why no beats are found."""

    ARREST = auto()
    FLAT = auto()  # it has never moved, and may be at a rail that we were not told of
    RAILED = auto()
    HUM = auto()
    NOISE = auto()


class _Raw(NamedTuple):
    """The unfiltered signal over the last segments."""

    low: float
    level: float
    high: float
    hum: float


class SilenceWatch:
    """Give it each segment after the quality meter and the fibrillation watch have seen it."""

    def __init__(
        self, quality: QualityMeter, fibrillation: FibrillationWatch, conditioner: Conditioner
    ) -> None:
        self.silence: Silence | None = None
        self._quality = quality
        self._fibrillation = fibrillation
        self._conditioner = conditioner
        self._beating: deque[tuple[Segment, ...]] = deque(maxlen=SIZED_BEATS)
        self._since = 0
        """The last beat, or else the last sample at which one could not have been seen."""
        self._beats_in_a_row = 0
        self._overloaded = False

    @property
    def is_unbroken(self) -> bool:
        """Whether there is a silence, and no beat has come since it was explained."""
        return self.silence is not None and not self._beats_in_a_row

    def restart(self, now: int) -> None:
        """What follows may be another signal: do not wait for the beats of this one."""
        self.silence, self._since, self._overloaded = None, now, False
        self._beating.clear()

    def add_beat(self, index: int) -> None:
        self._since, self._overloaded = max(self._since, index), False
        self._beats_in_a_row += 1
        if segments := [
            segment for segment in self._quality.segments if segment.low <= segment.high
        ]:
            self._beating.append(tuple(segments))
        revived = self._quality.trusted or self._beats_in_a_row >= REVIVING_BEATS
        if revived or self.silence is not Silence.ARREST:
            self.silence = None

    def add_segment(self, segment: Segment, sample_rate: float) -> None:
        now = segment.end
        waited_s = (now - self._since) / sample_rate
        faulty = self.silence in (Silence.RAILED, Silence.HUM)
        if self._fibrillation.alarm:
            self.silence = None
        if waited_s < RECENT_S and not faulty:
            return
        raw = _raw(self._quality.segments)
        if self._is_railed(raw):
            self._begin_fault(Silence.RAILED, now)
        elif (faulty or waited_s >= ASYSTOLE_S) and self._is_floating(raw):
            self._begin_fault(Silence.HUM, now)
        elif waited_s >= ASYSTOLE_S:
            self._beats_in_a_row = 0
            if self.silence is not Silence.ARREST:
                self.silence = self._explain(now, waited_s)
        elif faulty:
            self.silence = None
        elif waited_s < RECENT_S + T_WAVE_S:
            self._overloaded |= self._is_thrown(raw)

    def missed_beat(self, beat: Beat, interval_s: float) -> bool:
        """Whether something as large and steep as a QRS lies in the interval that a beat ends."""
        age = self._conditioner.frames_since(beat.index, beat.decided_index)
        earliest_s = min(interval_s - max(T_WAVE_S, interval_s / 3), ASYSTOLE_S)
        count = round((earliest_s - QRS_REACH_S) * FRAME_RATE)
        frames = self._conditioner.recent(beat.decided_index, round(age + earliest_s * FRAME_RATE))
        if count <= SLOPE_FRAMES or len(frames) < count or not self._quality.has_seen_beats:
            return False
        usual, frames = self._quality.usual, frames[:count]
        return min(swing(frames) / usual.swing, steepness(frames) / usual.steepness) > MISSED_QRS

    def _could_hide_beat(self, now: int, seconds: float) -> bool:
        frames = self._conditioner.recent(now, round(seconds * FRAME_RATE))
        usual, size = self._quality.usual, swing(frames)
        if not self._quality.has_seen_beats:
            return size > UNKNOWN_QRS_SWING * usual.swing
        noise, slope = background(frames), steepness(frames)
        if noise > MASKING_BACKGROUND * usual.steepness:
            return True
        if slope < ABOVE_NOISE * noise:
            return size > WIDE_QRS_SWING * usual.swing
        if max(segment.greatest_step for segment in self._quality.segments) > SPIKE * size:
            return False
        steep = slope > QRS_STEEPNESS * usual.steepness
        return size > (QRS_SWING if steep else WIDE_QRS_SWING) * usual.swing

    def _explain(self, now: int, waited_s: float) -> Silence | None:
        quality = self._quality
        if self._fibrillation.suspicious:
            return None
        if not quality.has_moved:
            return Silence.FLAT
        if waited_s >= DOUBTFUL_ASYSTOLE_S:
            return Silence.NOISE if self._could_hide_beat(now, RECENT_S) else Silence.ARREST
        if not (quality.has_seen_beats or quality.is_still(now)):
            return None  # the detector may still owe its first beats
        doubtful = self._overloaded or self._could_hide_beat(now, ASYSTOLE_S - T_WAVE_S)
        return Silence.NOISE if doubtful else Silence.ARREST

    def _begin_fault(self, fault: Silence, now: int) -> None:
        """The wait for asystole begins again when it ends."""
        self.silence, self._since, self._overloaded = fault, now, True
        self._beats_in_a_row = 0

    def _is_railed(self, raw: _Raw) -> bool:
        """Whether it sits at the converter's limit, or motionless beyond where the beats were."""
        segments, margin = self._quality.segments, PINNED * self._quality.usual.swing
        railed = sum(segment.railed for segment in segments)
        if railed > RAILED_SHARE * sum(segment.samples for segment in segments):
            return True
        pinned = self.silence is Silence.RAILED or raw.high - raw.low <= 2 * margin
        if not (pinned and self._is_thrown(raw)):
            return False
        beating = self._when_beating()
        return not beating.low + margin < raw.level < beating.high - margin

    def _is_floating(self, raw: _Raw) -> bool:
        """Whether hum larger than the beats has taken their place."""
        if raw.hum <= FLOATING_HUM * self._quality.usual.swing:
            return False
        return not self._beating or raw.hum > 2 * self._when_beating().hum

    def _is_thrown(self, raw: _Raw) -> bool:
        """Whether the baseline is far from where the beats were."""
        if not self._beating:
            return False
        return abs(raw.level - self._when_beating().level) > OVERLOAD * self._quality.usual.swing

    def _when_beating(self) -> _Raw:
        return _Raw(*map(median, zip(*map(_raw, self._beating), strict=True)))


def _raw(segments: Sequence[Segment]) -> _Raw:
    return _Raw(
        min(segment.low for segment in segments),
        sum(segment.level for segment in segments) / len(segments),
        max(segment.high for segment in segments),
        sum(max(segment.hums) for segment in segments) / len(segments),
    )
