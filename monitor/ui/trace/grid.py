"""What lies still behind the trace: the millimetre grid, the rows' names and the 1 mV mark."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRect, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen, QPixmap

from monitor.ui.theme import Theme
from monitor.ui.trace.frame import Frame
from monitor.ui.trace.scale import MAJOR_MM

PULSE_WIDTH_MM = 5
CAPTION_LEFT_PX = 6
MAX_NAME_PX = 160


@dataclass(frozen=True, kw_only=True)
class RowLabel:
    name: str
    remark: str = ""
    """Such as that it is derived."""
    fault: str = ""
    """Why the row shows no ECG just now."""
    current: bool = False
    """Whether it is the one that the Beat tab measures."""
    mm_per_mv: float | None = None


def draw_grid(
    frame: Frame, ratio: float, theme: Theme, font: QFont, labels: Sequence[RowLabel], caption: str
) -> QPixmap:
    """A major line runs through the middle."""
    grid = QPixmap(frame.size * ratio)
    grid.setDevicePixelRatio(ratio)
    grid.fill(QColor(theme.background))
    width, height = frame.size.width(), frame.height
    major = MAJOR_MM * frame.px_per_mm
    with QPainter(grid) as painter:
        painter.setPen(Qt.PenStyle.NoPen)
        for pitch, colour in ((frame.px_per_mm, theme.grid_minor), (major, theme.grid_major)):
            painter.setBrush(QColor(colour))
            painter.drawRects([QRect(x, 0, 1, height) for x in range(0, width, pitch)])
            rows = range(height // 2 % pitch, height, pitch)
            painter.drawRects([QRect(0, y, width, 1) for y in rows])
        painter.setFont(font)
        painter.setPen(QPen(QColor(theme.muted), 1.5))
        corner = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignBottom
        painter.drawText(QRect(CAPTION_LEFT_PX, 0, width, height - 3), corner, caption)
        gains = [label.mm_per_mv for label in labels[: frame.rows_per_column]]
        if scaled := [(row, gain) for row, gain in enumerate(gains) if gain]:
            _draw_pulse(painter, frame, *scaled[-1])
        for row, label in enumerate(labels):
            _draw_label(painter, frame, row, label, theme)
    return grid


def _draw_pulse(painter: QPainter, frame: Frame, row: int, mm_per_mv: float) -> None:
    mm = frame.px_per_mm
    rise, step = mm_per_mv * mm, frame.room.step_mm * mm
    foot = frame.middle_of(row) + rise // 2 // step * step
    if frame.row_count > 1:  # below the row's name
        foot = max(foot, _label_top(frame, row) + painter.fontMetrics().height() + rise + 2)
    if foot > frame.height - 2 * painter.fontMetrics().height():
        return  # it would cover the caption, which gives the gain too
    left, right = 2 * mm, (2 + PULSE_WIDTH_MM) * mm
    corners = [(0, 0), (left, 0), (left, rise), (right, rise), (right, 0), (right + left, 0)]
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.drawPolyline([QPointF(x, foot - y) for x, y in corners])
    painter.drawText(QPointF(3, foot + painter.fontMetrics().ascent() + 2), "1 mV")


def _label_top(frame: Frame, row: int) -> float:
    return max(frame.middle_of(row) - frame.row_height / 2, frame.lane - 6)


def _draw_label(painter: QPainter, frame: Frame, row: int, label: RowLabel, theme: Theme) -> None:
    plain = painter.font()
    bold = QFont(plain)
    bold.setBold(True)
    bold.setUnderline(label.current)
    name = painter.fontMetrics().elidedText(label.name, Qt.TextElideMode.ElideRight, MAX_NAME_PX)
    x = frame.column_of(row) * frame.column_width + 4
    y = _label_top(frame, row) + painter.fontMetrics().ascent()
    for text, font, colour in (
        (name, bold, theme.text),
        (label.remark, plain, theme.muted),
        (label.fault, plain, theme.warning),
    ):
        if text:
            painter.setFont(font)
            painter.setPen(QColor(colour))
            painter.drawText(QPointF(x, y), text)
            x += painter.fontMetrics().horizontalAdvance(text) + 8
    painter.setFont(plain)
