"""The drawn trace, kept as an endless loop of pixels so that a frame draws only what is new."""

import math
import weakref
from dataclasses import dataclass, field

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen

PIECE_POINTS = 16  # Qt strokes a wide, antialiased line in time that grows faster than its length
ERASED_AHEAD_PX = 4  # hidden under the erase bar, and it spares most frames the erasing
_CLEAR = QPainter.CompositionMode.CompositionMode_Clear
_PAINT = QPainter.CompositionMode.CompositionMode_SourceOver
_ANY_INK = QColor("black")

Point = tuple[float, float]


@dataclass
class Line:
    """One line on a tape: the band that it is kept in, and where it has got to."""

    top: float
    bottom: float
    last: list[Point] = field(default_factory=list)


class Tape:
    """A transparent image on which x and x + width are the same column. x only ever rises."""

    def __init__(self, size: QSize, ratio: float, colour: str, line_px: float, x: float) -> None:
        self.width = size.width()
        self.image = QImage(size * ratio, QImage.Format.Format_ARGB32_Premultiplied)
        self.image.setDevicePixelRatio(ratio)
        self.image.fill(Qt.GlobalColor.transparent)
        self._height = size.height()
        self._margin = math.ceil(line_px) + 1
        self._erased_to = math.floor(x) + self.width - self._margin
        # One painter for good: setting one up costs as much as a frame's drawing.
        self._painter = painter = QPainter(self.image)
        weakref.finalize(self, lambda _kept_until_then: painter.end(), self.image)
        pen = QPen(QColor(colour), line_px)
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        pen.setJoinStyle(Qt.PenJoinStyle.BevelJoin)
        painter.setPen(pen)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def erase_to(self, x: float) -> None:
        """Make room for the line up to `x`, by clearing what is one lap older."""
        start, stop = self._erased_to, math.ceil(x) + self._margin
        if stop <= start:
            return
        self._erased_to = stop = stop + ERASED_AHEAD_PX
        self._painter.setCompositionMode(_CLEAR)
        for shift in self._laps(start, stop):
            self._painter.fillRect(start - shift, 0, stop - start, self._height, _ANY_INK)
        self._painter.setCompositionMode(_PAINT)

    def draw(self, line: Line, points: list[Point]) -> None:
        """Carry a line on through these points. It breaks where y is NaN."""
        piece, top, bottom = line.last, line.top, line.bottom
        for x, y in points:
            if math.isnan(y):
                self._stroke(piece)
                piece = []
                continue
            piece.append((x, top if y < top else bottom if y > bottom else y))
            if len(piece) == PIECE_POINTS:
                self._stroke(piece)
                piece = piece[-1:]
        self._stroke(piece)
        line.last = piece[-1:]

    def _stroke(self, points: list[Point]) -> None:
        if len(points) < 2:
            return
        first_x, first_y = points[0]
        for shift in self._laps(first_x - self._margin, points[-1][0] + self._margin):
            path = QPainterPath()
            path.moveTo(first_x - shift, first_y)
            for x, y in points[1:]:
                path.lineTo(x - shift, y)
            self._painter.drawPath(path)

    def _laps(self, start: float, stop: float) -> range:
        """The x at which each lap that meets start..stop begins."""
        return range(math.floor(start / self.width) * self.width, math.ceil(stop), self.width)


def extremes(values: list[float], group: int) -> list[int]:
    """The places of the lowest and highest of each `group` values: all that a pixel can show.

    A group with a NaN in it gives the place of that, so that no gap is drawn over.
    """
    if group <= 2:
        return [*range(len(values))]
    places = []
    for start in range(0, len(values), group):
        some = values[start : start + group]
        if math.isnan(sum(some)):
            places.append(start + [*map(math.isnan, some)].index(True))
        else:
            places += sorted({start + some.index(min(some)), start + some.index(max(some))})
    return places
