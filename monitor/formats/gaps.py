"""Keeping why samples are missing in formats that can only say that they are."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from monitor.core.recording import Recording
from monitor.core.samples import Annotation, Block, Chunk, Gap

NOTES = {Gap.LOST: "gap: lost", Gap.LEADS_OFF: "gap: leads off", Gap.SPLICE: "gap: splice"}
_REASONS = {note: reason for reason, note in NOTES.items()}
QUALITY_CHANGE = "~"


@dataclass
class GapSpan:
    start: int
    stop: int
    reason: Gap

    @property
    def annotation(self) -> Annotation:
        return Annotation(self.start, QUALITY_CHANGE, NOTES[self.reason])


class GapFinder:
    """Finds the gaps in consecutive chunks.

    Gaps for one reason that are less than a second apart make one span, so that a loose
    electrode does not give an annotation for every other sample.
    """

    def __init__(self, sample_rate: float) -> None:
        self._reach = sample_rate
        self._seen = 0
        self._last: GapSpan | None = None

    def feed(self, chunk: Chunk) -> list[GapSpan]:
        """The spans that begin in `chunk`. Later chunks may move the last one's `stop`."""
        begun = []
        edges = np.flatnonzero(np.diff(chunk.gaps, prepend=0, append=0)).tolist()
        for start, stop in pairwise(edges):
            if not (reason := Gap(chunk.gaps[start])):
                continue
            span, last = GapSpan(self._seen + start, self._seen + stop, reason), self._last
            if last and last.reason == reason and span.start - last.stop < self._reach:
                last.stop = span.stop
            else:
                begun.append(span)
                self._last = span
        self._seen += len(chunk)
        return begun


def with_annotations(recording: Recording, annotations: Iterable[Annotation]) -> Recording:
    """Give a recording its file's annotations. Those on gaps become the reasons in its chunks."""
    inside = [label for label in annotations if 0 <= label.index < recording.length]
    inside.sort(key=lambda label: label.index)
    labels = tuple(label for label in inside if label.note not in _REASONS)
    labelled = replace(recording, annotations=labels, unscored=_flutter(labels, recording.length))
    if len(labels) == len(inside):
        return labelled
    changes = [(0, Gap.LOST)] + [(a.index, _REASONS[a.note]) for a in inside if a.note in _REASONS]
    starts, reasons = np.array(changes).T

    def load(start: int, stop: int) -> Block:
        block = recording.load(start, stop)
        rows, leads = np.nonzero(block.gaps)
        block.gaps[rows, leads] = reasons[np.searchsorted(starts, start + rows, side="right") - 1]
        return block

    return replace(labelled, load=load)


def _flutter(annotations: Iterable[Annotation], length: int) -> tuple[tuple[int, int], ...]:
    """The spans from `[` to `]`, in which no beats are labelled."""
    spans, start = [], None
    for label in annotations:
        if label.symbol == "[" and start is None:
            start = label.index
        elif label.symbol == "]" and start is not None:
            spans.append((start, label.index + 1))
            start = None
    return tuple(spans if start is None else [*spans, (start, length)])
