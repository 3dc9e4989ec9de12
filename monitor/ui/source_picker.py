"""Picking, opening and changing the source."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QFileDialog, QSizePolicy

from monitor import sources
from monitor.core.addresses import public_name
from monitor.core.text import printable
from monitor.formats.suffixes import SUFFIXES
from monitor.session import Session
from monitor.sources import open_source, source_kind
from monitor.sources.base import SourceOptions
from monitor.ui.context import Context
from monitor.ui.jobs import Superseded
from monitor.ui.monitoring import Monitoring
from monitor.ui.review.bar import ReviewBar
from monitor.ui.unsaved import ask_first

DEVICE_PERIOD_S = 0.016  # a frame
SLOW_PERIOD_S = 0.1  # for what gains nothing by haste: each step of a thread has a fixed cost
PATIENT = "sim:textbook"
PRESETS = {
    "auto": "find a board",
    "ble": "the first Bluetooth strap or board",
    PATIENT: "a simulated patient",
    f"{PATIENT},leads=12": "in twelve leads",
    f"{PATIENT},rhythm=af": "atrial fibrillation",
    f"{PATIENT},rhythm=pvc": "ventricular beats",
    f"{PATIENT},scenario=arrest": "a cardiac arrest, step by step",
}
Scheme = Literal["ble", "lsl"]
SEARCHES: dict[Scheme, str] = {"ble": "Bluetooth devices", "lsl": "Lab Streaming Layer streams"}
"""Each takes seconds, and sends to the neighbourhood, so it is made only when asked for."""
FORMS = {
    "udp://127.0.0.1:5005": "edit: this computer's address, for a Wi-Fi board",
    "ws://192.168.4.1:81/": "edit: a board's WebSocket",
    "mqtt://127.0.0.1:1883/ecg": "edit: a broker's topic",
}
"""These go into the box to be edited, and are not opened as they stand."""
SEARCH_ROLE, FORM_ROLE = Qt.ItemDataRole.UserRole + 1, Qt.ItemDataRole.UserRole + 2
FILE_FILTER = f"Recordings (*{' *'.join(SUFFIXES)});;All files (*)"


class SourcePicker(QComboBox):
    """Takes any SOURCE string. Opening is done in the background, and a failure loses nothing."""

    def __init__(self, context: Context, review: ReviewBar) -> None:
        super().__init__(editable=True)
        self.setAccessibleName("Source")
        self._context, self._review = context, review
        self._request = 0
        self._publishes = False
        self._nearby: dict[str, dict[str, str]] = {}
        self._full_names: dict[str, str] = {}  # with any password, for this run alone
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setCompleter(None)  # type: ignore[arg-type]
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(12)
        self.setToolTip("A port, a file, a URL such as udp://127.0.0.1:5000, auto, ble or sim")
        self.activated.connect(self._take_row)
        if edit := self.lineEdit():
            edit.setPlaceholderText("Source")
            edit.returnPressed.connect(self._open_typed)
        menus = context.menus
        self.open_action = menus.add("Source", "Open...", "Ctrl+O", self._ask_for_file)
        menus.add("Source", "Pick a source", "Ctrl+L", self._offer)
        menus.add("Source", "Find a board", "Ctrl+B", lambda: self.open("auto"))
        menus.add("Source", "Simulated patient", "Ctrl+E", lambda: self.open(PATIENT))
        self.connect_action = menus.add("Source", "Connect", "Ctrl+K", self._open_typed)
        menus.add("Source", "Disconnect", "Ctrl+D", self._disconnect)
        menus.add("Source", "Signal options...", "Ctrl+I", self._ask_for_options)
        menus.separate("Source")

    def open(self, name: str, options: SourceOptions | None = None) -> None:
        """Options that were given for a source stay with that source alone."""
        name, old = self._full_names.get(name, name), self._context.monitoring
        self.clearFocus()
        if old:
            self.setEditText(public_name(old.name))
        if old and old.name == name and options is None and old.is_running and not old.replay:
            self._context.notices.note(f"{old.title} is connected already.")
        else:
            ask_first(self._context, "Open", partial(self._open, name, options))

    def _open(self, name: str, options: SourceOptions | None) -> None:
        old, notices, shown = self._context.monitoring, self._context.notices, public_name(name)
        chosen = options or (old.options if old and old.name == name else SourceOptions())
        # Two names can mean one port, which only one reader can hold.
        blocking = old if old and source_kind(old.name) == source_kind(name) == "port" else None
        self._request = request = self._request + 1
        self._full_names[shown] = name
        self.setEditText(shown)
        notices.dismiss()
        notices.note(f"Opening {shown}...")

        def reading(fraction: float) -> None:
            if request != self._request:
                raise Superseded
            self._context.jobs.post(partial(notices.note, f"Opening {shown}... {fraction:.0%}"))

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
                self._let_go(blocking)
            notices.failure(text)

        self._context.jobs.start(work, opened, failed)

    def start(self, monitoring: Monitoring) -> None:
        """Start its session, and make it the window's."""
        name, session = monitoring.name, monitoring.session
        kind = source_kind(name)
        if kind != "stdin":
            self._context.preferences.remember_source(_full_path(name) if kind == "file" else name)
        self._full_names[public_name(name)] = name
        self.setEditText(public_name(name))
        session.analysis.settings = self._context.settings
        session.analysis.keep_median_beat = True
        self._publishes |= bool(session.publishing)  # --lsl holds for every later source too
        if self._publishes and not session.publishing:
            session.start_publishing()
        if kind in ("port", "stdin"):
            arrived = self._context.samples_arrived.emit
            session.start(DEVICE_PERIOD_S, analysis_period_s=SLOW_PERIOD_S, on_samples=arrived)
        else:  # no delay to keep short, and the playhead evens out the reads
            session.start(SLOW_PERIOD_S, analysis_period_s=SLOW_PERIOD_S)
        self._context.set_monitoring(monitoring)
        if monitoring.file and monitoring.file.info.rate_assumed:
            self._offer_rates(monitoring, monitoring.file.recording.suggested_rates)

    def _offer_rates(self, monitoring: Monitoring, rates: tuple[float, ...]) -> None:
        """Beside the reader's warning that the rate is assumed."""

        def reopen(rate: float) -> None:
            self.open(monitoring.name, replace(monitoring.options, sample_rate=rate))

        suggested = {f"{rate:g} Hz": partial(reopen, rate) for rate in rates}
        self._context.notices.offer(suggested | {"Set the rate...": self._ask_for_options})

    def cancel(self) -> None:
        """Drop whatever is still being opened."""
        self._request += 1

    def fill(self) -> None:
        """List the ports that are there now, the recent sources and the presets."""
        from monitor.sources.transports.ports import list_ports

        typed = self.currentText()
        ports = {port.device: port.description for port in list_ports()}
        for found in self._nearby.values():
            ports = found | ports
        recent = dict.fromkeys(self._context.preferences.recent_sources, "")
        self.clear()
        for name in {**ports, **PRESETS, **recent}:
            # Never the bare name: on losing focus, Qt activates a row whose text is in the box.
            meaning = ports.get(name) or PRESETS.get(name) or "recent"
            self.addItem(printable(f"{name}  -  {meaning}"), name)
        self.insertSeparator(self.count())
        for form, meaning in FORMS.items():
            self.addItem(f"{form}  -  {meaning}")
            self.setItemData(self.count() - 1, form, FORM_ROLE)
        for scheme, words in SEARCHES.items():
            self.addItem(f"Search for {words}...")
            self.setItemData(self.count() - 1, scheme, SEARCH_ROLE)
        self.setMaxVisibleItems(self.count())
        self.setCurrentIndex(-1)
        self.setEditText(typed)
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 30, 800))

    def showPopup(self) -> None:
        self.fill()
        super().showPopup()

    def _take_row(self, row: int) -> None:
        if scheme := self.itemData(row, SEARCH_ROLE):
            self._search(scheme)
        elif form := self.itemData(row, FORM_ROLE):
            self.setEditText(form)
            self.setFocus()
            self._context.notices.note("Put in your own address, and press Enter.")
        else:
            self.open(self.itemData(row))

    def _search(self, scheme: Scheme) -> None:
        notices, monitoring = self._context.notices, self._context.monitoring
        self.setEditText(public_name(monitoring.name) if monitoring else "")
        self.clearFocus()

        def found(devices: list[tuple[str, str]]) -> None:
            self._nearby[scheme] = dict(devices)
            notices.note("" if devices else f"No {SEARCHES[scheme]} were found.")
            if devices:
                self._offer()

        notices.note(f"Searching for {SEARCHES[scheme]}...")
        self._context.jobs.start(lambda: sources.nearby_devices(scheme), found, notices.failure)

    def _disconnect(self) -> None:
        """The first time keeps a live source's trace for review; the second clears it."""
        context = self._context
        if (old := context.monitoring) and not (old.disconnected or old.replay):
            self._let_go(old)
        else:
            ask_first(context, "Clear", self._clear)

    def _clear(self) -> None:
        self._context.notices.dismiss()
        self._context.set_monitoring(None)

    def _let_go(self, monitoring: Monitoring) -> None:
        if monitoring.live is None:
            self._context.set_monitoring(None)
            return
        self._context.stop_source(monitoring)
        self._review.set_frozen(True)
        self._context.notices.note("Disconnected. The trace stays, to be reviewed and exported.")

    def _offer(self) -> None:
        self.setFocus()
        self.showPopup()

    def _open_typed(self) -> None:
        if name := self.currentText().strip():
            self.open(name)

    def _ask_for_file(self) -> None:
        preferences = self._context.preferences
        path, _ = QFileDialog.getOpenFileName(
            self, "Open a recording", str(preferences.start_folder()), FILE_FILTER
        )
        if path:
            preferences.folder = str(Path(path).parent)
            self.open(path)

    def _ask_for_options(self) -> None:
        from monitor.ui.signal_dialog import SignalDialog

        typed, monitoring = self.currentText().strip(), self._context.monitoring
        name = self._full_names.get(typed, typed)
        if monitoring and monitoring.name != name:
            monitoring = None  # the options are for a source that would not open without them
        dialog = SignalDialog(self, name, monitoring)
        dialog.accepted.connect(lambda: self.open(name, dialog.options()))
        dialog.open()


def _full_path(name: str) -> str:
    """One that opens from any folder. No shell has expanded a `~` that was typed into the box."""
    return os.path.realpath(os.path.expanduser(name))  # noqa: PTH111 - pathlib can raise here
