"""Every beat of a session, in about 45 bytes each."""

import math
from array import array
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.events import BeatFound, BeatLabelled, BeatMeasured
from monitor.analysis.waves.intervals import MARKS
from monitor.core.samples import Floats

_LABELS = ("", "N", "V", "S")
_UNMEASURED = [math.nan] * (len(MARKS) + 1)


@dataclass(frozen=True)
class Beats:
    """Consecutive beats, one entry each. NaN is not known."""

    indexes: NDArray[np.int64]
    decided_indexes: NDArray[np.int64]
    labels: NDArray[np.str_]
    """Empty until the beat is labelled."""
    doubtful: NDArray[np.bool_]
    intervals: Floats
    """Samples since the beat before."""
    bpm: Floats
    """The displayed rate."""
    marks: Floats
    """A row of `MARKS` for each beat, in samples from its R peak."""
    st_mv: Floats

    def __len__(self) -> int:
        return len(self.indexes)


class BeatLog:
    def __init__(self) -> None:
        self._indexes = array("q")
        self._delays = array("i")
        self._labels = array("B")
        self._doubtful = array("B")
        self._intervals = array("f")
        self._bpm = array("f")
        self._waves = array("f")

    def add(self, beat: BeatFound) -> None:
        self._indexes.append(beat.index)
        self._delays.append(beat.decided_index - beat.index)
        self._labels.append(0)
        self._doubtful.append(False)
        self._intervals.append(beat.interval or math.nan)
        self._bpm.append(beat.bpm or math.nan)
        self._waves.extend(_UNMEASURED)

    def label(self, beat: BeatLabelled) -> None:
        row = bisect_left(self._indexes, beat.index)
        self._labels[row], self._doubtful[row] = _LABELS.index(beat.label), beat.doubtful

    def measure(self, beat: BeatMeasured) -> None:
        first = bisect_left(self._indexes, beat.index) * len(_UNMEASURED)
        for column, name in enumerate(MARKS):
            if (mark := getattr(beat, name)) is not None:
                self._waves[first + column] = mark - beat.index
        if beat.st_mv is not None:
            self._waves[first + len(MARKS)] = beat.st_mv

    def between(self, start: float, stop: float) -> Beats:
        """A copy of the beats with start <= index < stop."""
        first, last = bisect_left(self._indexes, start), bisect_left(self._indexes, stop)
        width = len(_UNMEASURED)
        indexes = np.array(self._indexes[first:last], np.int64)
        waves = np.array(self._waves[first * width : last * width], np.float64).reshape(-1, width)
        return Beats(
            indexes=indexes,
            decided_indexes=indexes + np.array(self._delays[first:last], np.int64),
            labels=np.array(_LABELS)[np.array(self._labels[first:last], np.intp)],
            doubtful=np.array(self._doubtful[first:last], np.bool_),
            intervals=np.array(self._intervals[first:last], np.float64),
            bpm=np.array(self._bpm[first:last], np.float64),
            marks=waves[:, :-1],
            st_mv=waves[:, -1],
        )
