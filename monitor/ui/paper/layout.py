"""Which samples go where on which page. Lengths are in millimetres from the top left corner.

Ten seconds make a panel: a row for each lead, or the twelve in three rows of four above lead II.
A page holds as many panels as fit, and a panel of very many leads takes several pages.
"""

import math
from typing import NamedTuple

import numpy as np

from monitor.analysis.spans import Span, periods
from monitor.channels.leads import TWELVE_LEADS
from monitor.ui.paper.options import PAGE_MM, PaperOptions
from monitor.ui.paper.traces import MM_PER_MV, MM_PER_S, SQUARE_MM, Traces, whole_squares

PULSE_MM = 5
ROW_S = 10.0
GRID_WIDTH_MM = 265  # a row, the pulse, and a square to spare at each end
MARGIN_MM, FOOT_MM, HEADER_LINE_MM = 7.0, 6.0, 4.5
MIN_PANEL_MM = 30
MIN_ROW_MM = 20  # closer rows than this run into each other
MAX_REACH_MM = 60  # from a baseline: no heart gives more
LABEL_MM = 5  # kept free at the top of a row
PANELS_MEASURED = 24
LEAD_ROWS, RHYTHM_LEAD = 3, TWELVE_LEADS.index("II")
MIN_SUCCESSIVE_S = 9.5  # a shorter panel would leave the last column short or blank


class Strip(NamedTuple):
    """A span of one lead, drawn with its median on `baseline`."""

    lead: int
    span: Span
    left: float
    top: float
    baseline: float
    begins_row: bool = True
    is_rhythm: bool = True
    """Whether it carries its panel's time and annotations."""


class PaperRow(NamedTuple):
    leads: list[int]
    above_mm: int
    below_mm: int

    @classmethod
    def of(cls, lead: int, reach_mm: tuple[float, float], label_mm: float = LABEL_MM) -> "PaperRow":
        """A tall signal gets a taller row, never a smaller scale."""
        below, above = (min(mm, MAX_REACH_MM) for mm in reach_mm)
        return cls(
            [lead], whole_squares(max(above, MM_PER_MV) + label_mm), whole_squares(max(below, 1))
        )


def stacked(rows: list[PaperRow], top: float, height: float) -> list[tuple[float, float]]:
    """The top and the baseline of each row, stretched or squeezed to `height`, on the grid."""
    edges = np.cumsum([0, *(mm for row in rows for mm in (row.above_mm, row.below_mm))])[:-1]
    squares = np.round(edges * height / rows_mm(rows) / SQUARE_MM).reshape(-1, 2)
    squares[:, 1] = np.maximum(squares[:, 1], squares[:, 0] + MM_PER_MV / SQUARE_MM)
    return [(top + a * SQUARE_MM, top + b * SQUARE_MM) for a, b in squares.tolist()]


def rows_mm(rows: list[PaperRow]) -> int:
    return sum(row.above_mm + row.below_mm for row in rows)


def sample_panels(span: Span, sample_rate: float) -> list[Span]:
    """A few of a span's panels, spread over it."""
    panels = periods(span, ROW_S * sample_rate)
    return panels[:: math.ceil(len(panels) / PANELS_MEASURED)]


class Layout:
    def __init__(self, traces: Traces, span: Span, options: PaperOptions, header_lines: int):
        self.traces = traces
        self.width, self.height = PAGE_MM[options.page]
        free = self.height - 2 * MARGIN_MM - FOOT_MM - header_lines * HEADER_LINE_MM
        self.grid_height = int(free // SQUARE_MM) * SQUARE_MM
        self.grid_left = (self.width - GRID_WIDTH_MM) / 2
        self.grid_top = MARGIN_MM + header_lines * HEADER_LINE_MM + (free - self.grid_height) / 2
        self.has_pulse = options.pulse and any(map(traces.is_mv, traces.numbers))
        self._left = self.grid_left + SQUARE_MM + self.has_pulse * PULSE_MM
        self._panels = periods(span, ROW_S * traces.sample_rate)
        rows = _rows(traces)
        parts = math.ceil(len(rows) / (self.grid_height // MIN_ROW_MM))
        size = math.ceil(len(rows) / parts)
        self._parts = [rows[at : at + size] for at in range(0, len(rows), size)]
        self._panels_per_page = max(self.grid_height // max(rows_mm(rows), MIN_PANEL_MM), 1)
        self.pages = math.ceil(len(self._panels) / self._panels_per_page) * len(self._parts)

    def span(self, page: int) -> Span:
        panels = self._panels_on(page)
        return panels[0][0], panels[-1][1]

    def is_simultaneous(self, page: int) -> bool:
        """Whether its columns all show the same time, and not one after another."""
        start, stop = self.span(page)
        is_short = stop - start < MIN_SUCCESSIVE_S * self.traces.sample_rate
        return bool(self.traces.twelve) and is_short

    def strips(self, page: int) -> list[Strip]:
        rows = self._parts[page % len(self._parts)]
        rhythm = next((row for row in rows if len(row.leads) == 1), None)
        height = self.grid_height // self._panels_per_page // SQUARE_MM * SQUARE_MM
        strips = []
        for place, (start, stop) in enumerate(self._panels_on(page)):
            places = stacked(rows, self.grid_top + place * height, height)
            for row, (top, baseline) in zip(rows, places, strict=True):
                column_s = ROW_S / len(row.leads)
                samples = round(column_s * self.traces.sample_rate)
                for column, lead in enumerate(row.leads):
                    first = start if self.is_simultaneous(page) else start + column * samples
                    span = first, min(first + samples, stop)
                    left = self._left + column * column_s * MM_PER_S
                    strips.append(Strip(lead, span, left, top, baseline, not column, row is rhythm))
        return strips

    def _panels_on(self, page: int) -> list[Span]:
        first = page // len(self._parts) * self._panels_per_page
        return self._panels[first : first + self._panels_per_page]


def _rows(traces: Traces) -> list[PaperRow]:
    if not (twelve := traces.twelve):
        return [PaperRow.of(lead, traces.reach_mm(lead)) for lead in traces.numbers]
    others = [[lead] for lead in traces.numbers if lead not in twelve]
    leads = [*(twelve[row::LEAD_ROWS] for row in range(LEAD_ROWS)), [twelve[RHYTHM_LEAD]], *others]
    return [PaperRow(each, above_mm=25, below_mm=20) for each in leads]
