"""Asking before the user's work is dropped. A file's corrections are saved, and need no asking."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

from monitor.core.text import duration_words
from monitor.sources import source_kind
from monitor.ui.context import Context
from monitor.ui.monitoring import Monitoring
from monitor.ui.widgets import prepared

MIN_HISTORY_S = 10.0  # less is a try at connecting, and no work


def at_stake(monitoring: Monitoring | None, *, quitting: bool = False) -> list[str]:
    """What closing a source would end or lose, as sentences.

    The emulator's signal can be had again. Whoever quits expects the trace to go.
    """
    if monitoring is None or (live := monitoring.live) is None:
        return []
    recording = monitoring.session.recording
    stakes = [f"The recording to {recording.path.name} will stop."] if recording else []

    def unsaved(index: int) -> bool:
        recorded = recording and index >= recording.position - recording.length
        return not recorded and not any(a <= index < b for a, b in monitoring.saved)

    if count := sum(unsaved(marker.index) for marker in live.markers):
        stakes.append(f"{count} markers are not saved." if count > 1 else "A marker is not saved.")
    second = live.samples_in(1)
    seconds = sum(map(unsaved, range(live.first, live.stop, second)))
    real = source_kind(monitoring.name) in ("port", "stdin")
    if real and not quitting and seconds >= MIN_HISTORY_S:
        stakes.append(f"{duration_words(seconds)} of the trace are not saved.")
    return stakes


def ask_first(
    context: Context, verb: str, go: Callable[[], object], *, quitting: bool = False
) -> None:
    """Call `go` now if nothing is at stake, and otherwise once the user has agreed to `verb`."""
    if not (stakes := at_stake(context.monitoring, quitting=quitting)):
        go()
        return
    box = prepared(QMessageBox(context.window), "ecg-monitor")
    box.setIcon(QMessageBox.Icon.Warning)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText("\n".join(stakes))
    export = context.menus.actions["Export..."]
    choices = {
        box.addButton(f"{verb} anyway", QMessageBox.ButtonRole.DestructiveRole): go,
        box.addButton("Export first...", QMessageBox.ButtonRole.ActionRole): export.trigger,
    }
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    for button, run in choices.items():
        button.clicked.connect(lambda _=False, run=run: context.jobs.post(run))
    box.open()
