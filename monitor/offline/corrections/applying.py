"""What corrections make of a summary: other beats, and so other intervals, rates and alarms."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.beat_log import Beats
from monitor.analysis.events import Label
from monitor.analysis.rhythm.rate import RateMeter
from monitor.analysis.spans import Spans
from monitor.analysis.summary import Changes, Summary
from monitor.analysis.waves.intervals import MARKS
from monitor.core.samples import Floats
from monitor.offline.corrections.alarms import remaining_alarms, remaining_patterns
from monitor.offline.corrections.edits import NONE, SAME_BEAT_S, Corrections, nearest_rows

RATE_MEMORY_BEATS = 16  # after so many, the displayed rate has forgotten an interval
MAX_RATED_INTERVAL_S = 4.0  # a longer one is asystole, and is averaged into no rate

Indexes = NDArray[np.int64]


def corrected_summary(summary: Summary, corrections: Corrections) -> Summary:
    """A new summary, or `summary` itself if there are only markers. It is never changed."""
    if not corrections.affect_analysis:
        return summary
    detected, reach = summary.beats(), SAME_BEAT_S * summary.info.sample_rate
    placed = _placed_beats(detected, *_columns(corrections.placed), reach)
    gone = nearest_rows(placed.indexes, detected.indexes, reach) != NONE
    deleted = nearest_rows(detected.indexes, sorted(corrections.deleted), reach)
    gone[deleted[deleted != NONE]] = True
    beats = _relabelled(_merged(detected[~gone], placed), corrections.relabelled, reach)
    beats = beats[~corrections.excluded.holds(beats.indexes)]
    beats = _retimed(beats, detected, corrections.excluded, summary)
    alarms, withdrawn = remaining_alarms(summary, detected, beats, corrections.excluded)
    counts = _counts(detected[~corrections.excluded.holds(detected.indexes)], beats, reach)
    changes = Changes(*counts, withdrawn, corrections.excluded)
    return summary.corrected(beats, alarms, remaining_patterns(summary, corrections), changes)


def _columns(labels: Mapping[int, Label]) -> tuple[Indexes, NDArray[np.str_]]:
    indexes = sorted(labels)
    return np.array(indexes, np.int64), np.array([labels[index] for index in indexes], "U1")


def _placed_beats(
    detected: Beats, indexes: Indexes, labels: NDArray[np.str_], reach: float
) -> Beats:
    """One that takes the place of a detected beat keeps that beat's waves where they were."""
    count = len(indexes)
    marks, st_mv = np.full((count, len(MARKS)), np.nan), np.full(count, np.nan)
    rows = nearest_rows(detected.indexes, indexes, reach)
    moved, before = rows != NONE, detected[rows[rows != NONE]]
    marks[moved] = before.marks + (before.indexes - indexes[moved])[:, None]
    st_mv[moved] = before.st_mv
    return Beats(
        indexes=indexes,
        decided_indexes=indexes,
        labels=labels,
        doubtful=np.zeros(count, np.bool_),
        corrected=np.ones(count, np.bool_),
        intervals=np.full(count, np.nan),
        bpm=np.full(count, np.nan),
        marks=marks,
        st_mv=st_mv,
    )


def _merged(some: Beats, others: Beats) -> Beats:
    rows = np.searchsorted(some.indexes, others.indexes)
    columns = vars(others).items()
    return Beats(**{name: np.insert(getattr(some, name), rows, new, 0) for name, new in columns})


def _relabelled(beats: Beats, relabelled: Mapping[int, Label], reach: float) -> Beats:
    """It changes `beats`, which must be a copy."""
    indexes, labels = _columns(relabelled)
    rows = nearest_rows(beats.indexes, indexes, reach)
    found = rows != NONE
    beats.labels[rows[found]] = labels[found]
    beats.doubtful[rows[found]], beats.corrected[rows[found]] = False, True
    if found.all():
        return beats
    return _merged(beats, _placed_beats(beats[:0], indexes[~found], labels[~found], reach))


def _retimed(beats: Beats, detected: Beats, excluded: Spans, summary: Summary) -> Beats:
    """An interval between two beats that were neighbours before stays as it was measured."""
    rows = nearest_rows(detected.indexes, beats.indexes, 0)
    same = (rows != NONE) & (np.diff(rows, prepend=NONE) == 1)
    same[1:] &= rows[:-1] != NONE
    ends = beats.indexes.astype(np.float64)
    starts = np.append(np.nan, ends)[:-1]
    intervals = np.where(summary.signal.gaps().overlap(starts, ends) == 0, ends - starts, np.nan)
    unchanged = detected[rows[same]]
    bpm = beats.bpm.copy()
    bpm[same] = unchanged.bpm
    intervals[same] = unchanged.intervals
    intervals[excluded.overlap(starts, ends) > 0] = np.nan
    rated = ~np.isnan(bpm) | (beats.corrected & ~same)
    changed = np.flatnonzero(~same).tolist()
    for start, stop in Spans((row, row + RATE_MEMORY_BEATS) for row in changed):
        first = max(start - RATE_MEMORY_BEATS, 0)
        counted = np.where(rated[first:stop], intervals[first:stop], np.nan)
        rates = _displayed_rates(counted / summary.info.sample_rate)[start - first :]
        np.copyto(bpm[start:stop], rates, where=rated[start:stop] & ~np.isnan(rates))
    return replace(beats, intervals=intervals, bpm=bpm)


def _displayed_rates(intervals_s: Floats) -> Floats:
    meter, rates = RateMeter(), []
    for interval_s in intervals_s.tolist():
        if interval_s < MAX_RATED_INTERVAL_S:
            meter.add(interval_s)
        rates.append(meter.bpm or np.nan)
    return np.round(rates, 1)


def _counts(detected: Beats, beats: Beats, reach: float) -> tuple[int, int, int, int]:
    """How many beats are added, deleted, moved and relabelled."""
    theirs = beats[beats.corrected]
    rows = nearest_rows(detected.indexes, theirs.indexes, reach)
    before, after = detected[rows[rows != NONE]], theirs[rows != NONE]
    added = len(theirs) - len(after)
    return (
        added,
        max(len(detected) + added - len(beats), 0),
        int(np.count_nonzero(before.indexes != after.indexes)),
        int(np.count_nonzero(before.labels != after.labels)),
    )
