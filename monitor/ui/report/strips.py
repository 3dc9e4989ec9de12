"""The report's strips, at the true scale of ECG paper."""

import numpy as np

from monitor.analysis.findings import rate_caveat
from monitor.analysis.spans import Span
from monitor.core.text import clock
from monitor.offline.report import Report
from monitor.offline.report.examples import Example, examples
from monitor.ui.paper import wording
from monitor.ui.paper.canvas import Align, Box, Canvas, Style
from monitor.ui.paper.drawing import draw_grid, draw_notes, draw_strip
from monitor.ui.paper.layout import PULSE_MM, RHYTHM_LEAD, PaperRow, Strip, rows_mm, stacked
from monitor.ui.paper.traces import MM_PER_S, SQUARE_MM, Traces
from monitor.ui.report.parts import (
    GREY,
    INK,
    NOTE,
    ORANGE,
    RED,
    WIDTH_MM,
    Part,
    above_each_other,
    heading,
    paragraphs,
)
from monitor.ui.trace.display_filter import Filter

MAX_LEADS = 2
MAX_GRID_MM = 70  # so that at least three go on a page
TITLE, LEAD_NAME, INTERVAL = Style(8, INK, bold=True), Style(7, bold=True), Style(6, GREY)
LABELS = {"V": Style(7.5, RED, bold=True), "S": Style(7.5, ORANGE, bold=True)}
LABELS_MM = 3.0
TIME_MM = 62  # at the right of a title


def strips(report: Report) -> list[Part]:
    chosen = examples(report)
    spans = [example.span for example in chosen]
    traces = Traces(report.recording, spans, Filter.MONITOR, report.summary.mains_hz())
    usual = [traces.twelve[RHYTHM_LEAD]] if traces.twelve else []
    leads = list(dict.fromkeys([0, *usual, *traces.numbers]))[:MAX_LEADS]
    key = "N normal, V ventricular, S supraventricular, * corrected; between beats, RR in ms."
    if len(leads) < len(report.summary.leads):
        key += f" {len(leads)} of the {len(report.summary.leads)} leads are shown."
    first, *others = (_strip(report, traces, leads, example) for example in chosen)
    notes = paragraphs([traces.scale_text(", "), key], NOTE)
    return [
        above_each_other(
            heading("Strips", rate_caveat(report.summary.info)), notes, first, gap_mm=0.8
        ),
        *others,
    ]


def _strip(report: Report, traces: Traces, leads: list[int], example: Example) -> Part:
    rows = [PaperRow.of(lead, traces.reach_mm(lead, example.span), label_mm=0) for lead in leads]
    title = paragraphs([example.title], TITLE, WIDTH_MM - TIME_MM)
    (start, stop), grid_mm = example.span, min(rows_mm(rows), MAX_GRID_MM)
    when = [wording.recorded_text(report.recording, start), clock(start / report.sample_rate)]
    markers = [marker for marker in report.markers if start <= marker.index < stop]

    def paint(canvas: Canvas, box: Box) -> None:
        title.paint(canvas, box)
        grid = box._replace(top=box.bottom - grid_mm, height=grid_mm)
        canvas.text(wording.SPACE.join(when), box.right, box.top + 2.9, NOTE, Align.RIGHT)
        draw_grid(canvas, grid)
        left = grid.left + SQUARE_MM + PULSE_MM
        for row, (top, baseline) in zip(rows, stacked(rows, grid.top, grid.height), strict=True):
            strip = Strip(row.leads[0], example.span, left, top, baseline)
            draw_strip(canvas, grid, traces, strip, has_pulse=True)
            name = traces.name(strip.lead)
            canvas.text(name, grid.left + 1, baseline + 3.5, LEAD_NAME, room_mm=40)
            draw_notes(canvas, grid, traces, strip, markers if row is rows[0] else (), 0)
        _beats(canvas, report, example.span, left, grid.top - 0.7)

    return Part(title.height + LABELS_MM + grid_mm, paint)


def _beats(canvas: Canvas, report: Report, span: Span, left: float, y: float) -> None:
    beats = report.figures.beats
    beats = beats[slice(*np.searchsorted(beats.indexes, span))]
    mm_per_sample = MM_PER_S / report.sample_rate
    for index, label, interval, corrected in zip(
        beats.indexes, beats.labels, beats.intervals, beats.corrected, strict=True
    ):
        x, gap_mm = left + (index - span[0]) * mm_per_sample, interval * mm_per_sample
        text = f"{label or 'N'}{'*' if corrected else ''}"
        canvas.text(text, x, y, LABELS.get(label, NOTE), Align.CENTRE)
        rr_ms = f"{1000 * interval / report.sample_rate:.0f}"
        if gap_mm > INTERVAL.width(rr_ms) + 3 and x - gap_mm / 2 > left:
            canvas.text(rr_ms, x - gap_mm / 2, y, INTERVAL, Align.CENTRE)
