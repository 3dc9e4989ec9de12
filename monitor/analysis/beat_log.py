"""Every beat of a session, in about 45 bytes each."""

import math
from array import array
from bisect import bisect_left
from dataclasses import dataclass
from enum import IntFlag
from operator import attrgetter
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.events import BeatFound, BeatLabelled, BeatMeasured
from monitor.analysis.waves.intervals import MARKS
from monitor.core.samples import Floats

_LABELS = ("", "N", "S", "V")  # in order, to be searched
_UNMEASURED = array("f", [math.nan] * (len(MARKS) + 1))
_marks_of = attrgetter(*MARKS)


class _Flag(IntFlag):
    DOUBTFUL = 1
    CORRECTED = 2


@dataclass(frozen=True)
class Beats:
    """Consecutive beats, one entry each. NaN is not known."""

    indexes: NDArray[np.int64]
    decided_indexes: NDArray[np.int64]
    labels: NDArray[np.str_]
    """Empty until the beat is labelled."""
    doubtful: NDArray[np.bool_]
    corrected: NDArray[np.bool_]
    """The user added, moved or relabelled it."""
    intervals: Floats
    """Samples since the beat before."""
    bpm: Floats
    """The displayed rate."""
    marks: Floats
    """A row of `MARKS` for each beat, in samples from its R peak."""
    st_mv: Floats

    def __len__(self) -> int:
        return len(self.indexes)

    def __getitem__(self, rows: slice | NDArray[Any]) -> "Beats":
        return Beats(**{name: column[rows] for name, column in vars(self).items()})


class BeatLog:
    def __init__(self) -> None:
        self.doubtful_count = 0
        self._indexes = array("q")
        self._delays = array("i")
        self._labels = array("B")
        self._flags = array("B")
        self._intervals = array("f")
        self._bpm = array("f")
        self._waves = array("f")

    @classmethod
    def of(cls, beats: Beats) -> Self:
        log = cls()
        log.doubtful_count = int(np.count_nonzero(beats.doubtful))
        columns: tuple[tuple[array[Any], NDArray[Any]], ...] = (
            (log._indexes, beats.indexes),
            (log._delays, beats.decided_indexes - beats.indexes),
            (log._labels, np.searchsorted(_LABELS, beats.labels)),
            (log._flags, beats.doubtful * _Flag.DOUBTFUL + beats.corrected * _Flag.CORRECTED),
            (log._intervals, beats.intervals),
            (log._bpm, beats.bpm),
            (log._waves, np.column_stack([beats.marks, beats.st_mv])),
        )
        for column, values in columns:
            column.frombytes(values.astype(column.typecode).tobytes())
        return log

    def __len__(self) -> int:
        return len(self._indexes)

    def add(self, beat: BeatFound) -> None:
        self._indexes.append(beat.index)
        self._delays.append(beat.decided_index - beat.index)
        self._labels.append(0)
        self._flags.append(0)
        self._intervals.append(beat.interval or math.nan)
        self._bpm.append(beat.bpm or math.nan)
        self._waves.extend(_UNMEASURED)

    def label(self, beat: BeatLabelled) -> None:
        row = self._row(beat.index)
        self._labels[row] = _LABELS.index(beat.label)
        if beat.doubtful:
            self._flags[row] |= _Flag.DOUBTFUL
            self.doubtful_count += 1

    def measure(self, beat: BeatMeasured) -> None:
        index, waves = beat.index, self._waves
        first = self._row(index) * len(_UNMEASURED)
        for place, mark in enumerate(_marks_of(beat), first):
            if mark is not None:
                waves[place] = mark - index
        if beat.st_mv is not None:
            waves[first + len(MARKS)] = beat.st_mv

    def bpm_at(self, index: float) -> float | None:
        """The displayed rate after the last beat before `index`."""
        row = bisect_left(self._indexes, index) - 1
        return None if row < 0 or math.isnan(self._bpm[row]) else round(self._bpm[row], 1)

    def between(self, start: float, stop: float) -> Beats:
        """A copy of the beats with start <= index < stop."""
        first, last = bisect_left(self._indexes, start), bisect_left(self._indexes, stop)
        width = len(_UNMEASURED)
        indexes = np.array(self._indexes[first:last], np.int64)
        flags = np.array(self._flags[first:last], np.int64)
        waves = np.array(self._waves[first * width : last * width], np.float64).reshape(-1, width)
        return Beats(
            indexes=indexes,
            decided_indexes=indexes + np.array(self._delays[first:last], np.int64),
            labels=np.array(_LABELS)[np.array(self._labels[first:last], np.intp)],
            doubtful=flags & _Flag.DOUBTFUL > 0,
            corrected=flags & _Flag.CORRECTED > 0,
            intervals=np.array(self._intervals[first:last], np.float64),
            bpm=np.array(self._bpm[first:last], np.float64),
            marks=waves[:, :-1],
            st_mv=waves[:, -1],
        )

    def _row(self, index: int) -> int:
        """That of a beat in the log. It is most often the last."""
        indexes = self._indexes
        last = len(indexes) - 1
        return last if indexes[last] == index else bisect_left(indexes, index)
