"""The figures of a range of samples. Every output takes its numbers from here."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.beat_log import Beats
from monitor.analysis.events import Label, Pattern
from monitor.analysis.rhythm.hrv import Hrv, heart_rate_variability
from monitor.analysis.rhythm.patterns import ectopic_patterns
from monitor.analysis.rhythm.rate import LONG_OF_USUAL
from monitor.analysis.rhythm.typical_rate import typical_bpm
from monitor.analysis.spans import Spans
from monitor.analysis.waves.intervals import Intervals, beat_intervals, typical_intervals
from monitor.core.samples import Floats

MAX_PATTERN_RR_S = 4.0  # a longer interval is asystole
MIN_RATED_BEATS, MIN_RATED_BEATS_PER_S = 8, 0.1  # a rate seen at fewer than both is chance


class Ectopy(NamedTuple):
    """A couplet, run, bigeminy or trigeminy, from its first ectopic beat to its last."""

    pattern: Pattern
    label: Label
    start: int
    stop: int
    beat_count: int


@dataclass(frozen=True, kw_only=True)
class Statistics:
    """Samples start..stop. A figure is worked out when first read, and None is not known."""

    start: int
    stop: int
    sample_rate: float
    beats: Beats
    unanalysed: Spans
    """Where the signal could not be read, or the user excluded it."""
    irregular: Spans
    fibrillating: Spans

    @property
    def duration_s(self) -> float:
        return (self.stop - self.start) / self.sample_rate

    @cached_property
    def analysed_s(self) -> float:
        unanalysed = float(self.unanalysed.overlap(self.start, self.stop))
        return (self.stop - self.start - unanalysed) / self.sample_rate

    @property
    def analysed_share(self) -> float:
        return self.analysed_s / self.duration_s if self.duration_s else 0.0

    @cached_property
    def irregular_share(self) -> float | None:
        """Of the time that was analysed, that under the irregular-rhythm alarm."""
        samples = float((self.irregular - self.unanalysed).overlap(self.start, self.stop))
        return samples / self.sample_rate / self.analysed_s if self.analysed_s else None

    @property
    def beat_count(self) -> int:
        return len(self.beats)

    @property
    def normal_count(self) -> int:
        return int(np.count_nonzero(self.beats.labels == "N"))

    @property
    def ventricular_count(self) -> int:
        return int(np.count_nonzero(self.beats.labels == "V"))

    @property
    def supraventricular_count(self) -> int:
        return int(np.count_nonzero(self.beats.labels == "S"))

    @cached_property
    def heart_rate_bpm(self) -> float | None:
        """The median over the beats."""
        rated = np.count_nonzero(self._rated)
        if rated < min(MIN_RATED_BEATS, MIN_RATED_BEATS_PER_S * self.duration_s):
            return None
        bpm = typical_bpm(self._rate_intervals / self.sample_rate, self.beats.bpm)
        return bpm and round(bpm, 1)

    @property
    def lowest_bpm(self) -> float | None:
        """Of the displayed rate. That lags, so in a short range the mean itself may be lower."""
        return self.mean_bpm and min(round(float(np.nanmin(self.beats.bpm)), 1), self.mean_bpm)

    @property
    def highest_bpm(self) -> float | None:
        return self.mean_bpm and max(round(float(np.nanmax(self.beats.bpm)), 1), self.mean_bpm)

    @cached_property
    def mean_bpm(self) -> float | None:
        """Beats over time, where a rate was displayed."""
        intervals = self._rate_intervals[self._rated & ~np.isnan(self._rate_intervals)]
        if not (self.heart_rate_bpm and len(intervals)):
            return self.heart_rate_bpm
        return round(60 * self.sample_rate / float(intervals.mean()), 1)

    @cached_property
    def longest_intervals(self) -> NDArray[np.intp]:
        """The rows of the beats that end a sure interval, the longest first.

        An interval is not sure if beats may have gone unseen in it: in a gap, noise or VF.
        """
        beats = self.beats
        rows = np.flatnonzero(~np.isnan(beats.intervals))
        ends = beats.indexes[rows]
        unseen = (self.unanalysed | self.fibrillating).overlap(ends - beats.intervals[rows], ends)
        rows = rows[unseen == 0]
        return np.asarray(rows[np.argsort(-beats.intervals[rows], kind="stable")])

    @property
    def longest_rr_s(self) -> float | None:
        if not len(rows := self.longest_intervals):
            return None
        return round(float(self.beats.intervals[rows[0]]) / self.sample_rate, 4)

    @cached_property
    def intervals(self) -> Intervals:
        beats, rate = self.beats, self.sample_rate
        normal = self._normal & self._rated
        return typical_intervals(
            beats.marks / rate, beats.intervals / rate, beats.st_mv, normal=normal
        )

    @property
    def beat_intervals(self) -> dict[str, Floats]:
        """A column for each of `intervals`, with a row for each beat."""
        beats, rate = self.beats, self.sample_rate
        return beat_intervals(beats.marks / rate, beats.intervals / rate, beats.st_mv)

    @cached_property
    def ectopy(self) -> list[Ectopy]:
        """Ventricular and supraventricular, in time order. None spans a gap or an asystole."""
        breaks = np.flatnonzero(~(self.beats.intervals < MAX_PATTERN_RR_S * self.sample_rate))
        labels = np.insert(self.beats.labels, breaks, "?").tolist()
        indexes = np.insert(self.beats.indexes, breaks, 0)
        kinds: tuple[Label, ...] = ("V", "S")
        found = [
            Ectopy(pattern, label, int(indexes[first]), int(indexes[last]), last - first + 1)
            for label in kinds
            for pattern, first, last in ectopic_patterns(labels, label)
        ]
        return sorted(found, key=lambda each: each.start)

    @cached_property
    def hrv(self) -> Hrv:
        joined = self._rated & ~np.isnan(self.beats.intervals)
        times_s = self.beats.indexes / self.sample_rate
        hrv = heart_rate_variability(times_s, self._normal, joined)
        return hrv.during_irregular_rhythm(share) if (share := self.irregular_share) else hrv

    @cached_property
    def _rate_intervals(self) -> Floats:
        """Also those across a gap, unless they are long enough to hide a beat.

        Long intervals meet more gaps than short ones, so the whole ones alone give too high a rate.
        """
        beats = self.beats
        apart = np.diff(beats.indexes, prepend=np.nan)
        hides_none = apart * beats.bpm < LONG_OF_USUAL * 60 * self.sample_rate
        return np.where(np.isnan(beats.intervals) & hides_none, apart, beats.intervals)

    @property
    def _rated(self) -> NDArray[np.bool_]:
        return np.asarray(~np.isnan(self.beats.bpm))

    @property
    def _normal(self) -> NDArray[np.bool_]:
        return np.asarray((self.beats.labels == "N") & ~self.beats.doubtful)
