"""A signal that can be scrolled through, with its beats and notes: a live session, or a file."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left, insort
from collections.abc import Sequence
from enum import Enum
from operator import attrgetter

import numpy as np

from monitor.analysis.summary import Summary
from monitor.core.recording import Recording
from monitor.core.ring_buffer import RingBuffer
from monitor.core.samples import Annotation, Chunk, Floats, SignalInfo
from monitor.ui.trace.marks import Mark, MarkKind

_INDEX = attrgetter("index")


class Landmark(Enum):
    """What the review can jump to."""

    ALARM = "alarm"
    MARKER = "marker"
    ODD_BEAT = "odd beat"


def padded(first: int, chunk: Chunk, start: int, stop: int) -> Floats:
    """Samples start..stop, of which `chunk` holds those from `first` on. The rest are NaN."""
    if len(chunk) == stop - start:
        return chunk.values
    values = np.full(stop - start, np.nan)
    values[first - start :][: len(chunk)] = chunk.values
    return values


class Timeline(ABC):
    growing: bool

    def __init__(self, info: SignalInfo, summary: Summary | None) -> None:
        self.info = info
        self.summary = summary
        self.references: list[Annotation] = []
        self.markers: list[Annotation] = []

    @property
    @abstractmethod
    def first(self) -> int: ...

    @property
    @abstractmethod
    def stop(self) -> int: ...

    @abstractmethod
    def values(self, start: int, stop: int) -> Floats:
        """Exactly samples start..stop, NaN where there are none. Any thread may call it."""

    def annotate(self, annotation: Annotation) -> None:
        """Take a reference beat, or a note with text."""
        if annotation.is_beat:
            insort(self.references, annotation, key=_INDEX)
        elif _is_note(annotation):
            insort(self.markers, annotation, key=_INDEX)

    def marks(self, start: int, stop: int, *, references: bool) -> list[Mark]:
        found = [mark for mark in self.notes() if start <= mark.index < stop]
        if self.summary:
            beats = self.summary.beats(start, stop)
            found += [
                Mark(index, MarkKind.BEAT, label)
                for index, label in zip(beats.indexes.tolist(), beats.labels, strict=True)
            ]
        if references:
            labels = _between(self.references, start, stop)
            found += [Mark(label.index, MarkKind.REFERENCE, label.symbol) for label in labels]
        return found

    def notes(self) -> list[Mark]:
        """Every alarm and marker, in order."""
        alarms = self.summary.alarms if self.summary else []
        found = [Mark(alarm.start, MarkKind.ALARM, alarm.kind.words) for alarm in alarms]
        found += [Mark(marker.index, MarkKind.MARKER, marker.note) for marker in self.markers]
        return sorted(found, key=_INDEX)

    def next_landmark(self, landmark: Landmark, index: int, *, forward: bool) -> int | None:
        if landmark is not Landmark.ODD_BEAT:
            kind = MarkKind[landmark.name]
            places = [mark.index for mark in self.notes() if mark.kind is kind]
        elif self.summary:
            beats = self.summary.beats(self.first, self.stop)
            places = beats.indexes[np.isin(beats.labels, ["V", "S"])].tolist()
        else:
            places = []
        if forward:
            return min((place for place in places if place > index), default=None)
        return max((place for place in places if self.first <= place < index), default=None)

    def rates(self, start: int, stop: int) -> tuple[Floats, Floats, Floats]:
        """For each beat: its time in seconds, the beat-to-beat rate and the displayed rate."""
        if self.summary is None:
            return np.empty(0), np.empty(0), np.empty(0)
        beats, rate = self.summary.beats(start, stop), self.info.sample_rate
        trusted = np.where(np.isnan(beats.bpm), math.nan, 60 * rate / beats.intervals)
        return beats.indexes / rate, trusted, beats.bpm


class LiveTimeline(Timeline):
    """What the ring buffer still holds."""

    growing = True

    def __init__(self, ring: RingBuffer, info: SignalInfo, summary: Summary) -> None:
        super().__init__(info, summary)
        self._ring = ring

    @property
    def first(self) -> int:
        return self._ring.oldest

    @property
    def stop(self) -> int:
        return self._ring.written

    def values(self, start: int, stop: int) -> Floats:
        first, block = self._ring.read(start, stop)
        return padded(first, block.lead(0), start, stop)

    def forget_old_references(self) -> None:
        del self.references[: bisect_left(self.references, self.first, key=_INDEX)]


class FileTimeline(Timeline):
    """A whole file, read as it is looked at. Its summary comes when the file has been analysed."""

    growing = False

    def __init__(self, recording: Recording) -> None:
        super().__init__(recording.info, None)
        self.recording = recording
        self.references = [each for each in recording.annotations if each.is_beat]
        self.markers = [each for each in recording.annotations if each.note and _is_note(each)]

    @property
    def first(self) -> int:
        return 0

    @property
    def stop(self) -> int:
        return self.recording.length

    def values(self, start: int, stop: int) -> Floats:
        return padded(max(start, 0), self.recording.read(start, stop), start, stop)


def _is_note(annotation: Annotation) -> bool:
    """A recorded alarm is no note: the analysis of the recording raises it again."""
    from monitor.analysis.annotations import as_alarm

    return not annotation.is_beat and as_alarm(annotation) is None


def _between(labels: Sequence[Annotation], start: int, stop: int) -> Sequence[Annotation]:
    return labels[bisect_left(labels, start, key=_INDEX) : bisect_left(labels, stop, key=_INDEX)]
