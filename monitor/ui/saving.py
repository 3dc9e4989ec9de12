"""Recording, exporting and printing from the window."""

from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFileDialog

from monitor.core.errors import InputError
from monitor.core.recording import Recording
from monitor.core.samples import Annotation
from monitor.ui.context import Context
from monitor.ui.trace.view import TraceView

if TYPE_CHECKING:
    from monitor.ui.snapshot import Snapshot

EXPORT_FILTER = "CSV (*.csv);;EDF+ (*.edf);;WFDB (*.hea);;TELE text (*.dat)"
PAPER_FILTER = "PDF (*.pdf);;SVG (*.svg);;PNG (*.png)"
RECORDINGS_FOLDER = "ECG recordings"


class Saving:
    def __init__(self, context: Context, trace: TraceView) -> None:
        self._context = context
        self._trace = trace
        menus = context.menus
        self.record = menus.switch("Source", "Record", "R", False, self._set_recording)
        menus.add("Source", "Export...", "Ctrl+S", self._export)
        menus.add("Source", "Print on ECG paper...", "Ctrl+P", self._print)
        menus.separate("Source")

    def follow(self) -> None:
        """A recording can also begin on the command line, and end on a full disk."""
        monitoring = self._context.monitoring
        self.record.setChecked(bool(monitoring and monitoring.session.recording))

    def _set_recording(self, on: bool) -> None:
        notices = self._context.notices
        if (monitoring := self._context.monitoring) is None:
            notices.note("There is no source to record.")
        elif on:
            try:
                path = new_recording_path()
                monitoring.session.start_recording(path)
                notices.note(f"Recording to {path}.hea")
            except (InputError, OSError) as error:
                notices.error(f"cannot record: {error}")
        elif recording := monitoring.session.recording:
            monitoring.session.stop_recording()
            notices.note(f"Recorded {recording.path}")

    def _snapshot(self) -> "Snapshot | None":
        from monitor.ui.snapshot import take_snapshot

        monitoring = self._context.monitoring
        snapshot = take_snapshot(monitoring, self._trace.span) if monitoring else None
        if snapshot is None:
            self._context.notices.note("There is nothing to save until a signal has been analysed.")
        return snapshot

    def _export(self) -> None:
        from monitor.formats import write_recording

        if snapshot := self._snapshot():
            self._save("Export", EXPORT_FILTER, snapshot, write_recording)

    def _print(self) -> None:
        from monitor.ui.paper import print_paper
        from monitor.ui.paper.dialog import PaperDialog

        if (snapshot := self._snapshot()) is None:
            return
        duration_s = snapshot.recording.length / snapshot.recording.sample_rate
        dialog = PaperDialog(duration_s, *snapshot.in_view_s, self._context.window)
        if not dialog.exec():
            return
        options = dialog.options()

        def write(_: Recording, path: Path, annotations: Sequence[Annotation]) -> list[str]:
            return print_paper(snapshot.recording, path, options, markers=annotations).warnings

        self._save("Print on ECG paper", PAPER_FILTER, snapshot, write)

    def _save(
        self,
        title: str,
        kinds: str,
        snapshot: "Snapshot",
        write: Callable[[Recording, Path, Sequence[Annotation]], list[str]],
    ) -> None:
        context = self._context
        name, kind = QFileDialog.getSaveFileName(
            context.window, title, context.preferences.folder, kinds
        )
        if not name:
            return
        path = Path(name)
        if not path.suffix:
            path = path.with_suffix(kind[kind.index(".") : -1])
            if path.exists():
                context.notices.error(f"{path} exists; choose it by its full name to replace it")
                return
        context.preferences.folder = str(path.parent)
        if path.resolve() == snapshot.file:
            context.notices.error(f"{path} is the open recording; choose another name")
            return

        def done(warnings: list[str]) -> None:
            context.notices.note(f"Saved {path}")
            for warning in warnings:
                context.notices.warn(warning)

        context.notices.note(f"Saving {path}...")
        context.jobs.start(lambda: write(snapshot.recording, path, snapshot.annotations), done)


def new_recording_path() -> Path:
    """A free name in the user's recordings folder, so that one key is enough."""
    import platformdirs

    folder = platformdirs.user_documents_path() / RECORDINGS_FOLDER
    folder.mkdir(parents=True, exist_ok=True)
    stem = name = datetime.now().strftime("ecg_%Y%m%d_%H%M%S")
    copies = 1
    while any(folder.glob(f"{name}.*")):
        copies += 1
        name = f"{stem}_{copies}"
    return folder / name
