"""Starting Qt, with a message instead of an abort where it cannot start."""

import ctypes
import os
import sys
from typing import TYPE_CHECKING

from monitor.core.errors import InputError

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

# What Qt's X11 plugin needs and desktops may lack, with the Debian package of each.
X11_LIBRARIES = {
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


class NoWindowError(InputError):
    """Qt cannot open a window here."""


def application(headless: bool = False) -> "QApplication":
    """The one QApplication. A headless one draws to files only, and needs no display."""
    try:
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise NoWindowError(
            f"Qt cannot load ({error}). Install it with: pip install PySide6-Essentials; on Debian "
            "or Ubuntu also: sudo apt install libegl1 libgl1 libfontconfig1 libdbus-1-3 "
            "libxkbcommon0"
        ) from error
    if isinstance(running := QApplication.instance(), QApplication):
        return running
    arguments = ["ecg-monitor"]
    # Qt's offscreen platform finds no fonts on Windows, and only Linux can lack a display.
    if sys.platform not in ("win32", "darwin"):
        if headless:
            arguments += ["-platform", "offscreen"]
        else:
            _check_display()
    app = QApplication(arguments)
    app.setStyle("Fusion")
    return app


def _check_display() -> None:
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if platform not in ("", "xcb") or (not platform and os.environ.get("WAYLAND_DISPLAY")):
        return
    remedy = "Run it on a desktop or through `ssh -X`, or use `ecg-monitor watch` in the terminal"
    if not (display := os.environ.get("DISPLAY")):
        raise NoWindowError(f"there is no display (DISPLAY is not set). {remedy}")
    if absent := [package for name, package in X11_LIBRARIES.items() if not _loads(name)]:
        raise NoWindowError(
            f"Qt needs system libraries that are missing. On Debian or Ubuntu: sudo apt install "
            f"{' '.join(absent)}"
        )
    if not _display_answers():
        raise NoWindowError(f"the display {display!r} cannot be reached. {remedy}")


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _display_answers() -> bool:
    """Connect as Qt will. The connection stays open: a bare X server resets when it has none."""
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    return not xcb.xcb_connection_has_error(ctypes.c_void_p(xcb.xcb_connect(None, None)))
