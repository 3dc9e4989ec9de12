"""Stacking a report's parts on upright pages, and adding the page of a 12-lead recording."""

from dataclasses import replace

from PySide6.QtGui import QPainter

from monitor.offline.report import Report
from monitor.offline.report.examples import clean_start
from monitor.ui.paper import wording
from monitor.ui.paper.canvas import Align, Box, Canvas
from monitor.ui.paper.drawing import Pages
from monitor.ui.paper.layout import ROW_S
from monitor.ui.paper.options import PAGE_MM, PageSize, PaperOptions
from monitor.ui.paper.printing import paper_pages
from monitor.ui.picture_files import Sheets
from monitor.ui.report.parts import NOTE, RULE, WIDTH_MM, Part, above_each_other
from monitor.ui.report.sections import sections
from monitor.ui.report.strips import strips
from monitor.ui.trace.display_filter import Filter

TOP_MM, FOOT_MM, GAP_MM = 10.0, 13.0, 2.6


def report_sheets(report: Report, page: PageSize, patient: bool) -> Sheets:
    height, width = PAGE_MM[page]
    body = Box((width - WIDTH_MM) / 2, TOP_MM, WIDTH_MM, height - TOP_MM - FOOT_MM)
    upright = _filled([*sections(report, patient), *strips(report)], body.height)
    twelve = _twelve_leads(report, page)
    count = len(upright) + bool(twelve)

    def foot(number: int) -> str:
        words = "no diagnosis", wording.printed_text(), f"page {number + 1} of {count}"
        return wording.SPACE.join(words)

    def paint(painter: QPainter, number: int) -> None:
        if twelve and number == len(upright):
            margins = twelve.margins(0)._replace(foot_right=foot(number))
            replace(twelve, margins=lambda _page: margins).paint(painter, 0)
            return
        canvas, y = Canvas(painter), body.bottom + 5.5
        upright[number].paint(canvas, body)
        canvas.lines([(body.left, y - 3.5, body.right, y - 3.5)], RULE, 0.4)
        canvas.text(report.recording.info.name, body.left, y, NOTE, room_mm=WIDTH_MM / 2)
        canvas.text(foot(number), body.right, y, NOTE, Align.RIGHT)

    return Sheets((width, height), paint, count, turned_pages=range(len(upright), count))


def _filled(parts: list[Part], height: float) -> list[Part]:
    """One for each page."""
    pages: list[list[Part]] = [[]]
    for part in parts:
        if pages[-1] and above_each_other(*pages[-1], part, gap_mm=GAP_MM).height > height:
            pages.append([])
        pages[-1].append(part)
    return [above_each_other(*page, gap_mm=GAP_MM) for page in pages]


def _twelve_leads(report: Report, page: PageSize) -> Pages | None:
    first_s, last_s = (index / report.sample_rate for index in report.span)
    start_s = max(min((clean_start(report) or 0) / report.sample_rate, last_s - ROW_S), first_s)
    options = PaperOptions(
        start_s=start_s,
        stop_s=min(start_s + ROW_S, last_s),
        page=page,
        filter=Filter.DIAGNOSTIC,
        header=True,
    )
    pages = paper_pages(report.recording, options, report.summary, report.markers)
    return pages if pages.layout.traces.twelve else None
