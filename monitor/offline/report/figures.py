"""The figures of a report. They come from `Statistics`, and so equal those of `analyze`."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor.analysis.events import AlarmKind, Label, Pattern, Priority
from monitor.analysis.spans import Span, Spans, periods
from monitor.analysis.statistics import Statistics
from monitor.analysis.summary import Summary
from monitor.core.recording import Recording
from monitor.core.samples import Annotation

DISCLAIMER = (
    "This report is no diagnosis. It was made by a program that is not a medical device, and "
    "that can miss or mislabel beats and rhythms."
)
GRAVE_ALARMS = tuple(kind for kind in AlarmKind if kind.priority is Priority.HIGH)
HOUR_S = 3600
PAUSES_LISTED = 5
MAX_TREND_POINTS, MIN_TREND_STEP_S = 360, 1.0


class EctopicCounts(NamedTuple):
    """Of ventricular beats, or of supraventricular ones. A run has three or more."""

    beats: int
    singles: int
    couplets: int
    runs: int
    longest_run_beats: int
    bigeminy_episodes: int
    trigeminy_episodes: int

    @classmethod
    def of(cls, figures: Statistics, label: Label) -> "EctopicCounts":
        own = [each for each in figures.ectopy if each.label == label]
        counts = Counter(each.pattern for each in own)
        runs = [each.beat_count for each in own if each.pattern is Pattern.RUN]
        beats = int(np.count_nonzero(figures.beats.labels == label))
        return cls(
            beats=beats,
            singles=beats - 2 * counts[Pattern.COUPLET] - sum(runs),
            couplets=counts[Pattern.COUPLET],
            runs=len(runs),
            longest_run_beats=max(runs, default=0),
            bigeminy_episodes=counts[Pattern.BIGEMINY],
            trigeminy_episodes=counts[Pattern.TRIGEMINY],
        )


class TrendPoint(NamedTuple):
    """The displayed rate over the beats about one sample."""

    sample: int
    lowest_bpm: float
    mean_bpm: float
    highest_bpm: float


class Report:
    """Of a span of a recording, or of all that `summary` holds. Indexes are the recording's."""

    def __init__(
        self,
        recording: Recording,
        summary: Summary,
        markers: Iterable[Annotation] = (),
        span: Span | None = None,
    ) -> None:
        self.recording, self.summary = recording, summary
        self.figures = summary.statistics(*span or ())
        self.span = start, stop = self.figures.start, self.figures.stop
        self.sample_rate = self.figures.sample_rate
        self.markers = [marker for marker in markers if start <= marker.index < stop]
        self.warnings = summary.warnings(self.figures)

    def alarm_spans(self, kind: AlarmKind) -> Spans:
        return self.summary.alarm_spans(kind).within(*self.span)

    def pattern_spans(self, pattern: Pattern) -> Spans:
        """Of dropped beats or pacing."""
        own = (each for each in self.summary.patterns if each.pattern is pattern)
        spans = ((start, max(stop or self.summary.length, start + 1)) for _, start, stop in own)
        return Spans(spans).within(*self.span)

    @property
    def unanalysed(self) -> Spans:
        return self.figures.unanalysed.within(*self.span)

    @property
    def extreme_indexes(self) -> tuple[int, int] | None:
        """The beats at which the rate was lowest and highest."""
        if self.figures.heart_rate_bpm is None:
            return None
        beats = self.figures.beats
        lowest, highest = beats.indexes[[np.nanargmin(beats.bpm), np.nanargmax(beats.bpm)]]
        return int(lowest), int(highest)

    @property
    def pauses(self) -> list[Span]:
        """The longest intervals between two beats, the longest first."""
        beats = self.figures.beats[self.figures.longest_intervals[:PAUSES_LISTED]]
        ends, intervals = beats.indexes.tolist(), beats.intervals.tolist()
        return [(end - round(each), end) for end, each in zip(ends, intervals, strict=True)]

    def periods(self, period_s: float = HOUR_S) -> list[Statistics]:
        return [
            self.summary.statistics(*span)
            for span in periods(self.span, period_s * self.sample_rate)
        ]

    @property
    def trend_step(self) -> float:
        """The samples that one point of `trend` stands for."""
        return max(self.figures.duration_s / MAX_TREND_POINTS, MIN_TREND_STEP_S) * self.sample_rate

    @cached_property
    def trend(self) -> list[TrendPoint]:
        """There is no point where no rate was displayed."""
        if self.figures.heart_rate_bpm is None:
            return []
        beats = self.figures.beats[~np.isnan(self.figures.beats.bpm)]
        cuts = np.flatnonzero(np.diff((beats.indexes - self.span[0]) // self.trend_step)) + 1
        return [
            TrendPoint(
                round(indexes.mean()), *(round(float(f(bpm)), 1) for f in (min, np.mean, max))
            )
            for indexes, bpm in zip(
                np.split(beats.indexes, cuts), np.split(beats.bpm, cuts), strict=True
            )
        ]
