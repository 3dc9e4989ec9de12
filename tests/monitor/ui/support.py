"""Looking at the window and pressing its keys, as a user does."""

import time

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QMessageBox

from monitor.ui.trace.marks import MarkKind

LEFT, NO_KEY, SHIFT = (
    Qt.MouseButton.LeftButton,
    Qt.KeyboardModifier.NoModifier,
    Qt.KeyboardModifier.ShiftModifier,
)


def press(window, *keys):
    """Each is followed by a frame and the panels' turn, as it would be at a human's speed."""
    window.activateWindow()
    assert QTest.qWaitForWindowActive(window)
    window.trace.setFocus()
    for key in keys:
        QTest.keySequence(window, key)
        window.draw_frame()
        window.refresh_panels(time.monotonic())


def point_at(window, index, row=0, y=None):
    """Where a sample is on a frozen trace."""
    window.draw_frame()
    picture = window.trace.picture
    x = picture.still_x(index, picture.frame.column_of(row))
    return QPoint(round(x), picture.frame.middle_of(row) if y is None else y)


def click(widget, point):
    QTest.mouseClick(widget, LEFT, pos=point)


def drag(widget, start, end, keys=NO_KEY):
    QTest.mousePress(widget, LEFT, keys, start)
    QTest.mouseMove(widget, end)
    QTest.mouseRelease(widget, LEFT, keys, end)


def notice(window):
    notices = window.context.notices
    return f"{notices.label.text()}\n{notices.note_text}".strip()


def question(window):
    return next((box for box in window.findChildren(QMessageBox) if box.isVisible()), None)


def answer(window, text):
    (button,) = (each for each in question(window).buttons() if text in each.text())
    QTest.mouseClick(button, LEFT)


def save_as(monkeypatch, path, kind=""):
    """Answer the next file dialogs. Returns a list that gets the names that they suggest."""
    suggested = []

    def choose(_parent, _title, name, _kinds):
        suggested.append(name)
        return str(path), kind

    monkeypatch.setattr(QFileDialog, "getSaveFileName", choose)
    return suggested


def listed_events(window):
    rows = window.tabs.events.rows
    columns = range(rows.columnCount())
    return [tuple(rows.index(r, c).data() for c in columns) for r in range(rows.rowCount())]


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
