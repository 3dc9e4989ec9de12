"""The markers of a live source, which are set, named and undone as a file's are."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from monitor.core.marks import as_marker, marker_annotation
from monitor.core.samples import Annotation


class _Step(NamedTuple):
    name: str
    markers: list[Annotation]


class LiveMarkers:
    def __init__(self) -> None:
        self._done = [_Step("", [])]
        self._undone: list[_Step] = []

    @property
    def markers(self) -> list[Annotation]:
        return self._done[-1].markers

    @property
    def used(self) -> bool:
        return len(self._done) > 1 or bool(self._undone)

    @property
    def undo_name(self) -> str:
        return self._done[-1].name

    @property
    def redo_name(self) -> str:
        return self._undone[-1].name if self._undone else ""

    def set_marker(self, index: int, text: str) -> None:
        self._change("set a marker", index, [marker_annotation(index, text)])

    def delete_marker(self, index: int) -> None:
        self._change("delete a marker", index, [])

    def undo(self) -> None:
        if self.undo_name:
            self._undone.append(self._done.pop())

    def redo(self) -> None:
        if self._undone:
            self._done.append(self._undone.pop())

    def save_changes(self, path: Path, start: int) -> None:
        """Correct a finished recording, which began at `start` and has each marker as first set."""
        from monitor.formats import read_recording
        from monitor.offline.review import Review

        recording = read_recording(path)
        ours = [replace(marker, index=marker.index - start) for marker in self.markers]
        wanted = {
            each.index: as_marker(each) for each in ours if 0 <= each.index < recording.length
        }
        review = Review(path, recording)
        saved = {marker.index: as_marker(marker) for marker in review.markers}
        for index in saved.keys() - wanted.keys():
            review.delete_marker(index)
        for index, text in wanted.items() - saved.items():
            review.set_marker(index, text or "")

    def _change(self, name: str, index: int, new: list[Annotation]) -> None:
        kept = [marker for marker in self.markers if marker.index != index]
        self._done.append(_Step(name, sorted(kept + new, key=lambda marker: marker.index)))
        self._undone.clear()
