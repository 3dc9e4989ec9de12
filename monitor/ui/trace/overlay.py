"""What is drawn over a frozen trace: times, spans, the cursor and the calipers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen

from monitor.core.text import clock
from monitor.ui.theme import Theme
from monitor.ui.timeline import Period, Timeline
from monitor.ui.trace.calipers import Calipers, draw_calipers
from monitor.ui.trace.marks import BEAT_PX, POINTER_PX, Mark, MarkKind
from monitor.ui.trace.picture import Picture

LABEL_PX = 110
SELECTION_ALPHA, EXCLUDED_ALPHA = 45, 110


@dataclass(frozen=True, kw_only=True)
class Overlay:
    calipers: Calipers | None = None
    selection: Period | None = None
    cursor: Mark | None = None


def draw_overlay(
    painter: QPainter,
    overlay: Overlay,
    picture: Picture,
    timeline: Timeline,
    theme: Theme,
    caption_px: int,
) -> None:
    """The times keep clear of the caption, which fills the first `caption_px` of their line."""
    frame, rate = picture.frame, timeline.info.sample_rate
    for column in range(frame.columns):
        painter.setClipRect(column * frame.column_width + frame.left, 0, frame.width, frame.height)
        _draw_spans(painter, picture, column, timeline.excluded, excluded_brush(theme), "excluded")
        if overlay.selection:
            _draw_spans(painter, picture, column, [overlay.selection], selection_brush(theme))
        painter.setPen(QColor(theme.muted))
        _draw_times(painter, picture, column, rate, caption_px)
        if overlay.cursor:
            _draw_cursor(painter, picture, column, overlay.cursor, theme)
    painter.setClipping(False)
    if calipers := overlay.calipers:
        ends = (picture.to_screen(*end, calipers.row) for end in (calipers.start, calipers.end))
        unit = timeline.leads[picture.rows[calipers.row].lead].unit
        reading = calipers.reading(rate, unit) + " *" * timeline.info.rate_assumed
        draw_calipers(painter, next(ends), next(ends), reading, theme)


def selection_brush(theme: Theme) -> QBrush:
    colour = QColor(theme.accent)
    colour.setAlpha(SELECTION_ALPHA)
    return QBrush(colour)


def excluded_brush(theme: Theme) -> QBrush:
    colour = QColor(theme.muted)
    colour.setAlpha(EXCLUDED_ALPHA)
    return QBrush(colour, Qt.BrushStyle.BDiagPattern)


def _draw_spans(
    painter: QPainter,
    picture: Picture,
    column: int,
    spans: Sequence[Period],
    brush: QBrush,
    text: str = "",
) -> None:
    first = picture.head - picture.frame.span
    painter.setPen(brush.color().name())
    for start, stop in spans:
        if (start := max(start, first)) < (stop := min(stop, picture.head)):
            left, right = picture.still_x(start, column), picture.still_x(stop, column)
            area = QRectF(left, 0, right - left, picture.frame.height)
            painter.fillRect(area, brush)
            painter.drawText(area, Qt.AlignmentFlag.AlignHCenter, text)


def _draw_times(
    painter: QPainter, picture: Picture, column: int, sample_rate: float, caption_px: int
) -> None:
    frame, line = picture.frame, painter.fontMetrics().height()
    every_s = math.ceil(LABEL_PX / (frame.px_per_sample * sample_rate))
    first_s = max(math.ceil((picture.head - frame.span) / sample_rate / every_s), 0) * every_s
    top = frame.height - line - 3
    for second in range(first_s, int(picture.head / sample_rate) + 1, every_s):
        x, text = picture.still_x(second * sample_rate, column), clock(second)
        right = x + 3 + painter.fontMetrics().horizontalAdvance(text)
        if x > caption_px and right < (column + 1) * frame.column_width:
            painter.drawLine(QPointF(x, top), QPointF(x, frame.height))
            painter.drawText(QRectF(x + 3, top, LABEL_PX, line), text)


def _draw_cursor(
    painter: QPainter, picture: Picture, column: int, cursor: Mark, theme: Theme
) -> None:
    """A dotted line. A beat that it is on is boxed."""
    if not picture.head - picture.frame.span <= cursor.index <= picture.head:
        return
    x, top = picture.still_x(cursor.index, column), 0
    painter.setPen(QColor(theme.text))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    if cursor.kind is MarkKind.BEAT:
        top = painter.fontMetrics().height() + POINTER_PX + 3
        painter.drawRect(QRectF(x - BEAT_PX, 0, 2 * BEAT_PX, top))
    painter.setPen(QPen(QColor(theme.text), 1, Qt.PenStyle.DotLine))
    painter.drawLine(QLineF(x, top, x, picture.frame.height))
