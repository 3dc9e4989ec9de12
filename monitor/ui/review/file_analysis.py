"""Analysing all of an open file in the background, and loading its corrections."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from monitor.analysis.summary import Summary
from monitor.analysis.whole import analyze_recording
from monitor.ui.context import Context
from monitor.ui.jobs import LatestJob
from monitor.ui.timeline import FileTimeline

if TYPE_CHECKING:
    from monitor.offline.review import Review


class FileAnalysis:
    """It starts again when the settings change. The last result shows until the next is ready."""

    def __init__(self, context: Context, changed: Callable[[], None]) -> None:
        self._context = context
        self._changed = changed
        self._job = LatestJob(context.jobs)
        context.source_changed.connect(self._start)
        context.settings_changed.connect(self._start)

    def _start(self) -> None:
        monitoring = self._context.monitoring
        if monitoring is None or (file := monitoring.file) is None:
            self._job.cancel()
            return
        file.progress = 0.0
        if file.review is None:
            self._job.start(
                partial(_open_review, monitoring.name, file), partial(self._opened, file)
            )
            return
        settings = self._context.settings

        def progress(share: float) -> None:
            self._job.check()
            file.progress = share

        work = partial(analyze_recording, file.recording, settings, progress)
        self._job.start(work, partial(self._analysed, file, file.review))

    def _opened(self, file: FileTimeline, review: "Review") -> None:
        file.review = review
        self._changed()
        self._start()

    def _analysed(self, file: FileTimeline, review: "Review", summary: Summary) -> None:
        first_time = review.summary is None
        review.set_analysis(summary)
        file.progress = None
        notices = self._context.notices
        for text in review.take_notices():
            notices.warn(text)
        if review.outdated and first_time:
            notices.offer({"Use the corrections anyway": partial(self._use_outdated, review)})
        self._changed()

    def _use_outdated(self, review: "Review") -> None:
        review.use_outdated()
        self._changed()


def _open_review(name: str, file: FileTimeline) -> "Review":
    from monitor.formats import locate
    from monitor.offline.review import Review

    return Review(locate(name), file.recording)
