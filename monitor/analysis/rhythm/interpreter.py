"""What the beats and the segments of signal, in the order that they came, say of the heart."""

from collections.abc import Sequence
from typing import NamedTuple

from monitor.analysis.conditioning import Conditioner, Continuity, Segment
from monitor.analysis.events import (
    AlarmKind,
    AnalysisEvent,
    BeatFound,
    BeatLabelled,
    Pattern,
    PatternChanged,
    Quality,
    Vitals,
)
from monitor.analysis.quality.grading import Peak, QualityMeter
from monitor.analysis.quality.mains import MainsMeter
from monitor.analysis.rhythm.alarms import Alarms
from monitor.analysis.rhythm.fibrillation import WINDOW_FRAMES, FibrillationWatch
from monitor.analysis.rhythm.labels import Verdict
from monitor.analysis.rhythm.rate import RateMeter
from monitor.analysis.rhythm.sequence import RhythmWatch, TimedBeat
from monitor.analysis.rhythm.silence import ASYSTOLE_S, Silence, SilenceWatch
from monitor.analysis.settings import AnalysisSettings
from monitor.core.samples import SignalInfo
from monitor.detection.beat import Beat

LABEL_WAIT_S = 2.5  # for the next beat, whose timing helps to label this one
PAUSE_S = 2.0
PAUSE_OF_USUAL = 1.5  # a slow, even rhythm is a low rate, not a string of pauses
LONG_S, LONG_OF_USUAL = 1.2, 1.6  # an interval past either is searched for a missed beat
STEADY_ODDS = 10.0  # peaks that keep time are so much likelier to be beats, however odd they look
DROWNED_ODDS = 0.1  # and so much less likely where the whole signal is as steep as the QRS was
RATE_HYSTERESIS_BPM = 3.0

_SILENCES = {
    Silence.ARREST: (Quality.GOOD, "no heartbeat", AlarmKind.ASYSTOLE),
    Silence.FLAT: (Quality.FLAT, "the signal is a flat line", AlarmKind.SIGNAL_LOST),
    Silence.RAILED: (Quality.CLIPPED, "the signal is stuck at its limit", AlarmKind.LEADS_OFF),
    Silence.HUM: (Quality.NOISY, "there is only mains hum", AlarmKind.NOISY),
    Silence.NOISE: (Quality.NOISY, "too much noise", AlarmKind.NOISY),
}


class _Obstacle(NamedTuple):
    """Why there is no rate."""

    quality: Quality
    reason: str
    alarm: AlarmKind | None = None


class _Rhythm:
    """`RhythmWatch` on the main lead alone."""

    def __init__(self, conditioners: Sequence[Conditioner]) -> None:
        self._watch = RhythmWatch(conditioners[0])
        self.clear, self.conditions = self._watch.clear, self._watch.conditions

    def add(
        self, beat: TimedBeat, after_s: float | None, now: int, *, usable: object, in_vf: bool
    ) -> Verdict:
        return self._watch.add(beat, after_s, now, in_vf=in_vf)

    def patterns(self) -> set[Pattern]:
        return set()


class Interpreter:
    """Appends to `events`. `info` and `settings` may be replaced between calls."""

    def __init__(
        self, info: SignalInfo, settings: AnalysisSettings, conditioners: Sequence[Conditioner]
    ) -> None:
        self.info = info
        self.settings = settings
        self.events: list[AnalysisEvent] = []
        self._conditioners = conditioners
        self._conditioner = conditioner = conditioners[0]
        self._rhythm = _Rhythm(conditioners)
        self._patterns: set[Pattern] = set()
        self._fibrillation = FibrillationWatch()
        self._quality = QualityMeter(info, conditioner)
        self._silence = SilenceWatch(self._quality, self._fibrillation, conditioner)
        self._mains = MainsMeter()
        self._rate = RateMeter()
        self._alarms = Alarms()
        self._vitals: Vitals | None = None
        self._last_beat: int | None = None
        self._unlabelled: tuple[TimedBeat, Peak] | None = None
        self._last_was_real = False

    def add_beat(self, beat: Beat) -> None:
        now = beat.decided_index
        peak = self._quality.measure(beat.index, now)
        # The classic detector is there to be seen failing, so nothing covers for it.
        adaptive = self.settings.detector == "adaptive"
        if adaptive and self._quality.is_faint(peak, now):
            return
        continuity, interval = Continuity.BROKEN, 0
        if self._last_beat is not None:
            continuity = self._conditioner.continuity(self._last_beat, beat.index, now)
            interval = beat.index - self._last_beat
        interval_s = None if continuity is Continuity.BROKEN else self._seconds(interval)
        if adaptive and interval_s and self._holds_missed_beat(beat, interval_s):
            interval_s = None
            self._quality.weigh(0.0)
        self.label_last_beat(now, interval_s)
        paused = interval_s is not None and self._is_pause(interval_s)
        if interval_s and interval_s < ASYSTOLE_S:
            self._rate.add(interval_s)
        self._unlabelled = TimedBeat(beat.index, interval_s), peak
        self._last_beat = beat.index
        self._silence.add_beat(beat.index)
        obstacle = self._obstacle()
        whole = interval if continuity is Continuity.WHOLE else None
        self.events.append(BeatFound(beat.index, now, whole, None if obstacle else self._bpm()))
        self._report(now, obstacle, paused=paused)

    def add_segment(self, segment: Segment) -> None:
        now = segment.end
        self._quality.add_segment(segment)
        self._mains.add_segment(segment, self._quality.usual.swing)
        if self._unlabelled and self._seconds(now - self._unlabelled[0].sample) > LABEL_WAIT_S:
            self.label_last_beat(now)
        if self._quality.leads_off:  # the electrodes may come back elsewhere, with new shapes
            self._rhythm = _Rhythm(self._conditioners)
        absent = self._quality.leads_off or self._quality.lost
        if absent or segment.spliced:
            self.restart(now)
        self._watch_waveform(now)
        self._silence.add_segment(segment, self.info.sample_rate)
        if absent or self._silence.is_unbroken or self._fibrillation.alarm is AlarmKind.VF:
            self._forget_rhythm()
        self._report(now, self._obstacle())

    def restart(self, now: int) -> None:
        """What follows may be another signal: do not wait for the beats of this one."""
        self._silence.restart(now)
        self._quality.forget_size()

    def label_last_beat(self, now: int, next_interval_s: float | None = None) -> None:
        if self._unlabelled is None:
            return
        (beat, peak), self._unlabelled = self._unlabelled, None
        in_vf = self._fibrillation.alarm is not None
        verdict = self._rhythm.add(beat, next_interval_s, now, usable=self._usable(), in_vf=in_vf)
        if self._fibrillation.present:
            verdict = verdict._replace(label="V")
        if beat.before_s and next_interval_s and self._rate.steady:
            verdict = verdict.likelier(STEADY_ODDS)
        elif self._quality.is_drowned(now):
            verdict = verdict.likelier(DROWNED_ODDS)
        self._quality.add_beat(peak, verdict)
        self._last_was_real = not verdict.doubtful
        self.events.append(BeatLabelled(beat.sample, verdict.label, verdict.doubtful))

    def _usable(self) -> tuple[int, ...]:
        return tuple(range(min(len(self._conditioners), 3)))

    def _forget_rhythm(self) -> None:
        self._rate.clear()
        self._rhythm.clear()
        self._quality.forget_beats(noisy=self._silence.silence is Silence.NOISE)

    def _watch_waveform(self, now: int) -> None:
        quality = self._quality
        if quality.leads_off or quality.lost or quality.is_still(now):
            self._fibrillation.add_nothing()
        else:
            frames = self._conditioner.recent(now, WINDOW_FRAMES)
            beating = self._last_was_real and self._unlabelled is not None
            self._fibrillation.add_window(frames, beating=beating)

    def _holds_missed_beat(self, beat: Beat, interval_s: float) -> bool:
        bpm = self._rate.bpm if self._quality.trusted else None
        long_s = min(LONG_S, LONG_OF_USUAL * 60 / bpm) if bpm else LONG_S
        return interval_s > long_s and self._silence.missed_beat(beat, interval_s)

    def _is_pause(self, interval_s: float) -> bool:
        bpm = self._rate.bpm
        if not (bpm and self._quality.trusted):
            return False
        return max(PAUSE_S, PAUSE_OF_USUAL * 60 / bpm) <= interval_s

    def _obstacle(self) -> _Obstacle | None:
        quality = self._quality
        if quality.leads_off:
            return _Obstacle(Quality.LEADS_OFF, "the leads are off", AlarmKind.LEADS_OFF)
        if quality.lost:
            return _Obstacle(Quality.LOST, "samples are missing", AlarmKind.SIGNAL_LOST)
        alarm = self._fibrillation.alarm
        if alarm is AlarmKind.VF or (alarm and not quality.trusted):
            return _Obstacle(Quality.GOOD, alarm.words.lower())
        if silence := self._silence.silence:
            return _Obstacle(*_SILENCES[silence])
        if quality.trusted is False:
            return _Obstacle(Quality.NOISY, "too much noise", AlarmKind.NOISY)
        if not self.info.rate_trusted:
            return _Obstacle(Quality.GOOD, "measuring the sample rate")
        if not (quality.trusted and self._rate.bpm):
            return _Obstacle(Quality.GOOD, "waiting for beats")
        return None

    def _report(self, now: int, obstacle: _Obstacle | None, *, paused: bool = False) -> None:
        bpm = None if obstacle else self._bpm()
        quality, reason, alarm = obstacle or (Quality.GOOD, "", None)
        if self._quality.clipping and quality is Quality.GOOD:
            quality = Quality.CLIPPED
        shown, last = (bpm, quality, reason, self._mains.hz), self._vitals
        if last is None or shown != (last.bpm, last.quality, last.reason, last.mains_hz):
            self._vitals = Vitals(now, *shown)
            self.events.append(self._vitals)
        conditions = self._rate_conditions(bpm) if bpm else set()
        conditions.update(filter(None, (alarm, self._fibrillation.alarm)))
        if self._quality.trusted:
            conditions |= self._rhythm.conditions()
        if paused:
            conditions.add(AlarmKind.PAUSE)
        patterns = self._rhythm.patterns() if self._quality.trusted else set()
        for pattern in sorted(patterns ^ self._patterns):
            self.events.append(PatternChanged(now, pattern, pattern in patterns))
        self._patterns = set(patterns)
        self.events += self._alarms.update(now, self._seconds(now), conditions)

    def _rate_conditions(self, bpm: float) -> set[AlarmKind]:
        excesses = (
            (AlarmKind.RATE_HIGH, bpm - self.settings.rate_high_bpm),
            (AlarmKind.RATE_LOW, self.settings.rate_low_bpm - bpm),
        )
        active = self._alarms.active
        return {kind for kind, bpm in excesses if bpm > -RATE_HYSTERESIS_BPM * (kind in active)}

    def _bpm(self) -> float | None:
        bpm = self._rate.bpm
        return bpm and round(bpm, 1)

    def _seconds(self, samples: int) -> float:
        return samples / self.info.sample_rate
