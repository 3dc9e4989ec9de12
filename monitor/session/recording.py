"""Recording a live session from a cursor of its own, so that nothing else can hold it up."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue

from monitor.analysis.annotations import alarm_annotation
from monitor.analysis.events import AlarmChanged, AlarmKind, BeatLabelled
from monitor.core.ring_buffer import Cursor
from monitor.core.samples import Annotation, SignalInfo
from monitor.session.acquisition import Acquisition
from monitor.session.messages import Post
from monitor.session.recorder import Recorder, check_free
from monitor.sources.base import Notice
from monitor.sources.pacing import MAX_AT_ONCE


class LiveRecording:
    """Starts at the next sample. Any thread may `note` and `annotate`, with the session's indexes.

    The files are made when there is a signal, so a board that never answers leaves none.
    """

    def __init__(
        self, path: Path, acquisition: Acquisition, active: Iterable[AlarmKind], post: Post
    ) -> None:
        self.path = check_free(path)
        self._acquisition = acquisition
        self._post = post
        self._start = self.position = acquisition.ring.written if acquisition.ring else 0
        self._annotations: SimpleQueue[Annotation] = SimpleQueue()
        self._recorder: Recorder | None = None
        self._cursor: Cursor | None = None
        self._info: SignalInfo | None = None
        for kind in active:
            self.annotate(alarm_annotation(self._start, kind, True))

    @property
    def length(self) -> int:
        return self.position - self._start

    def note(self, events: Iterable[object]) -> None:
        """Keep the beats and alarms among these."""
        for event in events:
            if isinstance(event, BeatLabelled):
                self.annotate(Annotation(event.index, event.label))
            elif isinstance(event, AlarmChanged):
                self.annotate(alarm_annotation(event.index, event.kind, event.active))

    def annotate(self, annotation: Annotation) -> None:
        if annotation.index >= self._start:
            self._annotations.put(replace(annotation, index=annotation.index - self._start))

    def step(self) -> bool:
        try:
            return self._write_some()
        except OSError:
            self._close()  # nothing more is written after a hole
            raise

    def finish(self) -> None:
        if self._info and not self._recorder:
            return
        try:
            ring = self._acquisition.ring
            stop = ring.written if ring else 0
            while self._write_some() and self.position < stop:
                pass
        finally:
            self._close()

    def _write_some(self) -> bool:
        ring, info = self._acquisition.ring, self._acquisition.info
        if ring is None or info is None:
            return False
        known, self._info = self._info, info
        if self._recorder is None:
            self._recorder = Recorder(self.path, info)
        elif info is not known:
            self._recorder.refine(info)
        self._cursor = self._cursor or Cursor(ring, self._start, on_overrun=self._warn)
        self._recorder.write(self._cursor.read(MAX_AT_ONCE))
        self.position = self._cursor.position
        for _ in range(self._annotations.qsize()):
            self._recorder.annotate(self._annotations.get())
        return self._cursor.behind > 0

    def _warn(self) -> None:
        self._post([Notice("the disk fell behind the signal; the recording has a gap")])

    def _close(self) -> None:
        if self._recorder:
            self._recorder.close()
            self._recorder = None
