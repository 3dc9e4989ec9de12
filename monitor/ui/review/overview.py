"""The overview strip: the heart rate of all that can be reviewed, and where the trace is in it."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from monitor.core.text import clock
from monitor.ui.review.entries import EntryKind, count_words, entries
from monitor.ui.theme import DARK, Theme
from monitor.ui.timeline import Period, Timeline
from monitor.ui.trace.overlay import excluded_brush, selection_brush

HEIGHT_PX = 48
BAND_PX = 4
TEXT_PX = 15
MIN_EPISODE_PX = 2
TIP = (
    "The heart rate from start to end, under a bar for each alarm (red), for a poor signal\n"
    "(blue) and for odd beats (yellow). Click or drag to go there; drag with Shift to select."
)


class Overview(QWidget):
    picked = Signal(object)
    """A click or drag, as a sample index; a C++ int would overflow within days."""
    selected = Signal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(HEIGHT_PX)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip(TIP)
        self.findings = ""
        """The words at the left."""
        self._theme = DARK
        self._timeline: Timeline | None = None
        self._extent = Period(0, 1)
        self._in_view = 0, 0
        self._selection: Period | None = None
        self._progress: float | None = None
        self._caption = ""
        self._picture: QPixmap | None = None
        self._selecting_from: int | None = None

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.redraw()

    def redraw(self) -> None:
        self._picture = None
        self.update()

    def show_place(
        self, timeline: Timeline, in_view: Period, selection: Period | None, progress: float | None
    ) -> None:
        """`progress` is the share that has been analysed, while that is going on."""
        extent = Period(timeline.first, max(timeline.stop, timeline.first + 1))
        grown_px = (extent.stop - self._extent.stop) * self.width() / (extent.stop - extent.start)
        if timeline is not self._timeline or grown_px >= 1:
            self._timeline, self._extent = timeline, extent
            self.redraw()
        rate = timeline.info.sample_rate
        caption = f"{clock(min(in_view.stop, extent.stop) / rate)} of {clock(extent.stop / rate)}"
        state = (round(self._x(in_view.start)), round(self._x(in_view.stop))), selection, progress
        if (*state, caption) != (self._in_view, self._selection, self._progress, self._caption):
            self._in_view, self._selection, self._progress, self._caption = *state, caption
            self.update()

    def _x(self, index: float) -> float:
        first, stop = self._extent
        return (index - first) / (stop - first) * self.width()

    def _area(self, start: int, stop: int, top: int = 0, height: int = HEIGHT_PX) -> QRectF:
        left, right = round(self._x(start)), round(self._x(stop))
        return QRectF(left, top, max(right - left, MIN_EPISODE_PX), height)

    def paintEvent(self, event: QPaintEvent) -> None:
        self._picture = self._picture or self._draw()
        theme, words = self._theme, self.findings
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            if self._progress is not None:
                words = f"Analysing the whole file... {self._progress:.0%}"
                done = QRectF(0, 0, self._progress * self.width(), BAND_PX)
                painter.fillRect(done, QColor(theme.trace))
            if self._selection:
                painter.fillRect(self._area(*self._selection), selection_brush(theme))
            left, right = self._in_view
            painter.setPen(QColor(theme.text))
            painter.drawRect(left, 0, max(right - left, 2), HEIGHT_PX - TEXT_PX)
            corner = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom
            painter.drawText(self.rect().adjusted(0, 0, -6, 0), corner, self._caption)
            painter.setPen(QColor(theme.muted))
            room = self.width() - self.fontMetrics().horizontalAdvance(self._caption) - 24
            shown = self.fontMetrics().elidedText(words, Qt.TextElideMode.ElideRight, room)
            painter.drawText(QPointF(6, HEIGHT_PX - self.fontMetrics().descent() - 1), shown)

    def _draw(self) -> QPixmap:
        picture = QPixmap(self.size() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(QColor(self._theme.background))
        if timeline := self._timeline:
            with QPainter(picture) as painter:
                parts = [self._draw_rates(painter, timeline), self._draw_beats(painter, timeline)]
                self.findings = "    ".join(parts)
                self._draw_entries(painter, timeline)
        return picture

    def _draw_rates(self, painter: QPainter, timeline: Timeline) -> str:
        """One stroke for each column, from its lowest rate to its highest. Returns the range."""
        times_s, _, bpm = timeline.rates(*self._extent)
        times_s, bpm = times_s[~np.isnan(bpm)], bpm[~np.isnan(bpm)]
        if not len(bpm):
            return "no heart rate"
        low, high = bpm.min(), bpm.max()
        ys = np.interp(bpm, (low - 5, high + 5), (HEIGHT_PX - TEXT_PX, 2 * BAND_PX))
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
        return f"{low:.0f}-{high:.0f} bpm" + "*" * timeline.info.rate_assumed

    def _draw_beats(self, painter: QPainter, timeline: Timeline) -> str:
        """A tick in each column that has an odd beat. Returns the counts."""
        if timeline.summary is None:
            return ""
        beats = timeline.summary.beats(*self._extent)
        odd = beats.indexes[(beats.labels == "V") | (beats.labels == "S")]
        ink = QColor(self._theme.warning)
        for x in np.unique(np.interp(odd, self._extent, (0, self.width())).astype(int)).tolist():
            painter.fillRect(x, BAND_PX + 1, 1, BAND_PX - 1, ink)
        return count_words(timeline.summary.statistics(*self._extent))

    def _draw_entries(self, painter: QPainter, timeline: Timeline) -> None:
        """An alarm is a bar as long as it lasted, and a marker a line."""
        theme, found = self._theme, entries(timeline, patterns=False)
        for kind, ink in ((EntryKind.TECHNICAL, theme.accent), (EntryKind.ALARM, theme.danger)):
            for entry in found:
                if entry.kind is kind and entry.stop:
                    painter.fillRect(self._area(entry.start, entry.stop, 0, BAND_PX), QColor(ink))
        for span in timeline.excluded:
            painter.fillRect(self._area(*span, 0, HEIGHT_PX - TEXT_PX), excluded_brush(theme))
        painter.setPen(QColor(theme.muted))
        for x in {round(self._x(marker.index)) for marker in timeline.markers}:
            painter.drawLine(QLineF(x, 0, x, HEIGHT_PX - TEXT_PX))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        selecting = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        self._selecting_from = self._index_at(event) if selecting else None
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._selecting_from is None:
            self.picked.emit(self._index_at(event))
        else:
            self.selected.emit(self._selecting_from, self._index_at(event))

    def _index_at(self, event: QMouseEvent) -> int:
        first, stop = self._extent
        return round(first + min(max(event.position().x() / self.width(), 0), 1) * (stop - first))
