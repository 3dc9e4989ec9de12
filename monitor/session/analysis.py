"""Running the analysis pipeline behind the ring buffer's writer."""

import time
from typing import TYPE_CHECKING

from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.signal_log import GapCounts
from monitor.core.ring_buffer import Cursor
from monitor.core.samples import SignalInfo
from monitor.detection.beat import DetectorTrace
from monitor.session.acquisition import Acquisition
from monitor.session.messages import Post
from monitor.sources.base import Ended, Notice
from monitor.sources.pacing import MAX_AT_ONCE

if TYPE_CHECKING:
    from monitor.analysis.pipeline import Pipeline
    from monitor.analysis.waves.median_beat import MedianBeat

MEDIAN_BEAT_PERIOD_S = 2.0


class LiveAnalysis:
    """Feeds the pipeline from its own cursor, so that loading or compiling holds up nothing else.

    Other threads may set `settings` and the two `keep_` switches, and read the two snapshots.
    """

    def __init__(self, acquisition: Acquisition, settings: AnalysisSettings, post: Post) -> None:
        self.settings = settings
        self.keep_trace = False
        self.trace: DetectorTrace | None = None
        self.keep_median_beat = False
        self.median_beat: MedianBeat | None = None
        self.position = 0
        """How many samples have been analysed."""
        self._acquisition = acquisition
        self._post = post
        self._pipeline: Pipeline | None = None
        self._cursor: Cursor | None = None
        self._applied: tuple[SignalInfo, AnalysisSettings] | None = None
        self._ended_at: int | None = None
        self._median_due_s = 0.0

    def step(self) -> bool:
        ended_at = self._acquisition.ended_at
        ring, info = self._acquisition.ring, self._acquisition.info
        if ring is not None and info is not None:
            self._cursor = self._cursor or Cursor(ring, on_overrun=self._warn)
            self._current_pipeline(info)  # loading takes seconds, in which the rate is measured
            info = self._acquisition.info or info
            self._analyse(self._current_pipeline(info), self._cursor, info)
        if ended_at is not None and ended_at != self._ended_at and self.position >= ended_at:
            self._ended_at = ended_at
            self._post([*(self._pipeline.flush() if self._pipeline else ()), Ended()])
        return self._cursor is not None and self._cursor.behind >= MAX_AT_ONCE

    def finish(self) -> None:
        while self.step():
            pass
        self.step()
        if self._pipeline and self._ended_at != self.position:
            self._post(self._pipeline.flush())

    def _warn(self) -> None:
        self._post([Notice("the analysis fell behind the signal; some samples count as lost")])

    def _current_pipeline(self, info: SignalInfo) -> "Pipeline":
        settings = self.settings
        if self._pipeline is None or self._applied is None:
            from monitor.analysis.pipeline import Pipeline

            self._pipeline = Pipeline(info, settings)
        else:
            if info is not self._applied[0]:
                self._pipeline.refine(info)
            if settings is not self._applied[1]:
                self._pipeline.change(settings)
        self._applied = info, settings
        return self._pipeline

    def _analyse(self, pipeline: "Pipeline", cursor: Cursor, info: SignalInfo) -> None:
        if not cursor.behind:
            return
        block = cursor.read(MAX_AT_ONCE)
        self._post([GapCounts.of(block, info), *pipeline.process(block)])
        self.position = cursor.position
        if self.keep_trace:
            self.trace = pipeline.detector.trace()
        if self.keep_median_beat and pipeline.waves and time.monotonic() >= self._median_due_s:
            self._median_due_s = time.monotonic() + MEDIAN_BEAT_PERIOD_S
            self.median_beat = pipeline.waves.median_beat()
