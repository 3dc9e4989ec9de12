"""Text, lines and boxes on any device, in millimetres from the top left corner."""

from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPolygonF

from monitor.core.text import printable

POINT_MM = 25.4 / 72
FONT_PIXELS = 100  # text is laid out this large and scaled down, so that no hinting distorts it
PIECE_POINTS = 32  # Qt strokes short polylines ten times faster than one long one
BLACK = "#111111"


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height


class Align(Enum):
    """The share of a text's width that lies before its place."""

    LEFT = 0.0
    CENTRE = 0.5
    RIGHT = 1.0


class Style(NamedTuple):
    size_pt: float = 8.0
    colour: str = BLACK
    bold: bool = False

    @property
    def scale(self) -> float:
        return self.size_pt * POINT_MM / FONT_PIXELS

    def width(self, text: str) -> float:
        return _metrics(self.bold).horizontalAdvance(printable(text)) * self.scale

    def wrap(self, text: str, width_mm: float) -> list[str]:
        lines: list[str] = []
        for word in printable(text).split():
            if lines and self.width(f"{lines[-1]} {word}") <= width_mm:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
        return lines


class Canvas:
    """The painter's unit must be the millimetre."""

    def __init__(self, painter: QPainter) -> None:
        self._painter = painter
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def text(
        self,
        text: str,
        x: float,
        y: float,
        style: Style,
        align: Align = Align.LEFT,
        room_mm: float | None = None,
    ) -> float:
        """Write one line of plain text on the baseline `y`. Returns where it ends."""
        painter, shown = self._painter, printable(text)
        if room_mm is not None and style.width(text) > room_mm:
            room = room_mm / style.scale
            shown = _metrics(style.bold).elidedText(shown, Qt.TextElideMode.ElideRight, room)
        width = style.width(shown)
        left = x - align.value * width
        painter.save()
        painter.translate(left, y)
        painter.scale(style.scale, style.scale)
        painter.setFont(_font(style.bold))
        painter.setPen(QColor(style.colour))
        painter.drawText(QPointF(0, 0), shown)
        painter.restore()
        return left + width

    def lines(
        self, ends: Iterable[tuple[float, float, float, float]], colour: str, width_pt: float
    ) -> None:
        self._painter.setPen(_pen(colour, width_pt))
        self._painter.drawLines([QLineF(*each) for each in ends])

    def curve(self, x: ArrayLike, y: ArrayLike, colour: str, width_pt: float) -> None:
        """A line through the points, broken where `y` is NaN."""
        self._painter.setPen(_pen(colour, width_pt))
        xs, ys = np.asarray(x, np.float64), np.asarray(y, np.float64)
        edges = np.flatnonzero(np.diff(np.isfinite(ys), prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2):
            points = list(map(QPointF, xs[start:stop].tolist(), ys[start:stop].tolist()))
            for at in range(0, len(points) - 1, PIECE_POINTS):
                self._painter.drawPolyline(QPolygonF(points[at : at + PIECE_POINTS + 1]))

    def fill(self, box: Box, colour: str) -> None:
        self._painter.fillRect(QRectF(*box), QColor(colour))


def _font(bold: bool) -> QFont:
    font = QFont("Helvetica")
    font.setStyleHint(QFont.StyleHint.SansSerif)
    font.setPixelSize(FONT_PIXELS)
    font.setBold(bold)
    return font


def _metrics(bold: bool) -> QFontMetricsF:
    """Not kept: Qt's fonts belong to one thread."""
    return QFontMetricsF(_font(bold))


def _pen(colour: str, width_pt: float) -> QPen:
    pen = QPen(QColor(colour), width_pt * POINT_MM)
    pen.setCapStyle(Qt.PenCapStyle.RoundCap)
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    return pen
