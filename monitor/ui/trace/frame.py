"""Where the rows of a picture lie, and its horizontal scale."""

import math
from dataclasses import dataclass
from functools import cached_property

from PySide6.QtCore import QPointF, QSize

from monitor.ui.trace.scale import MAJOR_MM, MAX_AUTO_MM_MV, STANDARD_MM_MV, Room

MARGIN_MM = 10
"""The strip at the left of each column, which holds the 1 mV mark."""
ERASE_BAR_MM = 4
MAX_ROWS = 6  # more leads than this go in two columns
MAX_CENTRED_ROWS = 3
OVERLAP = 1.6  # of a row's height: on ECG paper, too, a tall QRS reaches into the next row
LANE_SHARE = 0.75  # of a lane of marks, which is kept free of the rows


@dataclass(frozen=True)
class Frame:
    """Rows run down the first column and then the second. Both show the same stretch of time."""

    size: QSize
    px_per_mm: int
    px_per_sample: float
    row_count: int
    lane: int
    """The height of the marks at the top, and of those at the bottom."""

    @cached_property
    def columns(self) -> int:
        return 1 if self.row_count <= MAX_ROWS else 2

    @cached_property
    def column_width(self) -> int:
        """With its margin. A second column begins on a major line, as the first does."""
        major = MAJOR_MM * self.px_per_mm
        return self.size.width() if self.columns == 1 else self.size.width() // 2 // major * major

    @cached_property
    def left(self) -> int:
        return MARGIN_MM * self.px_per_mm

    @cached_property
    def width(self) -> int:
        """Of one lap."""
        return self.column_width - self.left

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

    @cached_property
    def rows_per_column(self) -> int:
        return math.ceil(self.row_count / self.columns)

    @cached_property
    def row_height(self) -> float:
        return (self.height - 2 * LANE_SHARE * self.lane) / self.rows_per_column

    @cached_property
    def room(self) -> Room:
        height_mm = self.row_height / self.px_per_mm
        if self.row_count == 1:
            return Room(height_mm)
        crowded = self.rows_per_column > MAX_CENTRED_ROWS
        return Room(
            height_mm * (OVERLAP if crowded else 1.2),
            step_mm=1,
            drift_mm=height_mm / 4,
            on_baseline=crowded,
            max_mm_per_mv=STANDARD_MM_MV if crowded else MAX_AUTO_MM_MV,
        )

    def column_of(self, row: int) -> int:
        return row // self.rows_per_column

    def middle_of(self, row: int) -> int:
        """The y of a row's middle, which is on a line of the grid."""
        offset = (row % self.rows_per_column - (self.rows_per_column - 1) / 2) * self.row_height
        return self.height // 2 + round(offset / self.px_per_mm) * self.px_per_mm

    def row_at(self, point: QPointF) -> int:
        column = min(max(int(point.x() // self.column_width), 0), self.columns - 1)
        rows = (row for row in range(self.row_count) if self.column_of(row) == column)
        return min(rows, key=lambda row: abs(self.middle_of(row) - point.y()))
