"""What the beats and the leads' grades, in the order that they came, say of the heart.

At any time the analysis is in the first `State` whose rule holds. Only COUNTING shows a rate.

    a lead's fault   No lead can be read. The best lead's state is the reason; nothing is known of
                     the heart, so every other alarm ends and the wait for asystole starts again.
    VF, VT           The waveform is ventricular. VT keeps its rate while its beats can be counted:
                     a slow count is that of pacemaker spikes, or of every other beat.
    ARREST, UNSEEN   No beats come, and `silence.py` has said why. It may say NOISE too.
    TOO_FAST         Beats come as fast as the detector can follow, so it may skip some.
    NOISE            The last beats look like noise, or no lead has yet shown an ECG.
    MEASURING        A board's sample rate is not known yet.
    WAITING          Too few beats have been seen.
    COUNTING         The rate is shown. Its alarms need a sample rate that was not guessed.
"""

from collections.abc import Sequence
from enum import Enum

from monitor.analysis.conditioning import Conditioner, Continuity
from monitor.analysis.events import (
    AlarmKind,
    AnalysisEvent,
    BeatFound,
    BeatLabelled,
    LeadState,
    Pattern,
    PatternChanged,
    Quality,
    Vitals,
)
from monitor.analysis.quality.leads import Moment
from monitor.analysis.quality.trust import Trust, TrustMeter
from monitor.analysis.rhythm.alarms import Alarms
from monitor.analysis.rhythm.fibrillation import FibrillationWatch
from monitor.analysis.rhythm.rate import LONG_OF_USUAL, LONG_S, RateMeter
from monitor.analysis.rhythm.sequence import RhythmWatch, TimedBeat
from monitor.analysis.rhythm.silence import ASYSTOLE_S, Silence, SilenceWatch
from monitor.analysis.settings import AnalysisSettings
from monitor.core.samples import SignalInfo
from monitor.detection.beat import Beat

LABEL_WAIT_S = 2.5  # for the next beat, whose timing helps to label this one
PAUSE_S = 2.0
PAUSE_OF_USUAL = 1.5  # a slow, even rhythm is a low rate, not a string of pauses
STEADY_ODDS = 10.0  # peaks that keep time are so much likelier to be beats, however odd they look
STEEP_NOISE_ODDS = 0.1  # and so much less likely where the whole signal is as steep as the QRS was
STEEP_NOISE = 0.5  # of the usual QRS: noise with this median slope makes peaks larger than any beat
MIN_VT_BPM = 100.0
MAX_RUN_AGE_S = 1.5
RATE_HYSTERESIS_BPM = 3.0


class State(Enum):
    """Each has the quality to show, the reason that there is no rate, and any alarm."""

    OFF = Quality.LEADS_OFF, "the leads are off", AlarmKind.LEADS_OFF
    LOST = Quality.LOST, "samples are missing", AlarmKind.SIGNAL_LOST
    RAILED = Quality.CLIPPED, "the signal is stuck at its limit", AlarmKind.LEADS_OFF
    STUCK = Quality.LEADS_OFF, "the signal is stuck at one value", AlarmKind.LEADS_OFF
    FLAT = Quality.FLAT, "the signal is a flat line", AlarmKind.SIGNAL_LOST
    HUM = Quality.NOISY, "there is only mains hum", AlarmKind.NOISY
    OVERFLOW = Quality.CLIPPED, "the samples overflow their range", AlarmKind.NOISY
    NOT_ECG = Quality.NO_ECG, "this does not look like an ECG", AlarmKind.NOISY
    TOO_FAST = Quality.NO_ECG, "the beats are faster than 300 bpm", AlarmKind.NOISY
    VF = Quality.GOOD, "ventricular fibrillation", None
    VT = Quality.GOOD, "ventricular tachycardia", None
    ARREST = Quality.GOOD, "no heartbeat", AlarmKind.ASYSTOLE
    UNSEEN = Quality.NO_ECG, "no heartbeat has been seen", AlarmKind.NOISY
    NOISE = Quality.NOISY, "too much noise", AlarmKind.NOISY
    MEASURING = Quality.GOOD, "measuring the sample rate", None
    WAITING = Quality.GOOD, "waiting for beats", None
    COUNTING = Quality.GOOD, "", None

    def __init__(self, quality: Quality, reason: str, alarm: AlarmKind | None) -> None:
        self.quality, self.reason, self.alarm = quality, reason, alarm


_FAULTS = {state: State[state.name] for state in LeadState if state.name in State.__members__}


class Interpreter:
    """Appends to `events`, after a `restart`. `info` and `settings` may be replaced at any time."""

    def __init__(self, info: SignalInfo, settings: AnalysisSettings) -> None:
        self.info = info
        self.settings = settings
        self.events: list[AnalysisEvent] = []
        self._fibrillation = FibrillationWatch()
        self._trust = TrustMeter()
        self._rate = RateMeter()
        self._alarms = Alarms()
        self._patterns: set[Pattern] = set()
        self._shown: tuple[object, ...] = ()
        self._last_beat: int | None = None
        self._unlabelled: TimedBeat | None = None

    def restart(
        self, now: int, numbers: Sequence[int], conditioners: Sequence[Conditioner], moment: Moment
    ) -> None:
        """From now on, use the leads that have these numbers in `info`."""
        self.label_last_beat(now - 1)
        self._numbers, self._conditioners, self._moment = numbers, conditioners, moment
        self._fault: State | None = None
        self._is_settled = False
        self._rhythm = RhythmWatch(conditioners)
        self._silence = SilenceWatch([self.info.leads[n] for n in numbers], conditioners, now)

    def add_beat(self, beat: Beat) -> None:
        if self._silence.shows_only_p_waves(self._moment, beat.decided_index):
            return
        now, last = beat.decided_index, self._last_beat
        continuity = Continuity.BROKEN if last is None else self._continuity(last, beat)
        interval = beat.index - (last or 0)
        interval_s = None if continuity is Continuity.BROKEN else self._seconds(interval)
        if continuity is Continuity.SHORT_GAP and self._is_long(interval_s or 0.0):
            interval_s = None
        if interval_s and self._holds_missed_beat(beat, interval_s):
            interval_s = None
            self._trust.weigh(0.0)
        self.label_last_beat(now, interval_s)
        paused = interval_s is not None and self._is_pause(interval_s)
        if interval_s and interval_s < ASYSTOLE_S:
            self._rate.add(interval_s)
        self._unlabelled, self._last_beat = TimedBeat(beat.index, interval_s), beat.index
        self._silence.add_beat(beat.index, trusted=self._is_trusted)
        state = self._state()
        whole = interval if continuity is Continuity.WHOLE else None
        self.events.append(BeatFound(beat.index, now, whole, self._bpm(state)))
        self._report(now, state, paused=paused)

    def add_moment(self, moment: Moment) -> None:
        if not self._fibrillation.note_moment(moment) and self._changes_nothing(moment):
            self._moment = moment
            return
        now, fibrillation, silence = moment.best.end, self._fibrillation, self._silence
        if self._unlabelled and self._seconds(now - self._unlabelled.sample) > LABEL_WAIT_S:
            self.label_last_beat(now)
        self._moment, fault = moment, _FAULTS.get(moment.ranking.best_state)
        if fault is State.OFF and self._fault is not fault:  # the shapes may come back changed
            self._rhythm = RhythmWatch(self._conditioners)
        self._fault = fault
        if fault or moment.best.is_spliced:
            silence.restart(now)
            fibrillation.add_nothing()
        else:
            conditioner = self._conditioners[moment.ranking.readable[0]]
            fibrillation.add_moment(moment, conditioner, in_run=self._is_in_run(now))
            if fibrillation.alarm:
                silence.end_for(fibrillation.alarm)
            silence.add_moment(moment, self.info.sample_rate, may_be_vf=fibrillation.suspicious)
        if fault or silence.is_unbroken or fibrillation.alarm is AlarmKind.VF:
            self._rate.clear()
            self._rhythm.clear()
            self._trust.forget(noisy=silence.silence is Silence.NOISE)
        self._report(now, self._state())

    def label_last_beat(self, now: int, next_interval_s: float | None = None) -> None:
        if self._unlabelled is None:
            return
        beat, self._unlabelled = self._unlabelled, None
        best, usable = self._moment.best, self._moment.ranking.usable
        in_vf = self._fibrillation.alarm is not None
        verdict = self._rhythm.add(beat, next_interval_s, now, usable=usable, in_vf=in_vf)
        if self._fibrillation.present and self._fibrillation.alarm is AlarmKind.VF:
            verdict = verdict._replace(label="V")
        if beat.before_s and next_interval_s and self._rate.steady:
            verdict = verdict.likelier(STEADY_ODDS)
        elif best.has_seen_beats and best.background > STEEP_NOISE * best.usual_steepness:
            verdict = verdict.likelier(STEEP_NOISE_ODDS)
        self._trust.weigh(verdict.chance_real)
        doubtful = verdict.doubtful or self._fault in (State.NOT_ECG, State.HUM)
        self.events.append(BeatLabelled(beat.sample, verdict.label, doubtful))

    @property
    def _is_trusted(self) -> bool:
        return self._trust.trust is Trust.TRUSTED

    def _changes_nothing(self, moment: Moment) -> bool:
        """Most moments fall between two ordinary beats, and need no work."""
        last, best = self._moment.best, moment.best
        return (
            self._is_settled
            and moment.ranking is self._moment.ranking
            and best.end - (self._last_beat or 0) < PAUSE_S * self.info.sample_rate
            and (best.mains_hz, best.is_clipping) == (last.mains_hz, last.is_clipping)
            and not best.is_spliced
        )

    def _state(self) -> State:
        if self._fault:
            return self._fault
        alarm, bpm = self._fibrillation.alarm, self._rate.bpm
        if alarm is AlarmKind.VF:
            return State.VF
        if alarm and not (self._is_trusted and bpm and bpm > MIN_VT_BPM):
            return State.VT
        if self._silence.silence is not Silence.NONE:
            return State[self._silence.silence.name]
        if self._rate.is_too_fast and self._trust.trust is not Trust.DOUBTED:
            return State.TOO_FAST
        unseen = not (self._moment.best.has_seen_heart or self._has_seen_heart())
        noisy = unseen and self._moment.ranking.best_state is LeadState.NOISY
        if self._trust.trust is Trust.DOUBTED or noisy:
            return State.NOISE
        if not self.info.rate_trusted:
            return State.MEASURING
        return State.COUNTING if self._is_trusted and bpm and not unseen else State.WAITING

    def _is_in_run(self, now: int) -> bool:
        is_fresh = self._seconds(now - (self._last_beat or 0)) < MAX_RUN_AGE_S
        return is_fresh and self._rhythm.vt_chance > 0

    def _has_seen_heart(self) -> bool:
        return bool(self._moment.grades["has_seen_heart"].any())

    def _continuity(self, last: int, beat: Beat) -> Continuity:
        """That of the lead which is most whole between the two."""
        best = Continuity.BROKEN
        for lead in self._moment.ranking.voters:
            continuity = self._conditioners[lead].continuity(last, beat.index, beat.decided_index)
            if continuity is Continuity.WHOLE:
                return continuity
            best = best if continuity is Continuity.BROKEN else continuity
        return best

    def _is_long(self, interval_s: float) -> bool:
        bpm = self._rate.bpm if self._is_trusted else None
        return interval_s > (min(LONG_S, LONG_OF_USUAL * 60 / bpm) if bpm else LONG_S)

    def _holds_missed_beat(self, beat: Beat, interval_s: float) -> bool:
        searched = self._is_long(interval_s) and self.settings.detector == "adaptive"
        return searched and self._silence.missed_beat(beat, interval_s, self._moment)

    def _is_pause(self, interval_s: float) -> bool:
        bpm = self._rate.bpm
        if not (bpm and self._is_trusted):
            return False
        return max(PAUSE_S, PAUSE_OF_USUAL * 60 / bpm) <= interval_s

    def _report(self, now: int, state: State, *, paused: bool = False) -> None:
        self._show(now, state)
        conditions = {kind for kind in (state.alarm, self._fibrillation.alarm) if kind}
        patterns: set[Pattern] = set()
        if self._is_trusted:
            believed = self._fibrillation.allows_vt or AlarmKind.VT in self._alarms.active
            conditions |= self._rhythm.conditions() - (set() if believed else {AlarmKind.VT})
            patterns = set(self._rhythm.patterns())
        if state is State.COUNTING and not self.info.rate_assumed:
            conditions |= self._rate_conditions()
            if paused and not self._fibrillation.suspicious:
                conditions.add(AlarmKind.PAUSE)
        for pattern in sorted(patterns ^ self._patterns):
            self.events.append(PatternChanged(now, pattern, pattern in patterns))
        self._patterns = patterns
        self.events += self._alarms.update(now, self._seconds(now), conditions)
        waits = paused or self._fibrillation.evidence or self._alarms.is_changing
        self._is_settled = state is State.COUNTING and not waits

    def _show(self, now: int, state: State) -> None:
        best, ranking, bpm = self._moment.best, self._moment.ranking, self._bpm(state)
        clipped = best.is_clipping and state.quality is Quality.GOOD
        quality = Quality.CLIPPED if clipped else state.quality
        # The beats are the better judge of the best leads' noise, and the rows must say the same.
        states = ranking.states
        if state in (State.COUNTING, State.NOISE) and ranking.best_state is not LeadState.UNKNOWN:
            judged = LeadState.GOOD if state is State.COUNTING else LeadState.NOISY
            if judged is not ranking.best_state:
                states = tuple(judged if each is ranking.best_state else each for each in states)
        shown = bpm, quality, state.reason, best.mains_hz, states
        if shown != self._shown:
            self._shown = shown
            if len(states) < len(self.info.leads):
                by_number = dict(zip(self._numbers, states, strict=True))
                numbers = range(len(self.info.leads))
                states = tuple(by_number.get(each, LeadState.NOT_ANALYSED) for each in numbers)
            self.events.append(
                Vitals(now, bpm, quality, state.reason, best.mains_hz or None, states)
            )

    def _rate_conditions(self) -> set[AlarmKind]:
        conditions, active, rate = set(), self._alarms.active, self._rate
        high = self.settings.rate_high_bpm - RATE_HYSTERESIS_BPM * (AlarmKind.RATE_HIGH in active)
        low = self.settings.rate_low_bpm + RATE_HYSTERESIS_BPM * (AlarmKind.RATE_LOW in active)
        if rate.is_over(high):
            conditions.add(AlarmKind.RATE_HIGH)
        elif rate.is_under(low):
            conditions.add(AlarmKind.RATE_LOW)
        return conditions

    def _bpm(self, state: State) -> float | None:
        bpm = self._rate.bpm if state is State.COUNTING else None
        return bpm and round(bpm, 1)

    def _seconds(self, samples: int) -> float:
        return samples / self.info.sample_rate
