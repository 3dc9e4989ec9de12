"""Painting one page, in millimetres, on any device. The look follows ECG-Image-Kit."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from heapq import merge

import numpy as np
from PySide6.QtCore import QLineF, QPointF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPolygonF

from monitor.analysis.annotations import as_alarm
from monitor.core.marks import as_marker
from monitor.core.samples import Annotation, Floats
from monitor.core.text import clock, printable
from monitor.formats.gaps import NOTES
from monitor.ui.paper import layout as sizes
from monitor.ui.paper.layout import Layout, Strip
from monitor.ui.paper.options import PaperOptions

POINT_MM = 25.4 / 72
GRID_PT, TRACE_PT, TEXT_PT, SMALL_TEXT_PT = 0.5, 0.75, 11.0, 8.0
FONT_PIXELS = 100  # text is laid out this large and scaled down, so that no hinting distorts it
MAX_POINTS_PER_S = 1000  # 0.025 mm apart, finer than a printer's dots
PIECE_POINTS = 32  # Qt strokes short polylines ten times faster than one long one


@dataclass(frozen=True)
class Inks:
    minor: str
    major: str
    trace: str


COLOUR = Inks(minor="#FEDFDB", major="#FF0000", trace="#111111")
BLACK_AND_WHITE = Inks(minor="#BFBFBF", major="#666666", trace="#000000")


@dataclass(frozen=True)
class Pages:
    """Everything that is printed. `annotations` are in time order, in the rhythm lead's samples."""

    layout: Layout
    options: PaperOptions
    header: Sequence[str]
    titles: int
    """How many of the header's lines are in large type."""
    annotations: Sequence[Annotation]

    @property
    def inks(self) -> Inks:
        return BLACK_AND_WHITE if self.options.black_and_white else COLOUR

    def paint(self, painter: QPainter, page: int) -> None:
        """The painter's unit must be the millimetre."""
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self.options.grid:
            self._grid(painter)
        painter.setPen(_pen(self.inks.trace, TRACE_PT))
        for strip in self.layout.strips(page):
            self._trace(painter, strip)
            self._labels(painter, strip)
            if strip.begins_row and self.layout.has_pulse:
                _pulse(painter, strip)
        self._margins(painter, page)

    def _grid(self, painter: QPainter) -> None:
        left, top = self.layout.grid_left, self.layout.grid_top
        width, height = sizes.GRID_WIDTH_MM, self.layout.grid_height
        for ink, step in ((self.inks.minor, 1), (self.inks.major, sizes.SQUARE_MM)):
            painter.setPen(_pen(ink, GRID_PT))
            for x in range(0, width + 1, step):
                painter.drawLine(QLineF(left + x, top, left + x, top + height))
            for y in range(0, height + 1, step):
                painter.drawLine(QLineF(left, top + y, left + width, top + y))

    def _trace(self, painter: QPainter, strip: Strip) -> None:
        times_s, values = _thinned(*strip.points(), strip.lead.sample_rate)
        x = strip.left + times_s * sizes.MM_PER_S
        y = strip.baseline - values * self.layout.mm_per_unit
        y = y.clip(self.layout.grid_top, self.layout.grid_top + self.layout.grid_height)
        edges = np.flatnonzero(np.diff(np.isfinite(y), prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2):
            points = list(map(QPointF, x[start:stop].tolist(), y[start:stop].tolist()))
            for at in range(0, len(points) - 1, PIECE_POINTS):
                painter.drawPolyline(QPolygonF(points[at : at + PIECE_POINTS + 1]))

    def _labels(self, painter: QPainter, strip: Strip) -> None:
        if not strip.begins_row:
            for near, far in ((-5, -2), (2, 5)):  # where one lead gives way to the next
                y = strip.baseline
                painter.drawLine(QLineF(strip.left, y + near, strip.left, y + far))
        if len(self.layout.leads) > 1:
            _text(painter, strip.name, strip.left + 1.5, strip.baseline - 12, TEXT_PT)
        if strip.is_rhythm:
            name = "" if len(self.layout.leads) > 1 else strip.name
            time_s = round(self.options.clock_s + strip.start_s, 2)
            fraction = f"{time_s % 1:.2f}"[1:].rstrip("0").rstrip(".")
            label = f"{clock(time_s)}{fraction}  {name}"
            free = _text(painter, label, self.layout.grid_left + 1, strip.top + 3.5, room_mm=60)
            self._annotate(painter, strip, free)

    def _annotate(self, painter: QPainter, strip: Strip, free: float) -> None:
        """Write each note at its time, or as soon after as one of three lines has room."""
        rate, right = strip.lead.sample_rate, self.layout.grid_left + sizes.GRID_WIDTH_MM
        first, last = (
            bisect_left(self.annotations, seconds * rate, key=lambda label: label.index)
            for seconds in (strip.start_s, strip.stop_s)
        )
        ends = [free, 0.0, 0.0]
        for label in merge(self.annotations[first:last], strip.gaps(), key=lambda a: a.index):
            if words := _words(label):
                x = strip.left + (label.index / rate - strip.start_s) * sizes.MM_PER_S - 1
                places = [max(x, end + 0.5) for end in ends]
                x, line = min(places), places.index(min(places))
                ends[line] = _text(
                    painter, words, x, strip.top + 3.5 * (line + 1), room_mm=right - x
                )

    def _margins(self, painter: QPainter, page: int) -> None:
        layout, left = self.layout, self.layout.grid_left
        for number, line in enumerate(self.header):
            y = sizes.MARGIN_MM + (number + 0.7) * sizes.HEADER_LINE_MM
            _text(painter, line, left, y, SMALL_TEXT_PT if number >= self.titles else TEXT_PT)
        scale = f"{sizes.MM_PER_MV:g} mm/mV" if layout.calibrated else "height uncalibrated"
        if self.options.denoised:
            scale += "     denoised"
        foot = layout.grid_top + layout.grid_height + sizes.FOOT_MM - 1
        _text(painter, f"{sizes.MM_PER_S:g} mm/s     {scale}", left, foot, TEXT_PT)
        if layout.pages > 1:
            number_text = f"page {page + 1} of {layout.pages}"
            _text(painter, number_text, left + sizes.GRID_WIDTH_MM - 30, foot)


def _words(label: Annotation) -> str:
    """What is printed for an annotation. Normal beats and the ends of alarms would be clutter."""
    if alarm := as_alarm(label):
        return f"! {alarm.kind.words}" if alarm.active else ""
    if (marker := as_marker(label)) is not None:
        return f"| {marker or 'marker'}"
    if label.note in NOTES.values():
        return label.note
    return label.symbol if label.is_beat and label.symbol != "N" else ""


def _pulse(painter: QPainter, strip: Strip) -> None:
    right, low = strip.left, strip.baseline
    left, high = right - sizes.PULSE_S * sizes.MM_PER_S, low - sizes.MM_PER_MV
    corners = (left - 2, low), (left, low), (left, high), (right, high), (right, low)
    painter.drawPolyline(QPolygonF([QPointF(*corner) for corner in corners]))


def _thinned(times_s: Floats, values: Floats, sample_rate: float) -> tuple[Floats, Floats]:
    """Of samples too close to print apart, keep the lowest and the highest."""
    group = math.ceil(2 * sample_rate / MAX_POINTS_PER_S)
    if group <= 2:
        return times_s, values
    groups = values[: len(values) // group * group].reshape(-1, group)
    extremes = np.sort([groups.argmin(axis=1), groups.argmax(axis=1)], axis=0)
    kept = (extremes + group * np.arange(len(groups))).T.ravel()
    return times_s[kept], values[kept]


def _pen(colour: str, width_pt: float) -> QPen:
    pen = QPen(QColor(colour), width_pt * POINT_MM)
    pen.setCapStyle(Qt.PenCapStyle.RoundCap)
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    return pen


def _text(
    painter: QPainter,
    text: str,
    x: float,
    y: float,
    size_pt: float = SMALL_TEXT_PT,
    room_mm: float = sizes.GRID_WIDTH_MM,
) -> float:
    """Write one line of plain text from its baseline's left end. Returns where it ends."""
    font = QFont("Helvetica")
    font.setStyleHint(QFont.StyleHint.SansSerif)
    font.setPixelSize(FONT_PIXELS)
    metrics, scale = QFontMetricsF(font), size_pt * POINT_MM / FONT_PIXELS
    shown = metrics.elidedText(printable(text), Qt.TextElideMode.ElideRight, room_mm / scale)
    painter.save()
    painter.translate(x, y)
    painter.scale(scale, scale)
    painter.setFont(font)
    painter.drawText(QPointF(0, 0), shown)
    painter.restore()
    return x + metrics.horizontalAdvance(shown) * scale
