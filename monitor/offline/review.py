"""Correcting the analysis of one file, with undo. Every edit is saved as it is made."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from monitor.analysis.events import Label
from monitor.analysis.findings import counted
from monitor.analysis.spans import Span
from monitor.analysis.summary import Summary
from monitor.core.errors import InputError
from monitor.core.recording import Recording
from monitor.offline.corrections import shapes
from monitor.offline.corrections.applying import corrected_summary
from monitor.offline.corrections.edits import NONE, SAME_BEAT_S, Corrections, nearest_rows
from monitor.offline.corrections.storage import CorrectionsFile

MAX_UNDO_STEPS = 500


class _Step(NamedTuple):
    name: str
    corrections: Corrections


class Review:
    """Indexes are samples. Markers can be edited at once, and beats after `set_analysis`.

    Making one reads the whole file, for its digest. An edit that cannot be saved raises
    InputError, and stays made.
    """

    def __init__(self, path: str | os.PathLike[str], recording: Recording) -> None:
        self.summary: Summary | None = None
        """The corrected analysis. Each edit makes a new one, so another thread may read an old."""
        self._recording = recording
        self._file = CorrectionsFile(path, recording)
        with suppress(OSError):  # saving will say so
            _ = self._file.digest  # now, while the file is the one that was opened
        self._corrections = self._file.load()
        self._own_markers = Corrections().markers_with(recording.annotations)
        self.markers = self._corrections.markers_with(self._own_markers)
        """The recording's and the user's, in time order."""
        self._detected: Summary | None = None
        self._undo: deque[_Step] = deque(maxlen=MAX_UNDO_STEPS)
        self._redo: deque[_Step] = deque()

    def set_analysis(self, summary: Summary) -> None:
        self._detected = summary
        self.summary = corrected_summary(summary, self._corrections)

    @property
    def changes_beats(self) -> bool:
        """Whether there is any correction other than to markers."""
        return self._corrections.affect_analysis

    @property
    def excluded(self) -> list[Span]:
        return list(self._corrections.excluded)

    @property
    def saved_to(self) -> Path | None:
        return self._file.path

    @property
    def outdated(self) -> bool:
        """Whether corrections were found that were made before the recording changed."""
        return self._file.outdated is not None

    @property
    def undo_name(self) -> str:
        """What `undo` would take back, such as `delete 1 beat`. Empty if there is nothing."""
        return self._undo[-1].name if self._undo else ""

    @property
    def redo_name(self) -> str:
        return self._redo[-1].name if self._redo else ""

    def take_notices(self) -> list[str]:
        """What the user should hear about the corrections file, each once."""
        notices, self._file.notices = self._file.notices, []
        return notices

    def nearest_peak(self, index: int, lead: int = 0) -> int:
        return shapes.nearest_peak(self._recording, index, lead)

    def beats_like(self, index: int, progress: Callable[[float], None] | None = None) -> list[int]:
        """The beats with the shape of that at `index`. It reads the file, from any thread."""
        summary = _analysed(self.summary)
        beats = summary.beats().indexes
        like = shapes.beats_like(self._recording, summary.leads, index, beats, progress)
        return [int(each) for each in like]

    def add_beat(self, index: int, label: Label = "N") -> None:
        """It takes the place of any beat within 150 ms."""
        self._edit("add a beat", self._with_beat(self._corrections, index, label))

    def delete_beats(self, indexes: Iterable[int]) -> None:
        chosen = sorted(map(int, indexes))
        self._edit(f"delete {counted(len(chosen), 'beat')}", self._without_beats(chosen))

    def move_beat(self, index: int, to: int) -> None:
        labels = _analysed(self.summary).beats(index, index + 1).labels.tolist()
        if labels and to != index:
            without = self._without_beats([int(index)])
            self._edit("move a beat", self._with_beat(without, to, labels[0] or "N"))

    def relabel(self, indexes: Iterable[int], label: Label) -> None:
        now, chosen = self._corrections, sorted(map(int, indexes))
        placed = {index: label for index in chosen if index in now.placed}
        others = {index: label for index in chosen if index not in placed}
        relabelled = self._away_from(now.relabelled, chosen) | others
        new = replace(now, placed={**now.placed, **placed}, relabelled=relabelled)
        self._edit(f"label {counted(len(chosen), 'beat')} {label}", new)

    def exclude(self, start: int, stop: int) -> None:
        """Leave samples start..stop out of every figure."""
        span = max(int(start), 0), min(int(stop), self._recording.length)
        excluded = self._corrections.excluded | [span]
        self._edit("exclude a span", replace(self._corrections, excluded=excluded))

    def include(self, start: int, stop: int) -> None:
        excluded = self._corrections.excluded - [(int(start), int(stop))]
        self._edit("include a span", replace(self._corrections, excluded=excluded))

    def set_marker(self, index: int, text: str = "") -> None:
        """Add a marker, or rename the one at that sample."""
        markers = {**self._corrections.markers, self._inside(index): text}
        self._edit("set a marker", replace(self._corrections, markers=markers))

    def delete_marker(self, index: int) -> None:
        markers = {**self._corrections.markers, int(index): None}
        if all(each.index != index for each in self._own_markers):
            del markers[index]
        self._edit("delete a marker", replace(self._corrections, markers=markers))

    def use_outdated(self) -> None:
        """Take those corrections, as far as the recording reaches, in place of the present."""
        if (old := self._file.outdated) is not None:
            self._file.outdated = None
            self._edit("use the earlier corrections", old.within(0, self._recording.length))

    def undo(self) -> None:
        self._step(self._undo, self._redo)

    def redo(self) -> None:
        self._step(self._redo, self._undo)

    def _step(self, source: deque[_Step], target: deque[_Step]) -> None:
        if source:
            name, corrections = source.pop()
            target.append(_Step(name, self._corrections))
            self._adopt(corrections)

    def _edit(self, name: str, corrections: Corrections) -> None:
        if corrections != self._corrections:
            self._undo.append(_Step(name, self._corrections))
            self._redo.clear()
            self._adopt(corrections)

    def _adopt(self, corrections: Corrections) -> None:
        self._corrections = corrections
        self.markers = corrections.markers_with(self._own_markers)
        if self._detected:
            self.summary = corrected_summary(self._detected, corrections)
        self._file.save(corrections)

    def _with_beat(self, now: Corrections, index: int, label: Label) -> Corrections:
        index = self._inside(index)
        if now.excluded.holds(index):
            raise InputError("that time is excluded; include it before putting a beat there")
        # Moving the new beat away again must not bring back the one that it replaced.
        replaced = _analysed(self._detected).beats(index - self._reach, index + self._reach + 1)
        return replace(
            now,
            placed=self._away_from(now.placed, [index]) | {index: label},
            relabelled=self._away_from(now.relabelled, [index]),
            deleted=now.deleted.union(replaced.indexes.tolist()),
        )

    def _without_beats(self, indexes: list[int]) -> Corrections:
        now, detected = self._corrections, _analysed(self._detected).beats().indexes
        rows = nearest_rows(detected, indexes, self._reach)
        return replace(
            now,
            placed=self._away_from(now.placed, indexes),
            relabelled=self._away_from(now.relabelled, indexes),
            deleted=now.deleted.union(detected[rows[rows != NONE]].tolist()),
        )

    def _away_from(self, labels: Mapping[int, Label], indexes: list[int]) -> dict[int, Label]:
        rows = nearest_rows(np.array(indexes, np.int64), list(labels), self._reach).tolist()
        return dict(item for item, row in zip(labels.items(), rows, strict=True) if row == NONE)

    def _inside(self, index: int) -> int:
        return min(max(int(index), 0), self._recording.length - 1)

    @property
    def _reach(self) -> int:
        return int(SAME_BEAT_S * self._recording.sample_rate)


def _analysed(summary: Summary | None) -> Summary:
    if summary is None:
        raise InputError("the file is still being analysed; correct its beats when that is done")
    return summary
