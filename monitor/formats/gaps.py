"""Keeping why samples are missing in formats that can only say that they are."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from operator import attrgetter

import numpy as np

from monitor.core.recording import Recording
from monitor.core.samples import Annotation, Block, Chunk, Gap

NOTES = {Gap.LOST: "gap: lost", Gap.LEADS_OFF: "gap: leads off", Gap.SPLICE: "gap: splice"}
QUALITY_CHANGE = "~"
MAX_NAMED_LEADS = 40  # in one note, which WFDB limits to 255 bytes
_REASONS = {note: reason for reason, note in NOTES.items()}
_NOTE = re.compile(rf"({'|'.join(_REASONS)})(?: in signals ([0-9 ]+))?")


@dataclass
class GapSpan:
    start: int
    stop: int
    reason: Gap
    lead: int = 0

    @property
    def annotation(self) -> Annotation:
        return Annotation(self.start, QUALITY_CHANGE, NOTES[self.reason])


class GapFinder:
    """Finds the gaps of each lead in consecutive chunks or blocks.

    Gaps for one reason that are less than a second apart make one span, so that a loose
    electrode does not give an annotation for every other sample.
    """

    def __init__(self, sample_rate: float) -> None:
        self._reach = sample_rate
        self._seen = 0
        self._last: dict[int, GapSpan] = {}

    def feed(self, samples: Chunk | Block) -> list[GapSpan]:
        """The spans that begin in `samples`. Later ones may move a lead's last `stop`."""
        begun = []
        for lead, gaps in enumerate(np.atleast_2d(samples.gaps.T) if samples.gaps.any() else ()):
            for start, stop in pairwise(np.flatnonzero(np.diff(gaps, prepend=0, append=0))):
                if not (reason := Gap(gaps[start])):
                    continue
                span = GapSpan(self._seen + int(start), self._seen + int(stop), reason, lead)
                last = self._last.get(lead)
                if last and last.reason == reason and span.start - last.stop < self._reach:
                    last.stop = span.stop
                else:
                    begun.append(span)
                    self._last[lead] = span
        self._seen += len(samples)
        return begun


def gap_notes(spans: Iterable[GapSpan], lead_count: int) -> Iterator[tuple[Annotation, int]]:
    """In time order, a note and a length for the spans that begin together for one reason.

    A note that is not about every lead lists those that it is about: `gap: lost in signals 0 2`.
    """
    start_and_reason = attrgetter("start", "reason")
    for _, group in groupby(sorted(spans, key=start_and_reason), key=start_and_reason):
        alike = list(group)
        label, length = alike[0].annotation, max(span.stop - span.start for span in alike)
        if len(alike) == lead_count:
            yield label, length
            continue
        for at in range(0, len(alike), MAX_NAMED_LEADS):
            leads = " ".join(str(span.lead) for span in alike[at : at + MAX_NAMED_LEADS])
            yield replace(label, note=f"{label.note} in signals {leads}"), length


def with_annotations(
    recording: Recording, annotations: Iterable[Annotation], signals: Sequence[int]
) -> Recording:
    """Give a recording its file's annotations. Those on gaps become the reasons in its blocks.

    `signals` is each lead's place in the file.
    """
    inside = [label for label in annotations if 0 <= label.index < recording.length]
    inside.sort(key=lambda label: label.index)
    labels = tuple(label for label in inside if not _NOTE.fullmatch(label.note))
    labelled = replace(recording, annotations=labels, unscored=_flutter(labels, recording.length))
    if len(labels) == len(inside):
        return labelled
    notes = [(label.index, note) for label in inside if (note := _NOTE.fullmatch(label.note))]
    changes = [_reasons_of(signal, notes) for signal in signals]

    def load(start: int, stop: int) -> Block:
        block = recording.load(start, stop)
        for gaps, (starts, reasons) in zip(block.gaps.T, changes, strict=True):
            rows = np.flatnonzero(gaps)
            gaps[rows] = reasons[np.searchsorted(starts, start + rows, side="right") - 1]
        return block

    return replace(labelled, load=load)


def _reasons_of(signal: int, notes: list[tuple[int, re.Match[str]]]) -> np.ndarray:
    """Two rows: where the reason for a signal's gaps changes, and to what."""
    own = [(at, note) for at, note in notes if not note[2] or str(signal) in note[2].split()]
    return np.array([(0, Gap.LOST), *((at, _REASONS[note[1]]) for at, note in own)]).T.copy()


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
