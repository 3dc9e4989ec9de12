"""Looking at the window and pressing its keys, as a user does."""

import numpy as np
from PySide6.QtGui import QColor, QImage
from PySide6.QtTest import QTest

from monitor.ui.trace.marks import MarkKind


def press(window, keys):
    window.activateWindow()
    assert QTest.qWaitForWindowActive(window)
    window.trace.setFocus()
    QTest.keySequence(window, keys)


def pixels_of(widget, colour):
    """A mask of where the widget shows about this colour."""
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    rgba = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)
    return np.abs(rgba[..., :3].astype(int) - QColor(colour).getRgb()[:3]).max(axis=2) < 30


def shown_rate(window):
    text = window.vitals.rate.text()
    return int(text) if text.isdigit() else None


def marks_in_view(window, kind=MarkKind.BEAT):
    monitoring = window.context.monitoring
    start = monitoring.head - window.trace.span
    found = monitoring.shown.marks(start, monitoring.head, references=True)
    return [mark for mark in found if mark.kind is kind]


def seconds_analysed(window):
    summary = window.context.monitoring.session.summary
    return summary.length / summary.info.sample_rate if summary else 0
