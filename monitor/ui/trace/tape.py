"""The drawn trace, kept as an endless loop of pixels so that a frame draws only what is new."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from monitor.samples import Floats

PIECE_POINTS = 16  # Qt strokes a wide, antialiased line in time that grows faster than its length


class Tape:
    """A transparent image on which x and x + width are the same column. x only ever rises."""

    def __init__(self, size: QSize, ratio: float, colour: str, line_px: float, x: float) -> None:
        self.width = size.width()
        self.image = QImage(size * ratio, QImage.Format.Format_ARGB32_Premultiplied)
        self.image.setDevicePixelRatio(ratio)
        self.image.fill(Qt.GlobalColor.transparent)
        self._height = size.height()
        self._pen = QPen(QColor(colour), line_px)
        self._pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        self._pen.setJoinStyle(Qt.PenJoinStyle.BevelJoin)
        self._margin = math.ceil(line_px) + 1
        self._erased_to = math.floor(x) + self.width - self._margin
        self._last: QPointF | None = None

    def erase_to(self, x: float) -> None:
        """Make room for the line up to `x`, by clearing what is one lap older."""
        start, stop = self._erased_to, math.ceil(x) + self._margin
        if stop <= start:
            return
        self._erased_to = stop
        with QPainter(self.image) as painter:
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Clear)
            for shift in self._laps(start, stop):
                area = QRectF(start - shift, 0, stop - start, self._height)
                painter.fillRect(area, Qt.GlobalColor.black)

    def draw(self, xs: Floats, ys: Floats) -> None:
        """Carry the line on through these points. It breaks where y is NaN."""
        ys = np.minimum(np.maximum(ys, 1.0), self._height - 1.0)
        with QPainter(self.image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(self._pen)
            piece = [] if self._last is None else [self._last]
            for x, y in zip(xs.tolist(), ys.tolist(), strict=True):
                if math.isnan(y):
                    self._stroke(painter, piece)
                    piece = []
                    continue
                piece.append(QPointF(x, y))
                if len(piece) == PIECE_POINTS:
                    self._stroke(painter, piece)
                    piece = piece[-1:]
            self._stroke(painter, piece)
        self._last = piece[-1] if piece else None

    def _stroke(self, painter: QPainter, points: list[QPointF]) -> None:
        if len(points) < 2:
            return
        for shift in self._laps(points[0].x() - self._margin, points[-1].x() + self._margin):
            painter.resetTransform()
            painter.translate(-shift, 0)
            painter.drawPolyline(points)

    def _laps(self, start: float, stop: float) -> range:
        """The x at which each lap that meets start..stop begins."""
        return range(math.floor(start / self.width) * self.width, math.ceil(stop), self.width)


def extremes(values: Floats, group: int) -> np.typing.NDArray[np.intp]:
    """The places of the lowest and highest of each `group` values: all that a pixel can show."""
    whole = len(values) // group * group if group > 2 else 0
    rest = np.arange(whole, len(values))
    if not whole:
        return rest
    groups = values[:whole].reshape(-1, group)
    places = np.sort(np.column_stack([groups.argmin(axis=1), groups.argmax(axis=1)]), axis=1)
    return np.concatenate([(places + np.arange(0, whole, group)[:, None]).ravel(), rest])
