"""Everything that the analysis said of one signal, kept so that any range can be summed up."""

import math
from collections import Counter
from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

from monitor.analysis import findings
from monitor.analysis.beat_log import BeatLog, Beats
from monitor.analysis.events import (
    AlarmChanged,
    AlarmKind,
    AnalysisEvent,
    BeatFound,
    BeatLabelled,
    BeatMeasured,
    Pattern,
    PatternChanged,
    Vitals,
)
from monitor.analysis.rhythm.hrv import Hrv
from monitor.analysis.settings import AnalysisSettings, analysed_leads
from monitor.analysis.signal_log import GapCounts, SignalLog
from monitor.analysis.spans import Spans
from monitor.analysis.statistics import Statistics
from monitor.core.samples import Block, SignalInfo

MAX_WARNINGS = 100  # a link that fails all day must not fill the memory
# Noise alone now and then makes a few peaks that pass for beats. An ECG makes more than these.
MIN_REAL_BEATS, MIN_REAL_SHARE = 100, 0.3
BRIEF_S = 15.0  # too short to tell a noisy ECG from noise, if any of its beats looks real
NOTABLE_SHARE = 0.2  # of the time: a rate withheld for longer, or hum, earns a warning
SETTLING_S = 4.0  # every signal begins without a rate
MAX_WAIT_S = 10.0  # a signal that looks good, and gives no rate for longer, was not analysed
SIGNAL_PATTERNS = (Pattern.DROPPED_BEAT, Pattern.PACING)
"""The others follow from the labels, and are found anew so that they follow corrections."""


class Episode(NamedTuple):
    """An alarm, from the sample at which it was raised to that at which it ended, if it has."""

    kind: AlarmKind
    start: int
    stop: int | None


class PatternEpisode(NamedTuple):
    """As `Episode`."""

    pattern: Pattern
    start: int
    stop: int | None


class Changes(NamedTuple):
    """What a user's corrections did to a summary. The first four count beats."""

    added: int
    deleted: int
    moved: int
    relabelled: int
    alarms_withdrawn: int
    excluded: Spans


class Summary:
    """Give it the blocks and the events of one signal. It can be read at any time."""

    def __init__(
        self, info: SignalInfo, settings: AnalysisSettings | None = None, first: int = 0
    ) -> None:
        self.first = first
        """The sample at which the analysis began. It reaches to `length`."""
        self.info = info
        self.settings = settings or AnalysisSettings()
        self.signal = SignalLog(info, first)
        self.alarms: list[Episode] = []
        self.patterns: list[PatternEpisode] = []
        """Those of `SIGNAL_PATTERNS`. `Statistics.ectopy` has the others."""
        self.changes: Changes | None = None
        self._log = BeatLog()
        self._open_alarms: dict[AlarmKind, int] = {}
        self._open_patterns: dict[Pattern, int] = {}
        self._warnings: list[str] = []

    def add(self, events: Iterable[AnalysisEvent]) -> None:
        for event in events:
            match event:
                case BeatFound():
                    self._log.add(event)
                case BeatLabelled():
                    self._log.label(event)
                case BeatMeasured():
                    self._log.measure(event)
                case Vitals():
                    self.signal.show(event)
                case AlarmChanged(index, kind, active=True):
                    self._open_alarms[kind] = len(self.alarms)
                    self.alarms.append(Episode(kind, index, None))
                case AlarmChanged(index, kind):
                    row = self._open_alarms.pop(kind)
                    self.alarms[row] = self.alarms[row]._replace(stop=index)
                case PatternChanged() if event.pattern in SIGNAL_PATTERNS:
                    self._follow_pattern(event)

    def count(self, block: Block | GapCounts) -> None:
        self.signal.count(GapCounts.of(block, self.info) if isinstance(block, Block) else block)

    def warn(self, text: str) -> None:
        if text not in self._warnings and len(self._warnings) < MAX_WARNINGS:
            self._warnings.append(text)

    def refine(self, info: SignalInfo) -> None:
        self.info = info

    def corrected(
        self, beats: Beats, alarms: list[Episode], patterns: list[PatternEpisode], changes: Changes
    ) -> "Summary":
        """A finished summary of the same signal, with other findings."""
        other = copy(self)
        other._log, other._warnings = BeatLog.of(beats), list(self._warnings)
        other.alarms, other.patterns, other.changes = alarms, patterns, changes
        return other

    @property
    def length(self) -> int:
        return self.signal.length

    @property
    def lost_samples(self) -> int:
        """Of the main lead. `signal` has those of each."""
        return int(self.signal.lost[0])

    @property
    def leads(self) -> tuple[int, ...]:
        """The numbers of the leads that were analysed."""
        return analysed_leads(self.info, self.settings)

    @property
    def excluded(self) -> Spans:
        return self.changes.excluded if self.changes else Spans()

    def beats(self, start: float = 0, stop: float = math.inf) -> Beats:
        """A copy of the beats with start <= index < stop, even if they are peaks of noise."""
        return self._log.between(start, stop)

    def vitals_at(self, index: int) -> Vitals | None:
        """What the display showed at a sample, or None if it had shown nothing yet."""
        if (state := self.signal.state_at(index)) is None:
            return None
        if self.excluded.holds(index):
            return replace(state, index=index, reason="excluded")
        return replace(state, index=index, bpm=None if state.reason else self._log.bpm_at(index))

    def alarm_spans(self, *kinds: AlarmKind) -> Spans:
        return Spans(
            (start, self.length if stop is None else stop)
            for kind, start, stop in self.alarms
            if kind in kinds
        )

    def statistics(self, start: float = 0, stop: float = math.inf) -> Statistics:
        """The figures of samples start..stop. It lists no beat if all are peaks of noise."""
        first = int(min(max(start, self.first), self.length))
        last = int(max(min(stop, self.length), first))
        if self._holds_real_beats():
            return self._statistics(first, last, self.beats(start, stop))
        of_heart = self.alarm_spans(*(kind for kind in AlarmKind if not kind.technical))
        empty = self._statistics(first, last, self.beats(0, 0))
        return replace(empty, unanalysed=(Spans([(first, last)]) - of_heart) | empty.unanalysed)

    def hrv(self, start: float = 0, stop: float = math.inf) -> Hrv:
        return self.statistics(start, stop).hrv

    def mains_hz(self) -> int | None:
        samples: Counter[int | None] = Counter()
        for state, count in self.signal.samples_by_state([(self.first, self.length)]).items():
            samples[state.mains_hz] += count
        notable = NOTABLE_SHARE * (self.length - self.first)
        return next((hz for hz, count in samples.most_common() if hz and count > notable), None)

    def warnings(self, figures: Statistics | None = None) -> list[str]:
        """Those given to `warn`, and then what the analysis has to say of a range, or of all."""
        figures = figures or self.statistics()
        warnings = self._warnings + self._rate_warnings(figures)
        if hz := self.mains_hz():
            warnings.append(f"the signal carries {hz} Hz mains hum")
        if figures.irregular_share and figures.hrv.warning:
            warnings.append(figures.hrv.warning)
        return warnings

    def as_json(self, beats: bool = True, waves: bool = False) -> dict[str, Any]:
        """The object that `analyze --json` prints. `waves` adds each beat's wave boundaries."""
        return findings.as_json(self, self.statistics(), beats=beats, waves=waves)

    def lines(self, start: float = 0, stop: float = math.inf) -> list[str]:
        """The findings for people, without the source's name or the warnings."""
        return findings.lines(self, self.statistics(start, stop))

    def _follow_pattern(self, change: PatternChanged) -> None:
        if (row := self._open_patterns.pop(change.pattern, None)) is not None:
            self.patterns[row] = self.patterns[row]._replace(stop=change.index)
        if change.active:
            self._open_patterns[change.pattern] = len(self.patterns)
            self.patterns.append(PatternEpisode(change.pattern, change.index, None))

    def _statistics(self, start: int, stop: int, beats: Beats) -> Statistics:
        # The first interval reaches back before `start`.
        since = start - int(beats.intervals[0]) if len(beats) and beats.intervals[0] > 0 else start
        return Statistics(
            start=start,
            stop=stop,
            sample_rate=self.info.sample_rate,
            beats=beats,
            unanalysed=self._unreadable(since, stop) | self.excluded,
            irregular=self.alarm_spans(AlarmKind.IRREGULAR),
            fibrillating=self.alarm_spans(AlarmKind.VF),
        )

    def _unreadable(self, start: int, stop: int) -> Spans:
        """Where the signal, and not the heart, is why there was no rate. It may reach further."""
        wait = round(MAX_WAIT_S * self.info.sample_rate)
        around = start - wait, min(stop + wait, self.length)
        of_heart = self.alarm_spans(AlarmKind.ASYSTOLE, AlarmKind.VF, AlarmKind.VT)
        waits = self.signal.without_rate(*around) - of_heart
        poor = self.signal.without_rate(*around, only_if_poor=True) - of_heart
        return poor | (span for span in waits if span[1] - span[0] > wait)

    def _holds_real_beats(self) -> bool:
        if not self._log:
            return False
        real = len(self._log) - self._log.doubtful_count
        brief = self.length - self.first < BRIEF_S * self.info.sample_rate
        if (brief and real) or real >= min(MIN_REAL_BEATS, MIN_REAL_SHARE * len(self._log)):
            return True
        return self._statistics(self.first, self.length, self.beats()).heart_rate_bpm is not None

    def _rate_warnings(self, figures: Statistics) -> list[str]:
        withheld: Counter[str] = Counter()
        included = Spans([(figures.start, figures.stop)]) - self.excluded
        for state, count in self.signal.samples_by_state(included).items():
            if state.reason:
                withheld[state.reason] += count
        usual = (
            "all of the signal is excluded"
            if self.excluded and not included
            else "the signal is too short"
        )
        reason = max(withheld, key=withheld.__getitem__, default=usual)
        if figures.heart_rate_bpm is None:
            return [f"no heart rate: {reason}"]
        share = withheld.total() / (figures.stop - figures.start)
        if share > NOTABLE_SHARE + SETTLING_S / figures.duration_s:
            return [f"the heart rate was withheld {share:.0%} of the time: {reason}"]
        return []
