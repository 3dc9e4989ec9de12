"""One screenful of a signal at one scale: its geometry, and the tape that it is drawn on.

There are three x axes. Samples are counted by index; the tape's x rises without end, a screen's
width for each lap; and each lap is shown shifted by some amount, which gives the screen's x.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from PySide6.QtCore import QPointF, QSize

from monitor.ui.trace.feed import Feed
from monitor.ui.trace.grid import MARGIN_MM
from monitor.ui.trace.scale import Level
from monitor.ui.trace.tape import Tape, extremes

ERASE_BAR_MM = 4
DRAWN_AHEAD_PX = 7  # with the room that the tape clears beyond it, less than the erase bar


@dataclass(frozen=True)
class Frame:
    """The size of a picture, and its horizontal scale."""

    size: QSize
    px_per_mm: int
    px_per_sample: float

    @cached_property
    def left(self) -> int:
        return MARGIN_MM * self.px_per_mm

    @cached_property
    def width(self) -> int:
        """Of one lap."""
        return self.size.width() - self.left

    @cached_property
    def height(self) -> int:
        return self.size.height()

    @cached_property
    def bar(self) -> int:
        return ERASE_BAR_MM * self.px_per_mm

    @cached_property
    def span(self) -> int:
        """How many samples show at once."""
        return int((self.width - self.bar) / self.px_per_sample)


class Lap(NamedTuple):
    """The part of the tape from `start` to `stop`. On the screen it is at x - `shift`."""

    origin: int
    start: float
    stop: float
    shift: float


class Picture:
    """The samples before `head`, drawn so that `head` starts out at the tape's `head_x`."""

    def __init__(
        self,
        frame: Frame,
        feed: Feed,
        level: Level,
        *,
        inverted: bool,
        head: int,
        head_x: float,
        colour: str,
        ratio: float,
    ) -> None:
        self.frame = frame
        self.feed = feed
        self.level = level
        self.head = head
        self._x_at_zero = head_x - head * frame.px_per_sample
        self._px_per_unit = level.mm_per_unit * frame.px_per_mm * (-1 if inverted else 1)
        self._middle = frame.size.height() // 2 + 0.5
        self._drawn = head - frame.span
        self._ahead = int(DRAWN_AHEAD_PX / frame.px_per_sample)
        size = QSize(frame.width, frame.size.height())
        line_px = max(2.0, frame.px_per_mm * 0.35)
        self.tape = Tape(size, ratio, colour, line_px, self.x(self._drawn))
        self._draw_to(head)

    def x(self, index: float) -> float:
        return self._x_at_zero + index * self.frame.px_per_sample

    def y(self, value: float) -> float:
        return self._middle - (value - self.level.centre) * self._px_per_unit

    def advance(self, head: int, available: int) -> tuple[float, float] | None:
        """Move on to `head`. Returns the tape's x range that has changed, if any has.

        Samples up to `available` may be drawn early, out of sight, so that most frames draw none.
        """
        shown, moved = min(self._drawn, self.head), head != self.head
        self.head = head
        if head > self._drawn:
            self._draw_to(max(head, min(available, head + self._ahead)))
        if not moved and min(self._drawn, head) == shown:
            return None
        return self.x(shown), self.x(head)

    def _draw_to(self, stop: int) -> None:
        self.feed.advance(stop)
        self.tape.erase_to(self.x(stop))
        if self.feed.stop > self._drawn:
            first, values = self.feed.since(self._drawn)
            step = self.feed.step
            left, pitch = self.x(first + (step - 1) / 2), step * self.frame.px_per_sample
            places = extremes(values, int(1 / pitch))
            self.tape.draw([(left + place * pitch, self.y(values[place])) for place in places])
            self._drawn = self.feed.stop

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

    def to_screen(self, index: float, value: float) -> QPointF:
        """Where a point of the signal is when the picture is not sweeping."""
        return QPointF(self.x(index) - self.laps(sweeping=False)[0].shift, self.y(value))

    def from_screen(self, point: QPointF) -> tuple[float, float]:
        x = point.x() + self.laps(sweeping=False)[0].shift
        value = self.level.centre + (self._middle - point.y()) / self._px_per_unit
        return (x - self._x_at_zero) / self.frame.px_per_sample, value
