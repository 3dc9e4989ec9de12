"""Analysing all of an open file in the background, for the overview and the review."""

from collections.abc import Callable
from dataclasses import replace

from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.summary import Summary, analyze_recording
from monitor.ui.context import Context
from monitor.ui.jobs import Superseded
from monitor.ui.timeline import FileTimeline


class FileAnalysis:
    def __init__(self, context: Context, done: Callable[[], None]) -> None:
        self._context = context
        self._done = done
        self._wanted: tuple[FileTimeline, AnalysisSettings] | None = None

    def cancel(self) -> None:
        self._wanted = None

    def update(self) -> None:
        """Start, unless the open file has been or is being analysed with the present settings."""
        monitoring = self._context.monitoring
        if monitoring is None or monitoring.file is None:
            self.cancel()
            return
        wanted = file, settings = monitoring.file, replace(self._context.settings, waves=False)
        if wanted == self._wanted:
            return
        self._wanted = wanted

        def check(_fraction: float) -> None:
            if self._wanted is not wanted:
                raise Superseded

        def finished(summary: Summary) -> None:
            if self._wanted is wanted:
                file.summary = summary
                self._done()

        self._context.jobs.start(
            lambda: analyze_recording(file.recording, settings, check), finished
        )
