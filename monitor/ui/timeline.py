"""A signal that can be scrolled through, with its beats and notes: a live session, or a file."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left, insort
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from enum import Enum
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from monitor.analysis.summary import Summary
from monitor.channels.limb_leads import LimbLeads
from monitor.core.marks import COMMENT, as_marker
from monitor.core.recording import Recording
from monitor.core.ring_buffer import RingBuffer
from monitor.core.samples import Annotation, Block, Chunk, Floats, SignalInfo
from monitor.core.text import printable
from monitor.ui.live_markers import LiveMarkers
from monitor.ui.note_words import note_words
from monitor.ui.trace.marks import Mark, MarkKind

if TYPE_CHECKING:
    from monitor.offline.review import Review

STILL_ANALYSING = "The file is still being analysed."
_INDEX = attrgetter("index")


class Period(NamedTuple):
    """Samples start..stop."""

    start: int
    stop: int

    @property
    def middle(self) -> int:
        return self.stop - (self.stop - self.start) // 2


class Landmark(Enum):
    """What the review can jump to."""

    ALARM = "alarm"
    MARKER = "marker"
    ODD_BEAT = "odd beat"
    BEAT = "beat"


def padded(first: int, chunk: Chunk, start: int, stop: int) -> Floats:
    """Samples start..stop, of which `chunk` holds those from `first` on. The rest are NaN."""
    if len(chunk) == stop - start:
        return chunk.values
    values = np.full(stop - start, np.nan)
    values[first - start :][: len(chunk)] = chunk.values
    return values


class Timeline(ABC):
    growing: bool

    def __init__(self, info: SignalInfo) -> None:
        self.info = info
        self.limb_leads = LimbLeads(info.leads)
        self.leads = self.limb_leads.leads
        """All that can be shown: the signal's own, and then any derived ones."""
        self.references: list[Annotation] = []
        self.notes: list[Annotation] = []
        """What came with the signal, and is neither a beat nor a marker."""
        self._last_read: tuple[tuple[int, int], tuple[int, Block]] | None = None

    @property
    @abstractmethod
    def first(self) -> int: ...

    @property
    @abstractmethod
    def stop(self) -> int: ...

    @property
    @abstractmethod
    def summary(self) -> Summary | None: ...

    @property
    @abstractmethod
    def edits(self) -> "Review | LiveMarkers | None":
        """What takes the user's markers, and can undo. None while a file is still opening."""

    @abstractmethod
    def _read(self, start: int, stop: int) -> tuple[int, Block]: ...

    def read(self, start: int, stop: int) -> tuple[int, Block]:
        """Those of samples start..stop that exist, after the index of the first.

        Each row asks for the same samples, and they are read once.
        """
        wanted = start, min(stop, self.stop)
        if (last := self._last_read) is None or last[0] != wanted:
            self._last_read = last = wanted, self._read(*wanted)
        return last[1]

    @property
    def markers(self) -> Sequence[Annotation]:
        return self.edits.markers if self.edits else []

    @property
    def excluded(self) -> list[Period]:
        return []

    def samples_in(self, seconds: float) -> int:
        return round(seconds * self.info.sample_rate)

    def clipped(self, start: int, stop: int) -> Period:
        return Period(*(min(max(index, self.first), self.stop) for index in (start, stop)))

    def around(self, span: Period, seconds: float) -> Period:
        """`span`, widened evenly to last `seconds`, as far as there is a signal."""
        length = max(self.samples_in(seconds), span.stop - span.start)
        start = max(min(span.middle - length + length // 2, self.stop - length), self.first)
        return self.clipped(start, start + length)

    def values(self, start: int, stop: int, lead: int = 0) -> Floats:
        """Exactly samples start..stop, NaN where there are none. Any thread may call it."""
        first, block = self.read(start, stop)
        return padded(first, self.limb_leads.lead(block, lead), start, stop)

    def annotate(self, annotation: Annotation) -> None:
        """Take a reference beat, or a note with text."""
        if annotation.is_beat:
            insort(self.references, annotation, key=_INDEX)
        elif annotation.note and annotation.symbol != COMMENT:
            insort(self.notes, annotation, key=_INDEX)

    def marks(self, start: int, stop: int, *, references: bool) -> list[Mark]:
        found = [*self.flags(start, stop), *self.beat_marks(start, stop)]
        if references:
            labels = _between(self.references, start, stop)
            found += [Mark(label.index, MarkKind.REFERENCE, label.symbol) for label in labels]
        return found

    def beat_marks(self, start: int, stop: int) -> list[Mark]:
        if self.summary is None:
            return []
        beats = self.summary.beats(start, stop)
        rows = zip(beats.indexes.tolist(), beats.labels, beats.corrected.tolist(), strict=True)
        return [Mark(index, MarkKind.BEAT, label, corrected) for index, label, corrected in rows]

    def flags(self, start: int, stop: int) -> list[Mark]:
        """The alarms, markers and notes that begin in a span."""
        alarms = self.summary.alarms if self.summary else []
        found = [
            Mark(alarm.start, MarkKind.ALARM, alarm.kind.words)
            for alarm in alarms
            if start <= alarm.start < stop
        ]
        for marker in _between(self.markers, start, stop):
            found.append(Mark(marker.index, MarkKind.MARKER, marker_words(marker)))
        for note in _between(self.notes, start, stop):
            found.append(Mark(note.index, MarkKind.NOTE, note_words(note)))
        return found

    def next_landmark(self, landmark: Landmark, index: int, *, forward: bool) -> Mark | None:
        start, stop = (index + 1, self.stop + 1) if forward else (self.first, index)
        if landmark in (Landmark.ALARM, Landmark.MARKER):
            found = [mark for mark in self.flags(start, stop) if mark.kind.name == landmark.name]
            return (min if forward else max)(found, key=_INDEX, default=None)
        if self.summary is None:
            return None
        beats = self.summary.beats(start, stop)
        places = beats.indexes
        if landmark is Landmark.ODD_BEAT:
            places = places[np.isin(beats.labels, ["V", "S"])]
        return Mark(int(places[0 if forward else -1]), MarkKind.BEAT) if len(places) else None

    def rates(self, start: int, stop: int) -> tuple[Floats, Floats, Floats]:
        """For each beat: its time in seconds, the beat-to-beat rate and the displayed rate."""
        if self.summary is None:
            return np.empty(0), np.empty(0), np.empty(0)
        beats, rate = self.summary.beats(start, stop), self.info.sample_rate
        trusted = np.where(np.isnan(beats.bpm), math.nan, 60 * rate / beats.intervals)
        return beats.indexes / rate, trusted, beats.bpm


class FileTimeline(Timeline):
    """A whole file, read as it is looked at. Its summary comes when the file has been analysed."""

    growing = False

    def __init__(self, recording: Recording) -> None:
        super().__init__(recording.info)
        self.recording = recording
        self.review: Review | None = None
        self.progress: float | None = 0.0
        """The share that has been analysed with the present settings. None once all of it has."""
        self.references = [each for each in recording.annotations if each.is_beat]
        for annotation in recording.annotations:
            if not annotation.is_beat:
                self.annotate(annotation)

    @property
    def first(self) -> int:
        return 0

    @property
    def stop(self) -> int:
        return self.recording.length

    @property
    def summary(self) -> Summary | None:
        return self.review.summary if self.review else None

    @property
    def edits(self) -> "Review | None":
        return self.review

    @property
    def excluded(self) -> list[Period]:
        return [Period(*span) for span in self.review.excluded] if self.review else []

    @property
    def is_corrected(self) -> bool:
        """Whether the user has changed its beats, so that a replay's own analysis is outdone."""
        return self.review is not None and self.review.changes_beats

    def _read(self, start: int, stop: int) -> tuple[int, Block]:
        return max(start, 0), self.recording.block(start, stop)


class LiveTimeline(Timeline):
    """What the ring buffer still holds."""

    growing = True

    def __init__(self, ring: RingBuffer, info: SignalInfo, summary: Summary) -> None:
        super().__init__(info)
        self._ring, self._summary, self._markers = ring, summary, LiveMarkers()

    @property
    def first(self) -> int:
        return self._ring.oldest

    @property
    def stop(self) -> int:
        return self._ring.written

    @property
    def summary(self) -> Summary:
        return self._summary

    @property
    def edits(self) -> LiveMarkers:
        return self._markers

    def _read(self, start: int, stop: int) -> tuple[int, Block]:
        return self._ring.read(start, stop)

    def forget_old_references(self) -> None:
        del self.references[: bisect_left(self.references, self.first, key=_INDEX)]


class ReplayTimeline(LiveTimeline):
    """A file as it has been played. Its marks are the whole file's, with their corrections."""

    def __init__(
        self,
        ring: RingBuffer,
        summary: Summary,
        file: FileTimeline,
        file_index: Callable[[int], int],
    ) -> None:
        super().__init__(ring, file.info, summary)
        self._file, self._file_index = file, file_index

    def annotate(self, annotation: Annotation) -> None:
        """The file has them already."""

    def marks(self, start: int, stop: int, *, references: bool) -> list[Mark]:
        found = [
            replace(mark, index=mark.index - offset)
            for span, offset in self._unbroken(max(start, 0), stop)
            for mark in self._file.marks(*(at + offset for at in span), references=references)
        ]
        if self._file.progress is None:
            return found
        found = [mark for mark in found if mark.kind not in (MarkKind.BEAT, MarkKind.ALARM)]
        return found + super().marks(start, stop, references=False)

    def _unbroken(self, start: int, stop: int) -> Iterator[tuple[Period, int]]:
        """Each stretch between two jumps, with how much further on it lies in the file."""

        def is_past_a_jump(index: int) -> bool:
            return self._file_index(index) - index != offset

        while start < stop:
            offset = self._file_index(start) - start
            end = start + max(bisect_left(range(start, stop), True, key=is_past_a_jump), 1)
            yield Period(start, end), offset
            start = end


def marker_words(marker: Annotation) -> str:
    text = printable(as_marker(marker) or "")
    return f"Marker {text}".strip() if text.isdecimal() or not text else text


def _between(labels: Sequence[Annotation], start: int, stop: int) -> Sequence[Annotation]:
    return labels[bisect_left(labels, start, key=_INDEX) : bisect_left(labels, stop, key=_INDEX)]
