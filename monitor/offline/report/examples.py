"""Which moments a report shows as strips: each extreme, and one of each kind of event."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monitor.analysis.events import AlarmKind, Label, Pattern
from monitor.analysis.findings import LABEL_WORDS, counted
from monitor.analysis.spans import Span, Spans
from monitor.core.text import duration_words
from monitor.offline.report.figures import Report

STRIP_S = 7.0
LEAD_UP_S = 1.5  # shown before an event that is too long for a strip
MAX_EXAMPLE_SHIFT_S = 1.0  # examples closer than this share a strip
MAX_COMPARED = 16  # of one kind, read to find a clean one
# How long before each alarm is raised its strip begins. The others are shown by the extremes.
ALARM_LEAD_UP_S = {
    AlarmKind.ASYSTOLE: 5.5,
    AlarmKind.VF: 4.0,
    AlarmKind.VT: 4.0,
    AlarmKind.IRREGULAR: 4.0,
}


class Example(NamedTuple):
    title: str
    span: Span


def examples(report: Report) -> list[Example]:
    """At least one, and at most one of each kind. The gravest come first."""
    (first, last), length = report.span, _samples(report, STRIP_S)
    chosen: list[Example] = []
    for title, wanted in (
        *_alarms(report),
        *_extremes(report),
        *_ectopy(report, "V"),
        *_ectopy(report, "S"),
        *_others(report),
    ):
        start = max(min(wanted, last - length), first)
        shifts = [abs(each.span[0] - start) for each in chosen]
        if min(shifts, default=np.inf) <= _samples(report, MAX_EXAMPLE_SHIFT_S):
            row = shifts.index(min(shifts))
            chosen[row] = chosen[row]._replace(title=f"{chosen[row].title}; {title}")
        else:
            chosen.append(Example(title, (start, min(start + length, last))))
    return chosen or [Example("The signal", (first, min(first + length, last)))]


def clean_start(report: Report) -> int | None:
    """Where some clean seconds with a heart rate begin, if there are any."""
    figures = report.figures
    if figures.heart_rate_bpm is None:
        return None
    rated = figures.beats.indexes[~np.isnan(figures.beats.bpm)]
    index = int(rated[_clearest(report, rated)])
    return _around(report, index, index)


# Each of these yields a title, and the sample at which its strip should begin.


def _alarms(report: Report) -> Iterator[tuple[str, int]]:
    for kind, lead_up_s in ALARM_LEAD_UP_S.items():
        if spans := report.alarm_spans(kind):
            yield _longest(report, f"{kind.words} alarm", spans, lead_up_s)


def _extremes(report: Report) -> Iterator[tuple[str, int]]:
    figures = report.figures
    if report.extreme_indexes:
        # The rate at a beat is that of the beats before it.
        before = _samples(report, STRIP_S - 0.5)
        lowest, highest = report.extreme_indexes
        yield f"Lowest rate, {figures.lowest_bpm:.0f} bpm", lowest - before
        yield f"Highest rate, {figures.highest_bpm:.0f} bpm", highest - before
    if report.pauses:
        yield f"Longest RR, {figures.longest_rr_s:.2f} s", _around(report, *report.pauses[0])


def _ectopy(report: Report, label: Label) -> Iterator[tuple[str, int]]:
    words, beats = LABEL_WORDS[label], report.figures.beats
    own = [each for each in report.figures.ectopy if each.label == label]
    for pattern in (Pattern.RUN, Pattern.COUPLET, Pattern.BIGEMINY, Pattern.TRIGEMINY):
        if alike := [each for each in own if each.pattern is pattern]:
            most = max(each.beat_count for each in alike)
            longest = [each for each in alike if each.beat_count == most]
            _, _, start, stop, _ = longest[_clearest(report, [each.start for each in longest])]
            title = f"{words.capitalize()} {pattern}"
            if pattern is not Pattern.COUPLET:
                title += f", {counted(most, 'beat')}" + " (the longest)" * (len(alike) > 1)
            yield title, _around(report, start, stop)
    is_own = np.pad(beats.labels == label, 1)
    if len(singles := beats.indexes[is_own[1:-1] & ~is_own[:-2] & ~is_own[2:]]):
        alone = singles[~Spans((each.start, each.stop + 1) for each in own).holds(singles)]
        singles = alone if len(alone) else singles
        index = int(singles[_clearest(report, singles)])
        yield f"Single {words} beat", _around(report, index, index)


def _others(report: Report) -> Iterator[tuple[str, int]]:
    if starts := [start for start, _ in report.pattern_spans(Pattern.DROPPED_BEAT)]:
        index = starts[_clearest(report, starts)]
        yield "Dropped beat", _around(report, index, index)
    if paced := report.pattern_spans(Pattern.PACING):
        yield _longest(report, "Pacing", paced, LEAD_UP_S)
    if (start := clean_start(report)) is not None:
        yield "A clean stretch", start
    unreadable = report.unanalysed - report.summary.excluded
    if any(stop - start > _samples(report, STRIP_S) for start, stop in unreadable):
        yield _longest(report, "Could not be analysed", unreadable, 0.0)


def _longest(report: Report, words: str, spans: Spans, lead_up_s: float) -> tuple[str, int]:
    start, stop = max(spans, key=lambda span: span[1] - span[0])
    lasting = duration_words((stop - start) / report.sample_rate)
    title = f"{words}, {lasting}" + " (the longest)" * (len(spans) > 1)
    return title, start - _samples(report, lead_up_s)


def _around(report: Report, start: int, stop: int) -> int:
    centred = (start + stop - _samples(report, STRIP_S)) // 2
    return min(centred, start - _samples(report, LEAD_UP_S))


def _clearest(report: Report, indexes: ArrayLike) -> int:
    """The position of one with little noise around it."""
    beats, reach = report.figures.beats, _samples(report, STRIP_S / 2)
    starts, stops = np.asarray(indexes) - reach, np.asarray(indexes) + reach
    doubtful = beats.indexes[beats.doubtful]
    faults = np.searchsorted(doubtful, stops) - np.searchsorted(doubtful, starts)
    faults = faults + report.unanalysed.overlap(starts, stops)
    rows = np.flatnonzero(faults == faults.min())
    rows = rows[:: math.ceil(len(rows) / MAX_COMPARED)]

    def roughness(row: int) -> float:
        values = report.recording.block(starts[row], stops[row]).values[:, report.summary.leads]
        return float(np.nansum(np.abs(np.diff(values, axis=0)))) / len(values)

    # Not the very smoothest, in which a lead may have come off.
    return int(sorted(rows.tolist(), key=roughness)[len(rows) // 4])


def _samples(report: Report, seconds: float) -> int:
    return round(seconds * report.sample_rate)
