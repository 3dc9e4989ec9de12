"""Everything that happened in a timeline, each with its words and its length."""

from dataclasses import dataclass
from enum import Enum
from functools import lru_cache
from itertools import pairwise

from monitor.analysis.events import Pattern
from monitor.analysis.findings import LABEL_WORDS
from monitor.analysis.statistics import Statistics
from monitor.analysis.summary import Summary
from monitor.core.text import clock
from monitor.ui.note_words import begins_rhythm, note_words
from monitor.ui.timeline import Period, Timeline, marker_words


class EntryKind(Enum):
    ALARM = "Alarm"
    TECHNICAL = "Signal"
    PATTERN = "Pattern"
    MARKER = "Marker"
    EXCLUDED = "Excluded"
    NOTE = "File's note"


@dataclass(frozen=True)
class Entry:
    kind: EntryKind
    words: str
    start: int
    stop: int | None = None
    """None for a moment."""
    ongoing: bool = False


def entries(timeline: Timeline, *, patterns: bool = True) -> list[Entry]:
    """In order of time, as far back as the timeline's summary goes."""
    found = [Entry(EntryKind.MARKER, marker_words(each), each.index) for each in timeline.markers]
    found += [
        Entry(EntryKind.EXCLUDED, "Left out of every figure", *at) for at in timeline.excluded
    ]
    rhythms = [note.index for note in timeline.notes if begins_rhythm(note)]
    ends = dict(pairwise([*rhythms, timeline.stop]))
    for note in timeline.notes:
        stop = ends[note.index] if begins_rhythm(note) else None
        found.append(Entry(EntryKind.NOTE, note_words(note), note.index, stop))
    if summary := timeline.summary:
        for alarm, start, stop in summary.alarms:
            kind = EntryKind.TECHNICAL if alarm.technical else EntryKind.ALARM
            ongoing = stop is None and timeline.growing
            found.append(Entry(kind, alarm.words, start, stop or summary.length, ongoing))
        if patterns:
            found += _pattern_entries(summary)
    return sorted(found, key=lambda entry: entry.start)


def _pattern_entries(summary: Summary) -> list[Entry]:
    found = [
        Entry(EntryKind.PATTERN, pattern.capitalize(), start, stop or summary.length)
        for pattern, start, stop in summary.patterns
    ]
    for pattern, label, start, stop, count in summary.statistics().ectopy:
        words = f"{LABEL_WORDS[label].capitalize()} {pattern}"
        words += f" of {count} beats" * (pattern is Pattern.RUN)
        found.append(Entry(EntryKind.PATTERN, words, start, stop))
    return found


@lru_cache(maxsize=1)
def patterns_in(summary: Summary, start: int, stop: int) -> list[Pattern]:
    """Those that the live banner would name in a stretch: the ventricular ones, and the rest."""
    found = {each.pattern for each in summary.statistics(start, stop).ectopy if each.label == "V"}
    found |= {p for p, first, last in summary.patterns if first < stop and (last or stop) >= start}
    return [pattern for pattern in Pattern if pattern in found]


def span_words(timeline: Timeline, span: Period) -> str:
    return "-".join(clock(index / timeline.info.sample_rate) for index in span)


def count_words(figures: Statistics) -> str:
    """`17 beats: 5 V, 1 S`."""
    odd = {"V": figures.ventricular_count, "S": figures.supraventricular_count}
    counts = ", ".join(f"{count:,} {label}" for label, count in odd.items() if count)
    total = "1 beat" if figures.beat_count == 1 else f"{figures.beat_count:,} beats"
    return f"{total}: {counts}" if counts else total
