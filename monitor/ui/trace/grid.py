"""What lies still behind the trace: the millimetre grid, the 1 mV mark and the caption."""

from PySide6.QtCore import QPointF, QRect, QSize, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen, QPixmap

from monitor.ui.theme import Theme
from monitor.ui.trace.scale import MAJOR_MM

MARGIN_MM = 10
"""The strip at the left that holds the 1 mV mark."""
PULSE_WIDTH_MM = 5


def draw_grid(
    size: QSize,
    ratio: float,
    theme: Theme,
    font: QFont,
    *,
    px_per_mm: int,
    mm_per_mv: float | None,
    caption: str,
) -> QPixmap:
    """A major line runs through the middle. There is no mark where `mm_per_mv` is None."""
    grid = QPixmap(size * ratio)
    grid.setDevicePixelRatio(ratio)
    grid.fill(QColor(theme.background))
    width, height = size.width(), size.height()
    major = MAJOR_MM * px_per_mm
    with QPainter(grid) as painter:
        painter.setPen(Qt.PenStyle.NoPen)
        for pitch, colour in ((px_per_mm, theme.grid_minor), (major, theme.grid_major)):
            painter.setBrush(QColor(colour))
            painter.drawRects([QRect(x, 0, 1, height) for x in range(0, width, pitch)])
            rows = range(height // 2 % pitch, height, pitch)
            painter.drawRects([QRect(0, y, width, 1) for y in rows])
        painter.setFont(font)
        painter.setPen(QPen(QColor(theme.muted), 1.5))
        corner = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignBottom
        painter.drawText(QRect(6, 0, width, height - 3), corner, caption)
        if mm_per_mv is not None:
            rise = mm_per_mv * px_per_mm
            _draw_pulse(painter, height // 2 + rise // 2 // major * major, rise, px_per_mm)
    return grid


def _draw_pulse(painter: QPainter, foot: float, rise: float, px_per_mm: int) -> None:
    left, right = 2 * px_per_mm, (2 + PULSE_WIDTH_MM) * px_per_mm
    corners = [(0, 0), (left, 0), (left, rise), (right, rise), (right, 0), (right + left, 0)]
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.drawPolyline([QPointF(x, foot - y) for x, y in corners])
    painter.drawText(QPointF(3, foot + painter.fontMetrics().height()), "1 mV")
