"""The marks above and below the trace. Each kind has its own shape, not only its own colour."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from monitor.ui.theme import Theme

MAX_TEXT_PX = 200
POINTER_PX = 7
BEAT_PX = 10  # how far a beat's mark reaches to either side


class MarkKind(Enum):
    BEAT = auto()
    REFERENCE = auto()
    """A true beat of the emulator, or one that a file's annotations give."""
    ALARM = auto()
    MARKER = auto()
    NOTE = auto()
    """A file's own note, such as the name of a rhythm."""
    PLACE = auto()
    """No mark at all: where the cursor is when it is on nothing."""


@dataclass(frozen=True)
class Mark:
    index: int
    kind: MarkKind
    text: str = ""
    corrected: bool = False
    """A beat that the user has added, moved or relabelled. It is underlined."""

    @cached_property
    def reach_px(self) -> int:
        """How far it is drawn to the right of its place."""
        return BEAT_PX if self.kind in (MarkKind.BEAT, MarkKind.REFERENCE) else MAX_TEXT_PX


def lane_height(line_px: int) -> int:
    """The height of the strips at the top and at the bottom in which all marks stay."""
    return 2 * line_px + POINTER_PX + 4


def draw_mark(painter: QPainter, mark: Mark, x: float, height: int, theme: Theme) -> None:
    metrics = painter.fontMetrics()
    line, centred = metrics.height(), x - metrics.horizontalAdvance(mark.text) / 2
    if mark.kind is MarkKind.BEAT:
        colour = QColor(theme.accent if mark.text in ("N", "") else theme.warning)
        painter.setPen(colour)
        painter.setBrush(colour)
        painter.drawText(QPointF(centred, metrics.ascent() + 1), mark.text)
        _draw_pointer(painter, x, line + 1, POINTER_PX)
        if mark.corrected:
            painter.fillRect(QRectF(x - BEAT_PX + 2, line - 2, 2 * BEAT_PX - 4, 2), colour)
    elif mark.kind is MarkKind.REFERENCE:
        painter.setPen(QColor(theme.muted))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawText(QPointF(centred, height - line - metrics.descent() - 3), mark.text)
        _draw_pointer(painter, x, height - 2 * line - 3, -POINTER_PX)
    else:
        alarm = mark.kind is MarkKind.ALARM
        ink = theme.muted if mark.kind is MarkKind.NOTE else theme.text
        painter.setPen(QColor(theme.danger if alarm else ink))
        painter.drawLine(QPointF(x, line + POINTER_PX + 2), QPointF(x, lane_height(line) - 1))
        text = f"! {mark.text}" if alarm else mark.text
        shown = metrics.elidedText(text, Qt.TextElideMode.ElideRight, MAX_TEXT_PX - 4)
        painter.drawText(QPointF(x + 4, line + POINTER_PX + 2 + metrics.ascent()), shown)


def _draw_pointer(painter: QPainter, x: float, base: float, length: float) -> None:
    half = abs(length) * 0.6
    painter.drawPolygon(
        [QPointF(x - half, base), QPointF(x + half, base), QPointF(x, base + length)]
    )
