"""What the parts of the window share."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMainWindow

from monitor.analysis.settings import AnalysisSettings
from monitor.session import Failed
from monitor.ui.jobs import Jobs
from monitor.ui.menus import Menus
from monitor.ui.monitoring import Monitoring
from monitor.ui.notice_bar import NoticeBar
from monitor.ui.preferences import Preferences


class Context(QObject):
    source_changed = Signal()
    settings_changed = Signal()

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
            self.jobs.start(old.session.stop, lambda _: self._report_last_failures(old))
        self.monitoring = monitoring
        self.source_changed.emit()

    def change_settings(self, **changes: Any) -> None:
        self.settings = replace(self.settings, **changes)
        if self.monitoring:
            self.monitoring.session.analysis.settings = self.settings
        self.settings_changed.emit()

    def _report_last_failures(self, stopped: Monitoring) -> None:
        for event in stopped.session.poll():
            if isinstance(event, Failed):
                self.notices.error(event.text)
