"""The marks above and below the trace. Each kind has its own shape, not only its own colour."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from monitor.ui.theme import Theme

MAX_TEXT_PX = 200
MAX_SHIFT_PX = 220  # words that are further from their place would be taken for another's
TEXT_GAP_PX = 4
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


BEAT_KINDS = (MarkKind.BEAT, MarkKind.REFERENCE)


@dataclass(frozen=True)
class Mark:
    index: int
    kind: MarkKind
    text: str = ""
    corrected: bool = False
    """A beat that the user has added, moved or relabelled. It is underlined."""
    shift_px: int = 0
    """How far its words are moved to the right, to clear those of the marks before it."""

    @cached_property
    def reach_px(self) -> int:
        """How far it is drawn to the right of its place."""
        return BEAT_PX if self.kind in BEAT_KINDS else self.shift_px + MAX_TEXT_PX


def spaced(marks: Iterable[Mark], px_per_sample: float, metrics: QFontMetrics) -> list[Mark]:
    """The marks, with no words on top of others. In a crowd the later ones lose theirs."""
    placed, free_from = [], -math.inf
    for mark in sorted(marks, key=lambda each: each.index):
        if mark.kind in BEAT_KINDS:
            placed.append(mark)
            continue
        x = mark.index * px_per_sample
        shift_px = math.ceil(max(free_from - x, 0))
        if shift_px > MAX_SHIFT_PX:
            placed.append(replace(mark, text="", shift_px=shift_px))
        else:
            placed.append(replace(mark, shift_px=shift_px))
            width_px = metrics.horizontalAdvance(_words(mark, metrics))
            free_from = x + shift_px + width_px + 3 * TEXT_GAP_PX
    return placed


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
        top = line + POINTER_PX + 2
        end = top - POINTER_PX if mark.shift_px else lane_height(line) - 1  # not through any words
        painter.drawLine(QPointF(x, top), QPointF(x, end))
        start = QPointF(x + mark.shift_px + TEXT_GAP_PX, top + metrics.ascent())
        painter.drawText(start, _words(mark, metrics))


def _words(mark: Mark, metrics: QFontMetrics) -> str:
    text = f"! {mark.text}" if mark.kind is MarkKind.ALARM and mark.text else mark.text
    return metrics.elidedText(text, Qt.TextElideMode.ElideRight, MAX_TEXT_PX - TEXT_GAP_PX)


def _draw_pointer(painter: QPainter, x: float, base: float, length: float) -> None:
    half = abs(length) * 0.6
    painter.drawPolygon(
        [QPointF(x - half, base), QPointF(x + half, base), QPointF(x, base + length)]
    )
