"""Exporting, printing, the report and the tables. Each is of the selection, if there is one."""

import os
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFileDialog, QInputDialog

from monitor.core.errors import InputError
from monitor.core.text import clock
from monitor.ui.context import Context
from monitor.ui.display_controls import DisplayControls
from monitor.ui.recording_controls import dated_name
from monitor.ui.timeline import STILL_ANALYSING
from monitor.ui.trace.view import TraceView
from monitor.ui.widgets import prepared

if TYPE_CHECKING:
    from monitor.ui.snapshot import Snapshot

Progress = Callable[[float], None]
Write = Callable[[Path, Progress], Sequence[object] | None]
"""It may return warnings."""

EXPORT_KINDS = "EDF+ (*.edf);;WFDB (*.hea);;CSV (*.csv);;TELE text (*.dat)"
PAPER_KINDS = "PDF (*.pdf);;SVG (*.svg);;PNG (*.png)"
REPORT_KINDS = "PDF (*.pdf)"
TABLE_KINDS = "CSV (*.csv)"
HRV_WINDOWS = ("300 s", "60 s", "120 s", "600 s", "3600 s")
BETWEEN_MARKERS = "Between markers"


class Saving:
    def __init__(self, context: Context, trace: TraceView, display: DisplayControls) -> None:
        self._context, self._trace, self._display = context, trace, display
        self._folder: Path | None = None  # of the last save in this run
        for text, key, save in (
            ("Export...", "Ctrl+S", self._export),
            ("Print on ECG paper...", "Ctrl+P", self._print),
            ("Report...", "Ctrl+R", self._report),
            ("Table of beats...", "Ctrl+Shift+B", self._beat_table),
            ("Table of HRV...", "Ctrl+Shift+H", self._hrv_table),
        ):
            context.menus.add("Source", text, key, partial(self._with_snapshot, save))
        context.menus.separate("Source")

    def _with_snapshot(self, save: Callable[["Snapshot"], None]) -> None:
        from monitor.ui.snapshot import take_snapshot

        monitoring = self._context.monitoring
        if monitoring and (snapshot := take_snapshot(monitoring, self._trace.span)):
            save(snapshot)
        elif monitoring and monitoring.file:
            self._context.notices.note(f"{STILL_ANALYSING} Try again when it is.")
        else:
            self._context.notices.note("There is nothing to save until there is a signal.")

    def _export(self, snapshot: "Snapshot") -> None:
        from monitor.formats import write_recording
        from monitor.formats.derived import excerpt, shifted
        from monitor.offline.exporting import watched

        monitoring, span = self._context.monitoring, snapshot.chosen

        def write(path: Path, progress: Progress) -> list[str]:
            signal = watched(excerpt(snapshot.recording, *span), progress)
            warnings = write_recording(signal, path, shifted(snapshot.annotations(), *span))
            if monitoring and not snapshot.file:
                monitoring.saved.append(span)
            return warnings

        self._save("Export", "export", EXPORT_KINDS, snapshot, write)

    def _print(self, snapshot: "Snapshot") -> None:
        from monitor.ui.paper import print_paper
        from monitor.ui.paper.dialog import PaperDialog

        recording, span = snapshot.recording, snapshot.selection or snapshot.page
        length_s, start_s, stop_s = (at / recording.sample_rate for at in (recording.length, *span))
        dialog = PaperDialog(
            length_s,
            start_s,
            stop_s,
            self._context.window,
            display_filter=self._display.style.filter,
        )
        accepted = dialog.exec()
        dialog.deleteLater()
        if not accepted:
            return
        options, summary, markers = dialog.options(), snapshot.summary, snapshot.markers

        def write(path: Path, progress: Progress) -> list[str]:
            return print_paper(
                recording, path, options, summary=summary, markers=markers, progress=progress
            ).warnings

        self._save("Print", "paper", PAPER_KINDS, snapshot, write)

    def _report(self, snapshot: "Snapshot") -> None:
        from monitor.ui.paper.dialog import local_page

        page = local_page()

        def write(path: Path, progress: Progress) -> None:
            from monitor.offline.report import Report
            from monitor.ui.report import print_report

            report = Report(snapshot.recording, snapshot.summary, snapshot.markers, snapshot.chosen)
            print_report(report, path, page=page, progress=progress)

        self._save("Report", "report", REPORT_KINDS, snapshot, write)

    def _beat_table(self, snapshot: "Snapshot") -> None:
        from monitor.offline.tables import write_beat_table

        def write(path: Path, _: Progress) -> list[str]:
            return write_beat_table(snapshot.summary, path, snapshot.selection)

        self._save("Table of beats", "beats", TABLE_KINDS, snapshot, write)

    def _hrv_table(self, snapshot: "Snapshot") -> None:
        dialog = prepared(QInputDialog(self._context.window), "Table of HRV")
        dialog.setLabelText("A row for every so many seconds, or between markers:")
        dialog.setComboBoxItems([*HRV_WINDOWS, BETWEEN_MARKERS])
        dialog.setComboBoxEditable(True)
        later = self._context.jobs.post  # once this dialog has gone
        dialog.textValueSelected.connect(lambda text: later(lambda: self._save_hrv(snapshot, text)))
        dialog.open()

    def _save_hrv(self, snapshot: "Snapshot", text: str) -> None:
        from monitor.offline.tables import check_window, write_hrv_table

        window_s = None
        try:
            if text != BETWEEN_MARKERS:
                check_window(window_s := _seconds(text))
        except InputError as error:
            self._context.notices.error(str(error))
            return

        def write(path: Path, _: Progress) -> list[str]:
            summary, span, markers = snapshot.summary, snapshot.selection, snapshot.markers
            return write_hrv_table(summary, path, span, window_s=window_s, markers=markers)

        self._save("Table of HRV", "hrv", TABLE_KINDS, snapshot, write)

    def _save(self, verb: str, ending: str, kinds: str, snapshot: "Snapshot", write: Write) -> None:
        from monitor.offline.exporting import check_output

        context, notices = self._context, self._context.notices
        if (path := self._ask_for_path(verb, ending, kinds, snapshot)) is None:
            return

        def progress(share: float) -> None:
            context.jobs.post(partial(notices.note, f"Saving {path}... {share:.0%}"))

        def work() -> Sequence[object] | None:
            if snapshot.file:
                check_output(snapshot.file, path)
            return write(path, progress)

        def done(warnings: Sequence[object] | None) -> None:
            notices.note(f"Saved {path}")
            for warning in warnings or ():
                notices.warn(str(warning))

        notices.note(f"Saving {path}...")
        context.jobs.start(work, done, notices.failure)

    def _ask_for_path(
        self, verb: str, ending: str, kinds: str, snapshot: "Snapshot"
    ) -> Path | None:
        context, rate = self._context, snapshot.recording.sample_rate
        started = snapshot.recording.started or datetime.now()
        stem = snapshot.file.stem if snapshot.file else dated_name(started)
        beside = snapshot.file and os.access(snapshot.file.parent, os.W_OK) and snapshot.file.parent
        folder = self._folder or beside or context.preferences.start_folder()
        suggested = folder / f"{stem}_{ending}{_suffix(kinds)}"
        times = [clock(index / rate) for index in snapshot.selection or ()]
        title = f"{verb}: the selection, {' to '.join(times)}" if times else verb
        name, kind = QFileDialog.getSaveFileName(context.window, title, str(suggested), kinds)
        if not name:
            return None
        path = typed = Path(name)
        # Not every system's dialog changes the suggested name's ending along with the kind.
        if not path.suffix or (path.name == suggested.name and kind):
            path = path.with_suffix(_suffix(kind or kinds))
        if path != typed and path.exists():
            context.notices.error(f"{path} exists; choose it by its full name to replace it")
            return None
        self._folder = path.parent
        context.preferences.folder = str(path.parent)
        return path


def _seconds(text: str) -> float:
    try:
        return float(text.strip().removesuffix("s"))
    except ValueError:
        raise InputError(f"{text!r} is no time; give it in seconds, such as 300") from None


def _suffix(kinds: str) -> str:
    """That of the first kind in a file dialog's filter."""
    return kinds[kinds.index("*.") + 1 : kinds.index(")")]
