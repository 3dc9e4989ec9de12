"""The times under a frozen trace."""

import math

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from monitor.core.text import clock
from monitor.ui.theme import Theme
from monitor.ui.trace.marks import lane_height
from monitor.ui.trace.picture import Picture

LABEL_PX = 110


def draw_times(painter: QPainter, picture: Picture, sample_rate: float, theme: Theme) -> None:
    frame, line = picture.frame, painter.fontMetrics().height()
    every_s = math.ceil(LABEL_PX / (frame.px_per_sample * sample_rate))
    first_s = max(math.ceil((picture.head - frame.span) / sample_rate / every_s), 0) * every_s
    top = frame.size.height() - lane_height(line) - line
    painter.setPen(QColor(theme.muted))
    for second in range(first_s, int(picture.head / sample_rate) + 1, every_s):
        x = picture.to_screen(second * sample_rate, 0).x()
        painter.drawLine(QPointF(x, top), QPointF(x, top + line))
        painter.drawText(QRectF(x + 3, top, LABEL_PX, line), clock(second))
