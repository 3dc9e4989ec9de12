"""Following every analysed lead, and what they say together at the end of each segment."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.conditioning import SEGMENT, Conditioner
from monitor.analysis.detectors import BELIEF, LeadDetector, Peaks
from monitor.analysis.events import LeadState
from monitor.analysis.quality.grade import GRADE, GRADER, STATES, WORST_READABLE, Code, Grade
from monitor.analysis.quality.grading import grade_lead
from monitor.analysis.quality.lead_memory import describe_scale
from monitor.analysis.quality.mains import AliasedHum
from monitor.analysis.quality.peaks import DROPPED
from monitor.analysis.quality.waveform import CONTENTS, HISTORY_FRAMES, WaveformJudge
from monitor.analysis.settings import AnalysisSettings
from monitor.core.samples import Chunk, Lead

MAX_VOTERS = 3  # more leads add time, and next to nothing else
# After the main lead, those that see the heart from the most different sides.
PREFERRED_LEADS = ("II", "V1", "V5", "V2", "I")
MAX_LOG_ODDS = 5.0
OVERRULING_MARGIN = 2.5  # in log odds: a lead must be 92% sure to cancel the others
_NO_GRADES = np.zeros(0, GRADE)


class LeadWatch:
    """Conditions, detects and grades one lead."""

    def __init__(self, lead: Lead, sample_rate: float, settings: AnalysisSettings) -> None:
        self.conditioner = Conditioner(sample_rate, lead.rails)
        self._lead, self._sample_rate = lead, sample_rate
        self._judge = WaveformJudge()
        self._hum = AliasedHum(sample_rate)
        self._graders = np.zeros(1, GRADER)
        self._graders["grade"]["state"] = Code.UNKNOWN
        self._graders["grade"]["calm_s"] = math.inf
        describe_scale(self._graders["memory"], lead)
        self.use_detector(settings, first_index=0)

    def use_detector(self, settings: AnalysisSettings, first_index: int) -> None:
        self.detector = LeadDetector(settings, self._sample_rate, self._lead.unit, first_index)
        # The classic detector is there to be seen failing, so nothing covers for it.
        self._graders["keeps_every_peak"] = self.detector.is_classic

    def process(self, chunk: Chunk) -> tuple[NDArray[Any], Peaks]:
        """A `GRADE` for each segment that the samples complete, and the beats that they settle."""
        return self._grade(self.conditioner.process(chunk), self.detector.process(chunk.values))

    def flush(self) -> Peaks:
        return self._grade(np.zeros(0, SEGMENT), self.detector.flush())[1]

    def _grade(self, segments: NDArray[Any], peaks: Peaks) -> tuple[NDArray[Any], Peaks]:
        if len(segments):
            frames = self.conditioner.last_segments(len(segments), HISTORY_FRAMES)
            chances, hum_shares = self._judge.process(frames), self._hum.shares(frames)
        elif len(peaks):
            chances, hum_shares = np.zeros((0, CONTENTS)), np.zeros(0)
        else:
            return _NO_GRADES, peaks
        grades, held = np.empty(len(segments), GRADE), self.conditioner.held()
        grade_lead(self._graders, held, segments, chances, hum_shares, peaks, grades)
        return grades, peaks[peaks[:, BELIEF] != DROPPED]


class Ranking(NamedTuple):
    """Leads are named by their place among those that are analysed."""

    states: tuple[LeadState, ...]
    best_state: LeadState
    readable: tuple[int, ...]
    """Those that could show a heartbeat, best first; or else the best one alone."""
    voters: tuple[int, ...]
    """The first few of `readable`, whose beats are joined."""
    usable: tuple[int, ...]
    """The voters that share the best state."""


class Moment(NamedTuple):
    """Every lead at the end of one segment."""

    ranking: Ranking
    best: Grade
    grades: NDArray[Any]
    ventricular_log_odds: float
    """That the leads which can be read show VT or VF, and not another rhythm."""

    def grade(self, lead: int) -> Grade:
        return Grade._make(self.grades[lead].item())


def preference(leads: Sequence[Lead]) -> tuple[int, ...]:
    """The order in which equally good leads are used."""
    names = [lead.name.upper() for lead in leads]
    preferred = [names.index(name) for name in PREFERRED_LEADS if name in names]
    return tuple(dict.fromkeys([0, *preferred, *range(len(leads))]))


def first_moment(order: tuple[int, ...]) -> Moment:
    """What stands until the first segment ends."""
    grades = np.zeros(len(order), GRADE)
    grades["state"] = Code.UNKNOWN
    return moments(list(grades[:, None]), order)[0]


def moments(by_lead: Sequence[NDArray[Any]], order: tuple[int, ...]) -> list[Moment]:
    """From each lead's grades for the same segments."""
    if not len(by_lead[0]):
        return []
    grades = np.empty((len(by_lead[0]), len(by_lead)), GRADE)
    for lead, column in enumerate(by_lead):
        grades[:, lead] = column
    rankings = [_rank(states, order) for states in map(bytes, grades["state"].tolist())]
    best = grades[np.arange(len(grades)), [ranking.readable[0] for ranking in rankings]]
    log_odds = _ventricular_log_odds(grades).tolist()
    return list(map(Moment, rankings, map(Grade._make, best.tolist()), grades, log_odds))


@lru_cache(maxsize=1024)
def _rank(codes: bytes, order: tuple[int, ...]) -> Ranking:
    states = tuple(STATES[code] for code in codes)
    ranked = sorted(order, key=codes.__getitem__)
    readable = tuple(lead for lead in ranked if codes[lead] <= WORST_READABLE) or (ranked[0],)
    best_state, voters = states[ranked[0]], readable[:MAX_VOTERS]
    usable = tuple(lead for lead in voters if states[lead] is best_state)
    return Ranking(states, best_state, readable, voters, usable)


def _ventricular_log_odds(grades: NDArray[Any]) -> NDArray[np.float64]:
    """The mean over the leads, each weighed by how plainly it shows a rhythm of either kind.

    One lead that surely shows ordinary beats overrules the rest: theirs is then an artefact.
    """
    readable = grades["state"] <= WORST_READABLE
    chances = readable * grades["ventricular"]
    weights = readable * (grades["ventricular"] + grades["beats"]) + 1e-3
    least = math.exp(-MAX_LOG_ODDS)
    log_odds = np.log((chances + least) / (1 - chances + least))
    doubt = 1 - (readable * grades["beats"]).max(axis=1)
    ceiling = np.log((doubt + least) / (1 - doubt + least)) + OVERRULING_MARGIN
    return np.asarray(np.minimum((weights * log_odds).sum(axis=1) / weights.sum(axis=1), ceiling))
