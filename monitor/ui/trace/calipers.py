"""Measuring time, height and rate on a frozen trace."""

from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from monitor.ui.theme import Theme

MIN_BEAT_S = 0.15  # a shorter span is a wave, and has no rate


@dataclass(frozen=True)
class Calipers:
    """Two points on the signal, each (sample index, value), so that they follow zoom and scroll."""

    start: tuple[float, float]
    end: tuple[float, float]
    row: int = 0

    def reading(self, sample_rate: float, unit: str) -> str:
        span_s = abs(self.end[0] - self.start[0]) / sample_rate
        height = abs(self.end[1] - self.start[1])
        parts = [
            f"{span_s * 1000:.0f} ms",
            f"{height:.2f} mV" if unit == "mV" else f"{height:.4g} counts",
        ]
        if span_s >= MIN_BEAT_S:
            parts.append(f"{60 / span_s:.0f} bpm")
        return "   ".join(parts)


def draw_calipers(painter: QPainter, start: QPointF, end: QPointF, text: str, theme: Theme) -> None:
    area = painter.window()
    painter.setPen(QPen(QColor(theme.warning), 1, Qt.PenStyle.DashLine))
    for point in (start, end):
        painter.drawLine(QPointF(point.x(), 0), QPointF(point.x(), area.height()))
        painter.drawLine(QPointF(start.x(), point.y()), QPointF(end.x(), point.y()))
    label = QRectF(painter.fontMetrics().boundingRect(text)).adjusted(-8, -3, 8, 3)
    label.moveBottomLeft(QPointF(min(start.x(), end.x()), min(start.y(), end.y()) - 6))
    label.moveRight(min(label.right(), area.width()))
    label.moveTop(max(label.top(), 0))
    painter.fillRect(label, QColor(theme.panel))
    painter.setPen(QColor(theme.text))
    painter.drawText(label, Qt.AlignmentFlag.AlignCenter, text)
