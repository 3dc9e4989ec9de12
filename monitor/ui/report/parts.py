"""The pieces that a report's pages are stacked from. None is split between two pages."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from monitor.ui.paper.canvas import Align, Box, Canvas, Style

WIDTH_MM = 185
COLUMN_GAP_MM, HEADING_MM, ROW_MM, LINE_MM = 8.0, 7.5, 4.3, 3.6
MIN_CELL_GAP_MM = 1.5
INK, PALE_INK, SHADE = "#1F4E79", "#C5D9EC", "#F3F6F9"
GREY, RULE = "#666666", "#C9D1D9"
AMBER, PALE_AMBER = "#9A5B00", "#FFF5E0"
RED, PALE_RED = "#C62828", "#FDECEA"
ORANGE, PURPLE = "#E08A00", "#7B52AB"
BODY, NOTE, CAUTION = Style(8), Style(7, GREY), Style(7.5, AMBER)
HEADING = Style(9.5, INK, bold=True)


class Part(NamedTuple):
    """`paint` is given its box, whose width is the page's or a column's."""

    height: float
    paint: Callable[[Canvas, Box], object]


def column_width(count: int) -> float:
    return (WIDTH_MM - (count - 1) * COLUMN_GAP_MM) / count


def above_each_other(*parts: Part, gap_mm: float = 0.0) -> Part:
    def paint(canvas: Canvas, box: Box) -> None:
        top = box.top
        for part in parts:
            part.paint(canvas, box._replace(top=top, height=part.height))
            top += part.height + gap_mm

    return Part(sum(part.height + gap_mm for part in parts) - gap_mm, paint)


def side_by_side(parts: Sequence[Part], columns: int) -> Part:
    def paint(canvas: Canvas, box: Box) -> None:
        width = column_width(columns)
        for number, part in enumerate(parts):
            left = box.left + number * (width + COLUMN_GAP_MM)
            part.paint(canvas, Box(left, box.top, width, part.height))

    return Part(max(part.height for part in parts), paint)


def heading(title: str, caution: str = "") -> Part:
    def paint(canvas: Canvas, box: Box) -> None:
        room = box.width - CAUTION.width(caution)
        canvas.text(title, box.left, box.top + 4.6, HEADING, room_mm=room)
        canvas.text(caution, box.right, box.top + 4.6, CAUTION, Align.RIGHT)
        canvas.lines([(box.left, box.top + 6.2, box.right, box.top + 6.2)], INK, 0.6)

    return Part(HEADING_MM, paint)


def paragraphs(
    texts: Sequence[str], style: Style, width_mm: float = WIDTH_MM, ground: str | None = None
) -> Part:
    pad = 2.0 if ground else 0.0
    lines = [line for text in texts for line in style.wrap(text, width_mm - 2 * pad)]

    def paint(canvas: Canvas, box: Box) -> None:
        if ground and lines:
            canvas.fill(box, ground)
        for number, line in enumerate(lines):
            y = box.top + pad / 2 + (number + 0.8) * LINE_MM
            canvas.text(line, box.left + pad, y, style, room_mm=width_mm - 2 * pad)

    return Part(len(lines) * LINE_MM + pad + 0.4 if lines else 0.0, paint)


def table(rows: Sequence[Sequence[str]], titles: Sequence[Sequence[str]] = ()) -> Part:
    """The first column is set to the left and the others to the right, under lines of titles."""
    lines = [*((row, NOTE) for row in titles), *((row, BODY) for row in rows)]
    cell_widths = ([style.width(cell) for cell in row] for row, style in lines)
    first, *others = map(max, zip(*cell_widths, strict=True))

    def paint(canvas: Canvas, box: Box) -> None:
        spare = max((box.width - 2 - first - sum(others)) / len(others), MIN_CELL_GAP_MM)
        rights = [
            box.right - 1 - sum(others[n + 1 :]) - spare * (len(others) - 1 - n)
            for n in range(len(others))
        ]
        for number, ((name, *cells), style) in enumerate(lines):
            top = box.top + number * ROW_MM
            if number >= len(titles) and (number - len(titles)) % 2 == 0:
                canvas.fill(Box(box.left, top, box.width, ROW_MM), SHADE)
            room = rights[0] - others[0] - box.left - 2
            canvas.text(name, box.left + 1, top + 3.1, style, room_mm=room)
            for cell, right in zip(cells, rights, strict=True):
                canvas.text(cell, right, top + 3.1, style, Align.RIGHT)

    return Part(len(lines) * ROW_MM + 0.6, paint)


def tiles(figures: Sequence[tuple[str, str, str]]) -> Part:
    """A row of large values, each under its name and above a few words."""

    def paint(canvas: Canvas, box: Box) -> None:
        step = (box.width + 2) / len(figures)
        for number, (name, value, words) in enumerate(figures):
            tile = Box(box.left + number * step, box.top, step - 2, box.height)
            canvas.fill(tile, SHADE)
            large = Style(13, INK, bold=True)
            for text, down, style in ((name, 4.3, NOTE), (value, 10.8, large), (words, 15.3, NOTE)):
                x = tile.left + tile.width / 2
                canvas.text(text, x, tile.top + down, style, Align.CENTRE, tile.width - 1)

    return Part(17.5, paint)
