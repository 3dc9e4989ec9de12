"""Running the window, from its opening to its closing."""

import gc
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from monitor.core.errors import InputError, explain
from monitor.core.signals import ending_signals
from monitor.session import Session
from monitor.sources.base import SourceOptions
from monitor.ui.monitoring import Monitoring
from monitor.ui.preferences import Preferences
from monitor.ui.window import MainWindow

# A thread that is loading or compiling makes the window wait this long, several times a frame.
THREAD_SWITCH_S = 0.0002
# By then the libraries are loaded. Searching their objects for garbage stalls the window for 0.1 s.
LOADED_MS = 5000
MAX_TIMER_MS = 2**31 - 1


def open_window(
    name: str, options: SourceOptions, session: Session, preferences: Preferences
) -> MainWindow:
    """Start a session and show it."""
    sys.setswitchinterval(THREAD_SWITCH_S)
    window = MainWindow(preferences, session.analysis.settings)
    window.picker.start(Monitoring(name, options, session))
    window.show()
    QTimer.singleShot(LOADED_MS, window, gc.freeze)
    return window


def run_window(
    window: MainWindow,
    *,
    duration_s: float | None,
    screenshot: Path | None,
    report: Callable[[str], None],
) -> bool:
    """Run until it is closed, interrupted or out of time. False if its source had failed."""
    context = window.context
    context.notices.reported.connect(report)
    sys.excepthook = lambda _kind, error, _trace: context.notices.error(explain(error))
    for number in ending_signals():
        signal.signal(number, lambda *_: QApplication.exit())
    if duration_s:
        QTimer.singleShot(min(round(duration_s * 1000), MAX_TIMER_MS), QApplication.exit)
    QApplication.exec()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.excepthook = sys.__excepthook__
    monitoring = context.monitoring
    try:
        if screenshot:
            save_screenshot(window, screenshot)
    finally:
        window.close()
    return monitoring is None or monitoring.failure is None


def save_screenshot(window: MainWindow, path: Path) -> None:
    from monitor.formats.atomic import atomic

    if monitoring := window.context.monitoring:
        monitoring.session.catch_up()  # on a first run the detector may still be compiling
    window.draw_frame()
    window.refresh_panels(time.monotonic())
    window.refresh_tabs()
    QApplication.processEvents()
    with atomic(path) as draft:
        if not window.grab().save(str(draft), "PNG"):
            raise InputError(f"cannot write {path}; choose another place")
