"""The session: its threads, and the one place where their events come out."""

import math
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from queue import SimpleQueue
from typing import TYPE_CHECKING, Self

from monitor.analysis.events import AnalysisEvent, Vitals
from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.signal_log import GapCounts
from monitor.analysis.summary import Summary
from monitor.core.errors import explain
from monitor.core.ring_buffer import RingBuffer
from monitor.core.samples import SignalInfo
from monitor.session.acquisition import MIN_CAPACITY, Acquisition
from monitor.session.analysis import LiveAnalysis
from monitor.session.messages import Failed, SessionEvent
from monitor.session.worker import Worker
from monitor.sources import open_source
from monitor.sources.base import Notice, Source, SourceOptions

if TYPE_CHECKING:
    from monitor.session.publishing import LivePublishing
    from monitor.session.recording import LiveRecording

ANALYSIS_PERIOD_S = 0.05
RECORDING_PERIOD_S = 0.1
PUBLISHING_PERIOD_S = 0.02
MAX_WAITING_POSTS = 64  # past this, a source that can wait does so, and memory stays flat


class Session:
    """Monitors one source from `start` to `stop`. One thread calls `poll`, and owns `summary`.

    However late `poll` is called, no sample or event is lost.
    """

    def __init__(self, source: Source, settings: AnalysisSettings) -> None:
        self.source = source
        self.summary: Summary | None = None
        """Everything that `poll` has returned, summed up. None until there is a signal."""
        self.vitals: Vitals | None = None
        """The last that `poll` has returned."""
        self.failures: list[Failed] = []
        self.recording: LiveRecording | None = None
        self.publishing: LivePublishing | None = None
        self.reader_position = math.inf
        """How far a caller has read the ring buffer. A source that can wait does so for it."""
        self._outbox: SimpleQueue[Sequence[SessionEvent | GapCounts]] = SimpleQueue()
        self._acquisition = Acquisition(source, self._outbox.put, self._readers_behind)
        self.analysis = LiveAnalysis(self._acquisition, settings, self._post_analysis)
        self._workers: list[Worker] = []
        self._recording_worker: Worker | None = None
        self._publishing_worker: Worker | None = None
        self._early_warnings: list[str] = []

    @property
    def info(self) -> SignalInfo | None:
        return self._acquisition.info

    @property
    def ring(self) -> RingBuffer | None:
        return self._acquisition.ring

    def start(
        self,
        read_period_s: float = ANALYSIS_PERIOD_S,
        duration_s: float = math.inf,
        *,
        analysis_period_s: float = ANALYSIS_PERIOD_S,
        on_samples: Callable[[], object] = lambda: None,
    ) -> Self:
        """Read the source every `read_period_s`: a trace wants that shorter than numbers do.

        The reading thread calls `on_samples` after each read that brings any.
        """
        self._acquisition.on_samples = on_samples
        self._acquisition.deadline_s = time.monotonic() + duration_s
        self._workers = [
            Worker(self._acquisition, read_period_s, self._failure("reading", fatal=True)),
            Worker(self.analysis, analysis_period_s, self._failure("the analysis", fatal=True)),
        ]
        return self

    def release_source(self) -> None:
        """Stop reading and close the source. This is quick, where `stop` may have to wait."""
        if self._workers:
            self._workers[0].stop()
        else:
            self.source.close()

    def stop(self) -> None:
        """Close the source, then analyse and record all that came. `poll` once more after it."""
        self.release_source()
        for worker in self._workers:
            worker.stop()
        self.stop_recording()
        if self._publishing_worker:
            self._publishing_worker.stop()

    def catch_up(self) -> None:
        """Wait until all the samples that have come so far are analysed."""
        written = self.ring.written if self.ring else 0
        while self.analysis.position < written and self._workers[-1].running:
            time.sleep(ANALYSIS_PERIOD_S)

    def start_recording(self, path: Path) -> None:
        """Record from now on. Raises InputError if the path is taken or cannot be written."""
        from monitor.session.recording import LiveRecording

        self.stop_recording()
        alarms = self.summary.alarms if self.summary else []
        active = [alarm.kind for alarm in alarms if alarm.stop is None]
        self.recording = LiveRecording(path, self._acquisition, active, self._outbox.put)
        report = self._failure(f"recording to {path}", fatal=False)

        def failed(error: Exception) -> None:
            self.recording = None
            report(error)

        self._recording_worker = Worker(self.recording, RECORDING_PERIOD_S, failed)

    def stop_recording(self) -> None:
        self.recording = None
        if self._recording_worker:
            self._recording_worker.stop()

    def start_publishing(self) -> None:
        """Publish on Lab Streaming Layer until `stop`. Raises InputError without its library."""
        from monitor.session.publishing import LivePublishing

        self.publishing = LivePublishing(self._acquisition)
        failed = self._failure("publishing on Lab Streaming Layer", fatal=False)
        self._publishing_worker = Worker(self.publishing, PUBLISHING_PERIOD_S, failed)

    def poll(self) -> list[SessionEvent]:
        """What has happened since the last call, in order."""
        events: list[SessionEvent] = []
        if self.summary:
            self.summary.settings = self.analysis.settings
        for _ in range(self._outbox.qsize()):
            for item in self._outbox.get():
                self._sum_up(item)
                if not isinstance(item, GapCounts):
                    events.append(item)
        return events

    def _sum_up(self, item: SessionEvent | GapCounts) -> None:
        if isinstance(item, Vitals):
            self.vitals = item
        elif isinstance(item, Failed):
            self.failures.append(item)
        if self.summary is None:
            if isinstance(item, Notice):
                self._early_warnings.append(item.text)
            if (info := self.info) is None:
                return
            self.summary = Summary(info, self.analysis.settings)
            for text in self._early_warnings:
                self.summary.warn(text)
        if isinstance(item, GapCounts):
            self.summary.count(item)
        elif isinstance(item, AnalysisEvent):
            self.summary.add([item])
        elif isinstance(item, SignalInfo):
            self.summary.refine(item)
        elif isinstance(item, Notice | Failed):
            self.summary.warn(item.text)

    def _post_analysis(self, items: Sequence[SessionEvent | GapCounts]) -> None:
        if recording := self.recording:
            recording.note(items)
        if self.publishing:
            self.publishing.note(items)
        self._outbox.put(items)

    def _readers_behind(self) -> bool:
        if (ring := self.ring) is None:
            return False
        recording = self.recording
        slowest = min(
            self.analysis.position,
            recording.position if recording else math.inf,
            self.reader_position,
        )
        return (
            ring.written - slowest > min(ring.capacity, MIN_CAPACITY) // 4
            or self._outbox.qsize() > MAX_WAITING_POSTS
        )

    def _failure(self, part: str, *, fatal: bool) -> Callable[[Exception], None]:
        return lambda error: self._outbox.put(
            [Failed(f"{part} stopped: {explain(error)}", error, fatal)]
        )


def open_session(
    source: str,
    options: SourceOptions,
    settings: AnalysisSettings,
    record: str | None = None,
    *,
    lsl: bool = False,
) -> Session:
    """A session on a SOURCE string, ready to start, that records from its first sample if asked."""
    session = Session(open_source(source, options), settings)
    try:
        if record is not None:
            session.start_recording(Path(record))
        if lsl:
            session.start_publishing()
    except BaseException:
        session.stop()
        raise
    return session
