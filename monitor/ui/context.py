"""What the parts of the window share."""

from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMainWindow

from monitor.analysis.settings import AnalysisSettings
from monitor.session import Failed
from monitor.ui.jobs import Jobs
from monitor.ui.menus import Menus
from monitor.ui.monitoring import Monitoring
from monitor.ui.notice_bar import NoticeBar
from monitor.ui.preferences import Preferences
from monitor.ui.timeline import Period

if TYPE_CHECKING:
    from monitor.session.recording import LiveRecording


class Context(QObject):
    source_changed = Signal()
    settings_changed = Signal()
    view_changed = Signal()
    """The place, the selection or the leads in view have changed, or what was found there."""
    samples_arrived = Signal()
    """From a device. Its reading thread emits this."""

    def __init__(
        self, window: QMainWindow, preferences: Preferences, settings: AnalysisSettings
    ) -> None:
        super().__init__(window)
        self.window = window
        self.preferences = preferences
        self.settings = settings
        self.menus = Menus(window)
        self.notices = NoticeBar()
        self.jobs = Jobs(self.notices.error)
        self.monitoring: Monitoring | None = None

    def set_monitoring(self, monitoring: Monitoring | None) -> None:
        """Show another source. The old one finishes its analysis and recording out of sight."""
        if old := self.monitoring:
            self.stop_source(old)
        self.monitoring = monitoring
        self.source_changed.emit()

    def stop_source(self, monitoring: Monitoring) -> None:
        if monitoring.disconnected:
            return
        monitoring.disconnected, recording = datetime.now(), monitoring.session.recording

        def stopped(_: None) -> None:
            if monitoring is not self.monitoring:
                self._report_last_failures(monitoring)
            if recording:
                self.recording_ended(monitoring, recording)

        self.jobs.start(monitoring.session.stop, stopped)

    def recording_ended(self, monitoring: Monitoring, recording: "LiveRecording") -> None:
        """Say where it is, and save the names that its markers were given meanwhile."""
        if not (recording.length and monitoring.live):
            return
        self.preferences.folder = str(recording.path.parent)
        self.notices.note(f"Recorded {recording.path}")
        start = recording.position - recording.length
        monitoring.saved.append(Period(start, recording.position))
        if (markers := monitoring.live.edits).used:
            self.jobs.start(partial(markers.save_changes, recording.path, start))

    def change_settings(self, **changes: Any) -> None:
        self.settings = replace(self.settings, **changes)
        if self.monitoring:
            self.monitoring.session.analysis.settings = self.settings
        self.settings_changed.emit()

    def _report_last_failures(self, stopped: Monitoring) -> None:
        for event in stopped.session.poll():
            if isinstance(event, Failed):
                self.notices.error(event.text)
