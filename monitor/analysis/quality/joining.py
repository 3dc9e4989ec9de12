"""One series of beats from the detectors of several leads.

Only the voters are heard: the best three leads of the moment. Their peaks that lie close together
are one candidate, which is settled in order:

- at once, if the best lead is clean and sure of it, so that more leads add no delay;
- as no beat, if it is early and doubtful, and a clean best lead has no peak there;
- as an escape beat, if none has come for 2.5 s and any good lead believes in it;
- else by a small network, when every voter has reported it or has had time to. The network sees
  each voter's signal at that place, whether or not a peak was found there.

A beat is marked where the best lead that found it has it, less that lead's usual lag.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from monitor.analysis.conditioning import Conditioner
from monitor.analysis.events import LeadState
from monitor.analysis.frames import background, log_ratio, steepness, swing
from monitor.analysis.quality.grade import Grade
from monitor.analysis.quality.lead_memory import RECENT_FRAMES
from monitor.analysis.quality.leads import Moment
from monitor.analysis.quality.peaks import QRS_REACH_FRAMES
from monitor.core.samples import Floats
from monitor.core.weights import load_weights
from monitor.detection.adaptive import FULL_BELIEF
from monitor.detection.beat import Beat

WEIGHTS_FILE = Path(__file__).with_name("joining.npz")
SAME_BEAT_S = 0.15  # leads may mark a wide QRS this far apart
REFRACTORY_S = 0.165
MAX_WAIT_S = 0.55  # a detector reports a doubtful beat within 0.45 s
MIN_WAIT_S = 0.1  # the first beats of each lead come late, and not all at one time
SURE_BELIEF, CLEAN_BELIEF, CLEAN_CHANCE = 0.98, 0.95, 0.9
OVERDUE_S, ESCAPE_BELIEF = 2.5, 0.8
EARLY = 0.75  # of the usual interval
SMOOTHING = 0.125
SURROUNDING_FRAMES = 48  # on each side of a candidate
FIRST_INTERVAL_S, MAX_INTERVAL_S = 0.8, 2.5


class Peak(NamedTuple):
    sample: int
    decided: int
    belief: int
    lead: int


class Evidence(NamedTuple):
    """What one voter says of a candidate. Sizes are logarithms of shares of its usual QRS."""

    found: float
    belief: float
    mean_belief: float
    is_main: float
    is_noisy: float
    has_seen_beats: float
    chance_of_beats: float
    swing: float
    steepness: float
    steepness_around: float
    background: float
    background_around: float
    since_own_peak: float
    """Against the usual interval, as is `earliness`."""
    earliness: float
    interval: float


@dataclass
class Candidate:
    sample: float
    due: int
    peaks: dict[int, Peak]


class BeatJoiner:
    """Give it the peaks in the order that they were decided. It returns the beats in order."""

    def __init__(self, conditioners: Sequence[Conditioner], sample_rate: float) -> None:
        self.due: float = math.inf
        """The sample at which `settle` next has something to do."""
        self._conditioners = conditioners
        self._rate = sample_rate
        self._weights_file = WEIGHTS_FILE
        self._waiting: list[Candidate] = []
        self._lags = [0.0] * len(conditioners)
        self._own_peaks = [-math.inf] * len(conditioners)
        self._last, self._last_lead = -math.inf, 0
        self._usual_interval = FIRST_INTERVAL_S * sample_rate

    def add(self, peak: Peak, moment: Moment) -> list[Beat]:
        voters = moment.ranking.voters
        sample = peak.sample - self._lags[peak.lead]
        if peak.lead not in voters:
            return []
        if sample - self._last < REFRACTORY_S * self._rate and not self._follows_own(peak):
            self._learn_lag(peak)
            return []
        candidate = self._candidate_for(peak, sample)
        is_sure = peak.lead == voters[0] and peak.belief > SURE_BELIEF * FULL_BELIEF
        if len(voters) == 1 or (is_sure and _is_clean(moment.best)):
            earlier = self._settle_to(candidate.sample - 1, peak.decided, moment)
            self._waiting.remove(candidate)
            return earlier + self._accept(candidate, peak.decided, moment)
        if len(candidate.peaks) >= len(voters):
            return self._settle_to(candidate.sample, peak.decided, moment)
        self._note_due()
        return []

    def settle(self, now: int, moment: Moment, *, ending: bool = False) -> list[Beat]:
        """Judge the candidates that are due by sample `now`, or with `ending` all of them."""
        beats = []
        while self._waiting and (ending or self.due <= now):
            first = min(self._waiting, key=lambda candidate: candidate.due)
            beats += self._settle_to(first.sample, min(first.due, now), moment)
        return beats

    def is_beat(self, candidate: Candidate, evidence: Floats) -> bool:
        """The strongest response of any voter is weighed, so their number does not matter."""
        weights = load_weights(self._weights_file, np.float64)
        first, second, last = weights["first"], weights["second"], weights["last"]
        pooled = np.maximum(evidence @ first[:-1] + first[-1], 0).max(axis=0)
        return bool(np.maximum(pooled @ second[:-1] + second[-1], 0) @ last[:-1] + last[-1] > 0)

    def _follows_own(self, peak: Peak) -> bool:
        """One detector's beats need no holding off."""
        return peak.lead == self._last_lead and peak.sample - self._lags[peak.lead] > self._last + 1

    def _is_escape(self, candidate: Candidate, moment: Moment) -> bool:
        overdue = OVERDUE_S * self._rate < candidate.sample - self._last < math.inf
        return overdue and any(
            moment.ranking.states[lead] is LeadState.GOOD
            and peak.belief > ESCAPE_BELIEF * FULL_BELIEF
            for lead, peak in candidate.peaks.items()
        )

    def _judge(self, candidate: Candidate, now: int, moment: Moment) -> bool:
        voters = moment.ranking.voters
        is_early = candidate.sample - self._last < EARLY * self._usual_interval
        is_weak = max(peak.belief for peak in candidate.peaks.values()) < CLEAN_BELIEF * FULL_BELIEF
        heard = voters[:1] if is_early and is_weak and _is_clean(moment.best) else voters
        if not any(lead in candidate.peaks for lead in heard):
            return False
        if self._is_escape(candidate, moment):
            return True
        rows = [self._evidence(candidate, lead, now, moment) for lead in voters]
        return self.is_beat(candidate, np.array(rows))

    def _candidate_for(self, peak: Peak, sample: float) -> Candidate:
        for candidate in self._waiting:
            near = abs(candidate.sample - sample) < SAME_BEAT_S * self._rate
            if near and peak.lead not in candidate.peaks:
                candidate.peaks[peak.lead] = peak
                return candidate
        due = max(sample + MAX_WAIT_S * self._rate, peak.decided + MIN_WAIT_S * self._rate)
        self._waiting.append(candidate := Candidate(sample, round(due), {peak.lead: peak}))
        self._waiting.sort(key=lambda each: each.sample)
        return candidate

    def _settle_to(self, sample: float, now: int, moment: Moment) -> list[Beat]:
        beats = []
        while self._waiting and self._waiting[0].sample <= sample:
            candidate = self._waiting.pop(0)
            if self._judge(candidate, now, moment):
                beats += self._accept(candidate, now, moment)
            for lead in candidate.peaks:
                self._own_peaks[lead] = candidate.sample
        self._note_due()
        return beats

    def _accept(self, candidate: Candidate, now: int, moment: Moment) -> list[Beat]:
        self._note_due()
        peak = next(
            candidate.peaks[lead] for lead in moment.ranking.voters if lead in candidate.peaks
        )
        index = min(max(round(peak.sample - self._lags[peak.lead]), 0), now)
        if index - self._last < REFRACTORY_S * self._rate and not self._follows_own(peak):
            return []
        interval = min(index - self._last, MAX_INTERVAL_S * self._rate)
        self._usual_interval += SMOOTHING * (interval - self._usual_interval) * (self._last >= 0)
        self._last, self._last_lead = index, peak.lead
        for each in candidate.peaks.values():
            self._learn_lag(each)
        return [Beat(index, now)]

    def _learn_lag(self, peak: Peak) -> None:
        """Take a lead's peak of the last beat. Lags are measured from the main lead."""
        self._own_peaks[peak.lead] = self._last
        lag = peak.sample - self._last
        if peak.lead and not self._last_lead and abs(lag) < SAME_BEAT_S / 2 * self._rate:
            self._lags[peak.lead] += SMOOTHING * (lag - self._lags[peak.lead])

    def _note_due(self) -> None:
        self.due = min([each.due for each in self._waiting], default=math.inf)

    def _evidence(self, candidate: Candidate, lead: int, now: int, moment: Moment) -> Evidence:
        conditioner, grade = self._conditioners[lead], moment.grade(lead)
        peak = candidate.peaks.get(lead)
        index = peak.sample if peak else round(candidate.sample + self._lags[lead])
        age = min(max(round(conditioner.frames_since(index, now)), 0), 4 * RECENT_FRAMES)
        around = conditioner.recent(now, age + SURROUNDING_FRAMES + 1)[: 2 * SURROUNDING_FRAMES + 1]
        start, stop = SURROUNDING_FRAMES - QRS_REACH_FRAMES, SURROUNDING_FRAMES + QRS_REACH_FRAMES
        qrs, usual, longest = around[start:stop], grade.usual_steepness, MAX_INTERVAL_S * self._rate
        interval = min(max(candidate.sample - self._last, 1), longest)
        since_own = min(max(candidate.sample - self._own_peaks[lead], 1), longest)
        return Evidence(
            found=float(peak is not None),
            belief=_sureness(peak.belief / FULL_BELIEF) if peak else 0.0,
            mean_belief=_sureness(grade.belief),
            is_main=float(lead == 0),
            is_noisy=float(moment.ranking.states[lead] is LeadState.NOISY),
            has_seen_beats=float(grade.has_seen_beats),
            chance_of_beats=grade.beats + grade.ventricular,
            swing=log_ratio(swing(qrs), grade.usual_swing),
            steepness=log_ratio(steepness(qrs), usual),
            steepness_around=log_ratio(
                max(steepness(around[:start]), steepness(around[stop:])), usual
            ),
            background=log_ratio(grade.background, usual),
            background_around=log_ratio(background(around), usual),
            since_own_peak=log_ratio(since_own, self._usual_interval),
            earliness=log_ratio(interval, self._usual_interval),
            interval=log_ratio(interval, self._rate),
        )


def _is_clean(grade: Grade) -> bool:
    return grade.belief > CLEAN_BELIEF and grade.beats + grade.ventricular > CLEAN_CHANCE


def _sureness(belief: float) -> float:
    """From 0 for no belief, through 0.3 for an even chance, to 3."""
    return -math.log10(1.001 - belief)
