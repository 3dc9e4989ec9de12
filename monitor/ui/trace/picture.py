"""One screenful of some leads at one scale, and the tape that they are drawn on.

There are three x axes. Samples are counted by index; the tape's x rises without end, a column's
width for each lap; and each lap is shown shifted by some amount, which gives the x in a column.
On the tape the columns lie one under the other, so that one stroke erases them all.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from PySide6.QtCore import QPointF, QSize

from monitor.ui.trace.feed import Feed
from monitor.ui.trace.frame import Frame
from monitor.ui.trace.scale import Level
from monitor.ui.trace.tape import Line, Tape, extremes

DRAWN_AHEAD_PX = 7  # with the room that the tape clears beyond it, less than the erase bar
REACH_ROWS = 1.25  # an artefact is cut off this far from its row's middle, to spare the others


@dataclass
class Row:
    """One lead of a picture."""

    lead: int
    feed: Feed
    level: Level
    inverted: bool


class Lap(NamedTuple):
    """The part of the tape from `start` to `stop`. In a column it is at x - `shift`."""

    origin: int
    start: float
    stop: float
    shift: float


class Picture:
    """The samples before `head`, drawn so that `head` starts out at the tape's `head_x`."""

    def __init__(
        self,
        frame: Frame,
        rows: Sequence[Row],
        *,
        head: int,
        head_x: float,
        colour: str,
        ratio: float,
    ) -> None:
        self.frame = frame
        self.rows = rows
        self.head = head
        self._x_at_zero = head_x - head * frame.px_per_sample
        self._ahead = int(DRAWN_AHEAD_PX / frame.px_per_sample)
        self._drawn = [head - frame.span] * len(rows)
        self._lines = [self._line(number) for number in range(len(rows))]
        size = QSize(frame.width, frame.height * frame.columns)
        line_px = max(2.0, frame.px_per_mm * 0.35) * (1 if frame.columns == 1 else 0.75)
        self.tape = Tape(size, ratio, colour, line_px, self.x(head - frame.span))
        self._draw_to(head)

    def x(self, index: float) -> float:
        return self._x_at_zero + index * self.frame.px_per_sample

    def advance(self, head: int, available: int) -> tuple[float, float] | None:
        """Move on to `head`. Returns the tape's x range that has changed, if any has.

        Samples up to `available` may be drawn early, out of sight, so that most frames draw none.
        """
        drawn = min(self._drawn)
        shown, moved = min(drawn, self.head), head != self.head
        self.head = head
        if head > drawn:
            changed = self._draw_to(max(head, min(available, head + self._ahead)))
            moved = moved or changed
        return (self.x(shown), self.x(head)) if moved else None

    def _draw_to(self, stop: int) -> bool:
        """Returns whether there was anything new to draw."""
        self.tape.erase_to(self.x(stop))
        before = self._drawn[:]
        for number, row in enumerate(self.rows):
            feed = row.feed
            feed.advance(stop)
            if feed.stop <= self._drawn[number]:
                continue
            first, values = feed.since(self._drawn[number])
            left, pitch = self.x(first + (feed.step - 1) / 2), feed.step * self.frame.px_per_sample
            zero, slope = self._scale(number)
            zero += self.frame.column_of(number) * self.frame.height
            places = extremes(values, int(1 / pitch))
            points = [(left + place * pitch, zero - values[place] * slope) for place in places]
            self.tape.draw(self._lines[number], points)
            self._drawn[number] = feed.stop
        return self._drawn != before

    def _line(self, row: int) -> Line:
        frame = self.frame
        top, middle = frame.column_of(row) * frame.height, frame.middle_of(row)
        reach = REACH_ROWS * frame.row_height
        return Line(top + max(middle - reach, 1), top + min(middle + reach, frame.height - 1))

    def _scale(self, number: int) -> tuple[float, float]:
        """The y of a row's zero, and how many pixels it rises for each unit."""
        row = self.rows[number]
        slope = row.level.mm_per_unit * self.frame.px_per_mm * (-1 if row.inverted else 1)
        return self.frame.middle_of(number) + 0.5 + row.level.centre * slope, slope

    def laps(self, sweeping: bool) -> list[Lap]:
        """A sweep overwrites the last lap in place; otherwise the newest sample is at the right."""
        frame, stop = self.frame, self.x(self.head)
        start = stop + frame.bar - frame.width
        newest = math.floor(stop / frame.width) * frame.width
        return [
            Lap(origin, low, high, (origin if sweeping else round(start)) - frame.left)
            for origin, low, high in (
                (newest - frame.width, start, newest),
                (newest, max(start, newest), stop),
            )
            if low < high
        ]

    def still_x(self, index: float, column: int = 0) -> float:
        """Where a sample is on the screen when the picture is not sweeping."""
        return self.x(index) - self.laps(sweeping=False)[0].shift + column * self.frame.column_width

    def to_screen(self, index: float, value: float, row: int = 0) -> QPointF:
        zero, slope = self._scale(row)
        return QPointF(self.still_x(index, self.frame.column_of(row)), zero - value * slope)

    def from_screen(self, point: QPointF, row: int = 0) -> tuple[float, float]:
        """The sample index and the value at a point, on the scale of one row."""
        zero, slope = self._scale(row)
        x = point.x() - self.still_x(0, self.frame.column_of(row))
        return x / self.frame.px_per_sample, (zero - point.y()) / slope
