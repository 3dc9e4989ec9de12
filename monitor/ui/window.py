"""The main window: where its parts go, and the loop that keeps them up to date."""

import time
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QApplication,
    QHBoxLayout,
    QMainWindow,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from monitor.analysis.events import AlarmChanged, BeatFound, BeatLabelled, Vitals
from monitor.analysis.settings import AnalysisSettings
from monitor.core.samples import Annotation, SignalInfo
from monitor.session import Failed, SessionEvent
from monitor.sources.base import Notice
from monitor.ui import readings, status
from monitor.ui.alarms.controls import AlarmControls
from monitor.ui.context import Context
from monitor.ui.display_controls import DisplayControls
from monitor.ui.help import show_keys
from monitor.ui.lead_controls import LeadControls
from monitor.ui.monitoring import Monitoring
from monitor.ui.patient.dock import PatientDock
from monitor.ui.preferences import Preferences
from monitor.ui.recording_controls import RecordingControls
from monitor.ui.review.bar import ReviewBar
from monitor.ui.review.correcting import CorrectionControls
from monitor.ui.review.gestures import Gestures
from monitor.ui.saving import Saving
from monitor.ui.source_picker import SourcePicker
from monitor.ui.tab_area import SHARES, TabArea
from monitor.ui.theme import DARK, PAPER, THEMES, Theme
from monitor.ui.trace.message import TraceMessage
from monitor.ui.trace.view import TraceView
from monitor.ui.unsaved import ask_first, at_stake
from monitor.ui.vitals_panel import VitalsPanel
from monitor.ui.widgets import plain_label

if TYPE_CHECKING:
    from monitor.ui.tabs.pages import Tabs

FRAME_MS = 16
READ_SLACK_MS = 6  # after a frame that a device's read has set off, the timer waits for the next
LOAD_TABS_AT = 12  # frames: the first of the trace is on the screen by then
PANELS_EVERY = 12  # frames: often enough for the banner to flash twice a second
REFIT_EVERY = 60
TABS_EVERY = 120
PULSE_S = 0.12
MARKING_EVENTS = (BeatFound, BeatLabelled, AlarmChanged, Annotation)


class MainWindow(QMainWindow):
    def __init__(self, preferences: Preferences, settings: AnalysisSettings) -> None:
        super().__init__()
        self.context = context = Context(self, preferences, settings)
        self.trace = TraceView()
        self.message = TraceMessage(self.trace)
        self.vitals = VitalsPanel()
        self.status = plain_label()
        self.leads = LeadControls(context, self.trace)
        self.display = DisplayControls(context, self.trace)
        self.review = ReviewBar(context, self.trace, self.display)
        self.correcting = CorrectionControls(context, self.trace, self.review)
        self._gestures = Gestures(context, self.trace, self.review, self.leads, self.correcting)
        self.picker = SourcePicker(context, self.review)
        self.recording = RecordingControls(context)
        self.saving = Saving(context, self.trace, self.display)
        self.alarms = AlarmControls(context)
        self.dock = PatientDock(context, self.trace)
        self.dock.source_wanted.connect(self.picker.open)
        self.frames = 0
        self._pulse_until_s = 0.0
        self._add_actions()
        self._tab_area = TabArea(context)
        self._lay_out()
        context.source_changed.connect(self._source_changed)
        context.view_changed.connect(self._view_changed)
        self.trace.failed.connect(context.notices.error)
        self.set_theme(THEMES[preferences.theme])
        self._source_changed()
        self.timer = QTimer(self, interval=FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self._timer_fired)
        context.samples_arrived.connect(self._samples_arrived)
        self.timer.start()

    @property
    def tabs(self) -> "Tabs | None":
        return self._tab_area.tabs

    def _add_actions(self) -> None:
        menus = self.context.menus
        menus.add("Source", "Quit", "Ctrl+Q", self._quit)
        menus.separate("View")
        paper = self.context.preferences.theme == PAPER.name
        menus.switch(
            "View", "Paper theme", "T", paper, lambda on: self.set_theme(PAPER if on else DARK)
        )
        full = Qt.WindowState.WindowFullScreen
        menus.add(
            "View", "Full screen", "F11", lambda: self.setWindowState(self.windowState() ^ full)
        )
        menus.add("View", "Clear messages and the selection", "Esc", self._clear)
        menus.separate("View")
        menus.add("Help", "Keys and marks", "F1", partial(show_keys, self.context))

    def _lay_out(self) -> None:
        tools = self.addToolBar("Tools")
        tools.setMovable(False)
        tools.addWidget(self.picker)
        tools.addActions([self.picker.connect_action, self.picker.open_action])
        tools.addSeparator()
        tools.addActions([self.recording.action, self.review.freeze])
        tools.addSeparator()
        for box in (self.leads.button, *self.display.boxes):
            tools.addWidget(box)
        # Not by a style sheet, which would pin the buttons to the theme of this moment.
        if layout := tools.layout():
            layout.setSpacing(4)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)

        scope = QVBoxLayout()
        scope.addWidget(self.trace, 1)
        scope.addWidget(self.review)
        upper = QWidget()
        row = QHBoxLayout(upper)
        row.setContentsMargins(0, 0, 0, 0)
        row.addLayout(scope, 1)
        row.addWidget(self.vitals)
        splitter = QSplitter(Qt.Orientation.Vertical)
        splitter.addWidget(upper)
        splitter.addWidget(self._tab_area)
        splitter.setChildrenCollapsible(False)
        splitter.setSizes(SHARES)
        centre = QWidget()
        column = QVBoxLayout(centre)
        column.setContentsMargins(4, 2, 4, 0)
        column.setSpacing(4)
        column.addWidget(self.alarms.banner)
        column.addWidget(self.context.notices)
        column.addWidget(splitter, 1)
        self.setCentralWidget(centre)
        self.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.status.setMinimumWidth(1)
        self.status.setIndent(4)
        self.statusBar().addWidget(self.recording.lamp)
        self.statusBar().addWidget(self.status, 1)
        self.statusBar().addPermanentWidget(self.context.notices.remark)
        self.setAcceptDrops(True)
        self.resize(*self.context.preferences.window_size)
        self.trace.setFocus()

    def refresh_tabs(self) -> None:
        """Bring the tab in view up to date. The tabs are built on the first call."""
        if self.tabs is None:
            from monitor.ui.tabs.pages import Tabs

            tabs = Tabs(self.context, self.trace, self.review, self.leads)
            tabs.set_theme(THEMES[self.context.preferences.theme])
            self._tab_area.fill(tabs)
        else:
            self.tabs.refresh()

    def set_theme(self, theme: Theme) -> None:
        self.context.preferences.theme = theme.name
        QApplication.setPalette(theme.palette())
        parts = self.trace, self.vitals, self.review.overview, self.alarms.banner
        for part in (*parts, self.context.notices):
            part.set_theme(theme)
        if self.tabs:
            self.tabs.set_theme(theme)
        self.refresh_panels(time.monotonic())

    def _timer_fired(self) -> None:
        if self.timer.interval() != FRAME_MS:
            self.timer.start(FRAME_MS)
        self.draw_frame()

    def _samples_arrived(self) -> None:
        """A device's samples are drawn at once, and do not wait for the timer."""
        if self.timer.isActive():
            self.timer.start(FRAME_MS + READ_SLACK_MS)
            self.draw_frame()

    def draw_frame(self) -> None:
        """Everything that moves is moved from here. A late frame loses nothing but itself."""
        now_s = time.monotonic()
        self.context.jobs.deliver()
        if monitoring := self.context.monitoring:
            self._advance(monitoring, now_s)
        self.vitals.pulse.set_lit(now_s < self._pulse_until_s)
        self.frames += 1
        if self.frames % PANELS_EVERY == 0:
            self.refresh_panels(now_s)
        if self.frames == LOAD_TABS_AT:
            load = partial(import_module, "monitor.ui.tabs.pages")
            self.context.jobs.start(load, lambda _: self.refresh_tabs())
            self.alarms.speaker.check()
        if self.frames % TABS_EVERY == 3 and self.tabs:
            self.tabs.refresh()
        if self.frames % REFIT_EVERY == 9 and monitoring and monitoring.live:
            self.trace.refit(beating=bool(monitoring.vitals and monitoring.vitals.bpm))
            self.trace.refresh_marks()
            monitoring.live.forget_old_references()

    def refresh_panels(self, now_s: float) -> None:
        monitoring, span = self.context.monitoring, self.trace.span
        self.vitals.show_readings(readings.readings(monitoring, span))
        self.trace.set_faults(readings.lead_faults(monitoring, span))
        self.message.show_text(status.explanation(monitoring))
        self.status.setText(status.status(monitoring))
        shown = (label for label in (self.recording.lamp, self.status) if not label.isHidden())
        free_px = self.width() - sum(label.sizeHint().width() for label in shown)
        self.context.notices.hint(status.hint(monitoring), free_px)
        self.alarms.follow(now_s, span)
        self.review.follow()
        self.recording.follow()
        if self.tabs:
            self.tabs.follow_detector()

    def _advance(self, monitoring: Monitoring, now_s: float) -> None:
        waiting = monitoring.live is None
        events = monitoring.advance(now_s)
        if waiting and monitoring.live:
            self.trace.set_timeline(monitoring.live)
            self.display.set_calibrated(any(lead.unit == "mV" for lead in monitoring.live.leads))
            self.leads.follow_source()
        for event in events:
            self._react(event, now_s)
        self.trace.show_until(monitoring.head)
        if events and any(isinstance(event, MARKING_EVENTS) for event in events):
            self.trace.refresh_marks()

    def _react(self, event: SessionEvent, now_s: float) -> None:
        match event:
            case BeatFound() if now_s >= self._pulse_until_s:
                self._pulse_until_s = now_s + PULSE_S
                self.alarms.beat()
            case Vitals():
                self.trace.set_mains(event.mains_hz)
            case SignalInfo():
                self.trace.redraw()
            case Notice():
                self.context.notices.warn(event.text)
            case Failed():
                self.context.notices.error(event.text)

    def _source_changed(self) -> None:
        monitoring = self.context.monitoring
        self.setWindowTitle(f"{monitoring.title} - ecg-monitor" if monitoring else "ecg-monitor")
        self.trace.clear()
        self.refresh_panels(time.monotonic())

    def _view_changed(self) -> None:
        self._tab_area.make_room(len(self.leads.shown))
        self.refresh_panels(time.monotonic())

    def _clear(self) -> None:
        self.context.notices.dismiss()
        self.review.clear_selection()

    def _quit(self) -> None:
        ask_first(self.context, "Quit", self.close, quitting=True)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        files = [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]
        if files:
            self.picker.open(files[0])

    def closeEvent(self, event: QCloseEvent) -> None:
        """Everything that came is analysed, recorded and exported before the window is gone."""
        if event.spontaneous() and at_stake(self.context.monitoring, quitting=True):
            event.ignore()
            self._quit()
            return
        self.timer.stop()
        if not self.isMaximized() and not self.isFullScreen():
            self.context.preferences.window_size = [self.width(), self.height()]
        self.hide()
        self.picker.cancel()
        self.alarms.speaker.close()
        self.context.set_monitoring(None)
        self.context.jobs.finish()
        event.accept()
