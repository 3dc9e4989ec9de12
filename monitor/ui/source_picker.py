"""Picking, opening and changing the source."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QFileDialog, QSizePolicy

from monitor.core.text import printable
from monitor.session import Session
from monitor.session.session import ANALYSIS_PERIOD_S
from monitor.sources import open_source, source_kind
from monitor.sources.base import SourceOptions
from monitor.ui.context import Context
from monitor.ui.jobs import Superseded
from monitor.ui.monitoring import Monitoring

DEVICE_PERIOD_S = 0.02  # about a frame
PRESETS = {
    "auto": "find a board",
    "sim": "a simulated patient",
    "sim:rhythm=af": "atrial fibrillation",
    "sim:rhythm=pvc": "ventricular beats",
    "sim:scenario=arrest": "a cardiac arrest, step by step",
}
FILE_FILTER = "Recordings (*.dat *.hea *.edf *.bdf *.wav *.csv *.tsv *.txt *.log);;All files (*)"


class SourcePicker(QComboBox):
    """Takes any SOURCE string. Opening is done in the background, and a failure loses nothing."""

    def __init__(self, context: Context) -> None:
        super().__init__(editable=True)
        self.setAccessibleName("Source")
        self._context = context
        self._request = 0
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setCompleter(None)  # type: ignore[arg-type]
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(12)
        self.setToolTip("A port, a file, a URL such as socket://127.0.0.1:5000, auto, or sim")
        self.activated.connect(lambda row: self.open(self.itemData(row)))
        if edit := self.lineEdit():
            edit.setPlaceholderText("Source")
            edit.returnPressed.connect(self._open_typed)
        menus = context.menus
        self.open_action = menus.add("Source", "Open...", "Ctrl+O", self._ask_for_file)
        menus.add("Source", "Pick a source", "Ctrl+L", self._offer)
        menus.add("Source", "Find a board", "Ctrl+B", lambda: self.open("auto"))
        menus.add("Source", "Simulated patient", "Ctrl+E", lambda: self.open("sim"))
        self.connect_action = menus.add("Source", "Connect", "Ctrl+K", self._open_typed)
        menus.add("Source", "Disconnect", "Ctrl+D", lambda: context.set_monitoring(None))
        menus.add("Source", "Signal options...", "Ctrl+I", self._ask_for_options)
        menus.separate("Source")

    def open(self, name: str, options: SourceOptions | None = None) -> None:
        """Options that were given for a source stay with that source alone."""
        old, notices = self._context.monitoring, self._context.notices
        chosen = options or (old.options if old and old.name == name else SourceOptions())
        # Two names can mean one port, which only one reader can hold.
        blocking = old if old and source_kind(old.name) == source_kind(name) == "port" else None
        self._request = request = self._request + 1
        self.setEditText(name)
        self.clearFocus()
        notices.dismiss()
        notices.note(f"Opening {name}...")

        def reading(fraction: float) -> None:
            if request != self._request:
                raise Superseded
            self._context.jobs.post(partial(notices.note, f"Opening {name}... {fraction:.0%}"))

        def work() -> Monitoring:
            if blocking:
                blocking.session.release_source()
            source = open_source(name, replace(chosen, progress=reading))
            return Monitoring(name, chosen, Session(source, self._context.settings))

        def opened(monitoring: Monitoring) -> None:
            if request != self._request:
                monitoring.session.release_source()
                return
            notices.note("")
            self.start(monitoring)

        def failed(text: str) -> None:
            if blocking and blocking is self._context.monitoring:
                self._context.set_monitoring(None)
            notices.note("")
            notices.error(text)

        self._context.jobs.start(work, opened, failed)

    def start(self, monitoring: Monitoring) -> None:
        """Start its session, and make it the window's."""
        name, session = monitoring.name, monitoring.session
        kind = source_kind(name)
        if kind != "stdin":
            path = str(Path(name).resolve()) if kind == "file" else name
            self._context.preferences.remember_source(path)
        self.setEditText(name)
        session.analysis.settings = self._context.settings
        session.analysis.keep_median_beat = True
        # A file or the emulator has no delay to keep short, and the playhead evens out its reads.
        session.start(DEVICE_PERIOD_S if kind in ("port", "stdin") else ANALYSIS_PERIOD_S)
        self._context.set_monitoring(monitoring)

    def cancel(self) -> None:
        """Drop whatever is still being opened."""
        self._request += 1

    def fill(self) -> None:
        """List the ports that are there now, the recent sources and the presets."""
        from monitor.sources.transports.ports import list_ports

        typed = self.currentText()
        ports = {port.device: port.description for port in list_ports()}
        recent = dict.fromkeys(self._context.preferences.recent_sources, "")
        self.clear()
        for name in {**ports, **PRESETS, **recent}:
            meaning = ports.get(name) or PRESETS.get(name)
            self.addItem(printable(f"{name}  -  {meaning}" if meaning else name), name)
        self.setCurrentIndex(-1)
        self.setEditText(typed)
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 30, 800))

    def showPopup(self) -> None:
        self.fill()
        super().showPopup()

    def _offer(self) -> None:
        self.setFocus()
        self.showPopup()

    def _open_typed(self) -> None:
        if name := self.currentText().strip():
            self.open(name)

    def _ask_for_file(self) -> None:
        preferences = self._context.preferences
        path, _ = QFileDialog.getOpenFileName(
            self, "Open a recording", preferences.folder, FILE_FILTER
        )
        if path:
            preferences.folder = str(Path(path).parent)
            self.open(path)

    def _ask_for_options(self) -> None:
        from monitor.ui.signal_dialog import SignalDialog

        name, monitoring = self.currentText().strip(), self._context.monitoring
        if monitoring and monitoring.name != name:
            monitoring = None  # the options are for a source that would not open without them
        dialog = SignalDialog(self, name, monitoring)
        dialog.accepted.connect(lambda: self.open(name, dialog.options()))
        dialog.open()
