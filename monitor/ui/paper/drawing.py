"""Painting ECG paper. The look follows ECG-Image-Kit."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from heapq import merge
from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QPainter

from monitor.analysis.annotations import as_alarm
from monitor.core.marks import as_marker
from monitor.core.samples import Annotation
from monitor.core.text import clock
from monitor.formats.gaps import NOTES
from monitor.ui.paper import layout as sizes
from monitor.ui.paper.canvas import BLACK, Align, Box, Canvas, Style
from monitor.ui.paper.layout import Layout, Strip
from monitor.ui.paper.options import PaperOptions
from monitor.ui.paper.traces import MM_PER_MV, MM_PER_S, SQUARE_MM, Traces

MINOR_PT, MAJOR_PT, TRACE_PT = 0.3, 0.45, 0.75
SMALL, LARGE, LEAD_NAME = Style(8), Style(11), Style(9, bold=True)
NOTE_LINE_MM = 3.5


class Inks(NamedTuple):
    minor: str
    major: str


COLOUR = Inks(minor="#FCE6E3", major="#F0A29C")
BLACK_AND_WHITE = Inks(minor="#E4E4E4", major="#AAAAAA")


class Margins(NamedTuple):
    """The words around one page's grid."""

    titles: Sequence[str]
    lines: Sequence[str]
    foot_left: str
    foot_right: str


@dataclass(frozen=True)
class Pages:
    """Everything that is printed. `annotations` are in time order."""

    layout: Layout
    options: PaperOptions
    margins: Callable[[int], Margins]
    annotations: Sequence[Annotation]

    def paint(self, painter: QPainter, page: int) -> None:
        canvas, layout = Canvas(painter), self.layout
        box = Box(layout.grid_left, layout.grid_top, sizes.GRID_WIDTH_MM, layout.grid_height)
        if self.options.grid:
            draw_grid(canvas, box, BLACK_AND_WHITE if self.options.black_and_white else COLOUR)
        for strip in layout.strips(page):
            draw_strip(canvas, box, layout.traces, strip, has_pulse=layout.has_pulse)
            self._label(canvas, box, strip)
        self._margins(canvas, box, self.margins(page))

    def _label(self, canvas: Canvas, box: Box, strip: Strip) -> None:
        traces, x, y = self.layout.traces, box.left + 1, strip.top + NOTE_LINE_MM
        if strip.is_rhythm:
            time_s = round(strip.span[0] / traces.sample_rate, 2)
            fraction = f"{time_s % 1:.2f}"[1:].rstrip("0").rstrip(".")
            x = canvas.text(f"{clock(time_s)}{fraction}", x, y, SMALL) + 1.5
        if traces.twelve:
            canvas.text(traces.name(strip.lead), strip.left + 1.5, strip.baseline - 12, LEAD_NAME)
        else:
            x = canvas.text(traces.name(strip.lead), x, y, LEAD_NAME, room_mm=50)
        first, last = (bisect_left(self.annotations, i, key=lambda a: a.index) for i in strip.span)
        shown = self.annotations[first:last] if strip.is_rhythm else ()
        draw_notes(canvas, box, traces, strip, shown, x)

    def _margins(self, canvas: Canvas, box: Box, margins: Margins) -> None:
        for number, line in enumerate([*margins.titles, *margins.lines]):
            y = sizes.MARGIN_MM + (number + 0.7) * sizes.HEADER_LINE_MM
            style = LARGE if number < len(margins.titles) else SMALL
            canvas.text(line, box.left, y, style, room_mm=box.width)
        y, room = box.bottom + sizes.FOOT_MM - 1.5, box.width - SMALL.width(margins.foot_right) - 3
        canvas.text(margins.foot_left, box.left, y, SMALL, room_mm=room)
        canvas.text(margins.foot_right, box.right, y, SMALL, Align.RIGHT)


def draw_grid(canvas: Canvas, box: Box, inks: Inks = COLOUR) -> None:
    for ink, step, width_pt in ((inks.minor, 1, MINOR_PT), (inks.major, SQUARE_MM, MAJOR_PT)):
        across = (box.left + x for x in range(0, round(box.width) + 1, step))
        down = (box.top + y for y in range(0, round(box.height) + 1, step))
        canvas.lines(((x, box.top, x, box.bottom) for x in across), ink, width_pt)
        canvas.lines(((box.left, y, box.right, y) for y in down), ink, width_pt)


def draw_strip(canvas: Canvas, box: Box, traces: Traces, strip: Strip, *, has_pulse: bool) -> None:
    """The trace, which stays in `box`, after its 1 mV pulse or the mark that parts two leads."""
    x, y = strip.left, strip.baseline
    right_mm, up_mm = traces.points_mm(strip.lead, strip.span)
    canvas.curve(x + right_mm, np.clip(y - up_mm, box.top, box.bottom), BLACK, TRACE_PT)
    if not strip.begins_row:
        canvas.lines([(x, y - 5, x, y - 2), (x, y + 2, x, y + 5)], BLACK, TRACE_PT)
    elif has_pulse and traces.is_mv(strip.lead):
        left, high = x - sizes.PULSE_MM, y - MM_PER_MV
        canvas.curve([left - 2, left, left, x, x], [y, y, high, high, y], BLACK, TRACE_PT)


def draw_notes(
    canvas: Canvas,
    box: Box,
    traces: Traces,
    strip: Strip,
    annotations: Sequence[Annotation],
    free_from: float,
) -> None:
    """Write them and the gaps, each at its time or as soon after as one of three lines has room."""
    ends = [free_from, 0.0, 0.0]
    for label in merge(annotations, traces.gaps(strip.lead, strip.span), key=lambda a: a.index):
        if words := _words(label):
            x = strip.left + (label.index - strip.span[0]) / traces.sample_rate * MM_PER_S - 1
            places = [max(x, end + 0.5) for end in ends]
            x, line = min(places), places.index(min(places))
            y = strip.top + NOTE_LINE_MM * (line + 1)
            ends[line] = canvas.text(words, x, y, SMALL, room_mm=box.right - x)


def _words(label: Annotation) -> str:
    """What is printed for an annotation. Normal beats and the ends of alarms would be clutter."""
    if alarm := as_alarm(label):
        return f"! {alarm.kind.words}" if alarm.active else ""
    if (marker := as_marker(label)) is not None:
        return f"| {marker or 'marker'}"
    if label.note in NOTES.values():
        return label.note
    return label.symbol if label.is_beat and label.symbol != "N" else ""
