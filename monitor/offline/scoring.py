"""Scoring detected beats against labelled ones."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.analysis.spans import Span, Spans
from monitor.core.samples import Annotation

TOLERANCE_S = 0.150  # the match window of ANSI/AAMI EC57

Indexes = NDArray[np.int64]


@dataclass(frozen=True)
class Score:
    """Counts of beats. Scores add up; a share of nothing is None."""

    found: int = 0
    false: int = 0
    missed: int = 0

    def __add__(self, other: "Score") -> "Score":
        return Score(self.found + other.found, self.false + other.false, self.missed + other.missed)

    @property
    def sensitivity_percent(self) -> float | None:
        return _percent(self.found, self.found + self.missed)

    @property
    def precision_percent(self) -> float | None:
        return _percent(self.found, self.found + self.false)

    @property
    def f1_percent(self) -> float | None:
        return _percent(2 * self.found, 2 * self.found + self.false + self.missed)


@dataclass(frozen=True)
class Match:
    """Positions in the two lists that were matched: `reference[i]` pairs with `detected[i]`."""

    reference: Indexes
    detected: Indexes
    missed: Indexes
    """Positions of the labelled beats that have no detection."""
    false: Indexes
    """Positions of the detections that have no labelled beat."""

    @property
    def score(self) -> Score:
        return Score(len(self.reference), len(self.false), len(self.missed))


def match_beats(reference: ArrayLike, detected: ArrayLike, tolerance: float) -> Match:
    """Pair each labelled beat with at most one detection within `tolerance`.

    Both lists are in time order, in the unit of `tolerance`. As many pairs are made as can be;
    where that leaves a choice between two neighbours, the nearer is taken.
    """
    labels: list[float] = np.asarray(reference).tolist()
    marks: list[float] = np.asarray(detected).tolist()
    pairs = []
    label = mark = 0
    while label < len(labels) and mark < len(marks):
        error = marks[mark] - labels[label]
        if error < -tolerance or _next_is_better(marks, mark, labels, label, tolerance):
            mark += 1
        elif error > tolerance or _next_is_better(labels, label, marks, mark, tolerance):
            label += 1
        else:
            pairs.append((label, mark))
            label += 1
            mark += 1
    paired_labels, paired_marks = np.array(pairs, np.int64).reshape(-1, 2).T
    return Match(
        paired_labels,
        paired_marks,
        missed=np.delete(np.arange(len(labels)), paired_labels),
        false=np.delete(np.arange(len(marks)), paired_marks),
    )


@dataclass(frozen=True)
class Comparison:
    """How the beats found in a signal differ from its labels. All are in samples."""

    labels: Indexes
    """The labelled beats that were found."""
    marks: Indexes
    """Where each of them was found."""
    missed: Indexes
    false: Indexes

    @property
    def score(self) -> Score:
        return Score(len(self.labels), len(self.false), len(self.missed))


def compare(
    labels: Indexes, marks: Indexes, sample_rate: float, unscored: Sequence[Span] = ()
) -> Comparison:
    """Match the beats of one signal, and leave out whatever lies in the `unscored` spans.

    A pair that straddles the edge of a span goes by its label, so it is never an error.
    """
    match = match_beats(labels, marks, TOLERANCE_S * sample_rate)
    found, missed, false = labels[match.reference], labels[match.missed], marks[match.false]
    left_out = Spans(unscored).holds
    counted = ~left_out(found)
    return Comparison(
        found[counted],
        marks[match.detected][counted],
        missed[~left_out(missed)],
        false[~left_out(false)],
    )


def labelled_beats(annotations: Iterable[Annotation]) -> Indexes:
    """The indexes of the labels that are beats, in time order."""
    return np.array(sorted(label.index for label in annotations if label.is_beat), np.int64)


def _next_is_better(
    ours: Sequence[float], our: int, theirs: Sequence[float], their: int, tolerance: float
) -> bool:
    """Whether our next entry is nearer to theirs, and no later one of theirs could use it."""
    if our + 1 == len(ours) or abs(ours[our + 1] - theirs[their]) >= abs(ours[our] - theirs[their]):
        return False
    return their + 1 == len(theirs) or theirs[their + 1] - ours[our + 1] > tolerance


def _percent(part: int, whole: int) -> float | None:
    return 100 * part / whole if whole else None
