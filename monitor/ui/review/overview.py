"""The overview strip: the heart rate of all that can be reviewed, and where the trace is in it."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from monitor.core.text import clock
from monitor.ui.theme import DARK, Theme
from monitor.ui.timeline import Timeline
from monitor.ui.trace.marks import MarkKind

HEIGHT_PX = 44
FLAG_PX = 5


class Overview(QWidget):
    picked = Signal(object)
    """A click or drag, as a sample index; a C++ int would overflow within days."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(HEIGHT_PX)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip("Heart rate from start to end. Click or drag to go there.")
        self._theme = DARK
        self._timeline: Timeline | None = None
        self._extent = 0, 1
        self._in_view = 0, 0
        self._caption = ""
        self._picture: QPixmap | None = None

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.redraw()

    def redraw(self) -> None:
        self._picture = None
        self.update()

    def show_place(self, timeline: Timeline, start: int, stop: int) -> None:
        extent = timeline.first, max(timeline.stop, timeline.first + 1)
        grown_px = (extent[1] - self._extent[1]) * self.width() / (extent[1] - extent[0])
        if timeline is not self._timeline or grown_px >= 1:
            self._timeline, self._extent = timeline, extent
            self.redraw()
        rate = timeline.info.sample_rate
        caption = f"{clock(min(stop, extent[1]) / rate)} of {clock(extent[1] / rate)}"
        in_view = round(self._x(start)), round(self._x(stop))
        if (in_view, caption) != (self._in_view, self._caption):
            self._in_view, self._caption = in_view, caption
            self.update()

    def _x(self, index: float) -> float:
        first, stop = self._extent
        return (index - first) / (stop - first) * self.width()

    def paintEvent(self, event: QPaintEvent) -> None:
        self._picture = self._picture or self._draw()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            left, right = self._in_view
            shade = QColor(self._theme.accent)
            painter.setPen(shade)
            shade.setAlpha(50)
            painter.setBrush(shade)
            painter.drawRect(left, 0, max(right - left, 2), HEIGHT_PX - 1)
            painter.setPen(QColor(self._theme.text))
            corner = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom
            painter.drawText(self.rect().adjusted(0, 0, -6, 0), corner, self._caption)

    def _draw(self) -> QPixmap:
        picture = QPixmap(self.size() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(QColor(self._theme.background))
        if timeline := self._timeline:
            with QPainter(picture) as painter:
                painter.setFont(self.font())
                words = self._draw_rates(painter, timeline) if timeline.summary else "analysing..."
                self._draw_notes(painter, timeline)
                painter.setPen(QColor(self._theme.muted))
                painter.drawText(QPointF(6, HEIGHT_PX - 4), words)
        return picture

    def _draw_rates(self, painter: QPainter, timeline: Timeline) -> str:
        """One stroke for each column, from its lowest rate to its highest. Returns the range."""
        times_s, _, bpm = timeline.rates(*self._extent)
        times_s, bpm = times_s[~np.isnan(bpm)], bpm[~np.isnan(bpm)]
        if not len(bpm):
            return "no heart rate"
        low, high = bpm.min(), bpm.max()
        ys = np.interp(bpm, (low - 5, high + 5), (HEIGHT_PX - 14, FLAG_PX))
        xs = np.interp(times_s * timeline.info.sample_rate, self._extent, (0, self.width()))
        columns, starts = np.unique(xs.astype(int), return_index=True)
        strokes = zip(
            columns.tolist(),
            np.minimum.reduceat(ys, starts).tolist(),
            np.maximum.reduceat(ys, starts).tolist(),
            strict=True,
        )
        ink = QColor(self._theme.trace)
        for x, top, bottom in strokes:
            painter.fillRect(QRectF(x, top, 2, bottom - top + 2), ink)
        return f"{low:.0f}-{high:.0f} bpm"

    def _draw_notes(self, painter: QPainter, timeline: Timeline) -> None:
        """An alarm is a block at the top, and a marker a line."""
        for x, kind in {(round(self._x(mark.index)), mark.kind) for mark in timeline.notes()}:
            if kind is MarkKind.ALARM:
                painter.fillRect(x - 2, 0, FLAG_PX, FLAG_PX, QColor(self._theme.danger))
            else:
                painter.setPen(QColor(self._theme.muted))
                painter.drawLine(QLineF(x, 0, x, 2 * FLAG_PX))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        first, stop = self._extent
        share = min(max(event.position().x() / self.width(), 0), 1)
        self.picked.emit(round(first + share * (stop - first)))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)
