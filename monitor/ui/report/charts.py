"""The report's charts: the rate and the events over time, the Poincare plot and the spectrum."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monitor.analysis.events import AlarmKind, Label
from monitor.analysis.rhythm.hrv import HF_HZ, LF_HZ, MAX_SPECTRUM_HZ, Hrv
from monitor.analysis.spans import Span, Spans
from monitor.core.samples import Floats
from monitor.core.text import clock
from monitor.offline.report import Report
from monitor.offline.report.figures import GRAVE_ALARMS
from monitor.ui.paper.canvas import Align, Box, Canvas
from monitor.ui.report.parts import (
    GREY,
    INK,
    NOTE,
    ORANGE,
    PALE_INK,
    PURPLE,
    RED,
    RULE,
    SHADE,
    Part,
)

TREND_MM, LANE_MM, AXIS_MM, NAMES_MM, PLOT_MM = 36.0, 4.2, 5.0, 23.0, 44.0
LANE_CELLS, BEAT_CELLS = 480, 3  # across a lane, and in one bar of beats
MIN_BAR_SHARE = 0.25
MAX_JOINED_S = 4.0  # with no rate for longer, the trend's line is broken
TIME_STEPS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
MAX_TICKS = 6
MAX_TIME_TICKS = 8
POINCARE_CELLS = 70

Limits = tuple[float, float]


class Lane(NamedTuple):
    name: str
    colour: str
    heights: Floats
    """For each of its cells, from 0 to 1."""


@dataclass(frozen=True)
class Axes:
    canvas: Canvas
    box: Box
    across: Limits
    up: Limits

    def x(self, values: ArrayLike) -> Floats:
        return np.asarray(
            np.interp(np.asarray(values), self.across, (self.box.left, self.box.right))
        )

    def y(self, values: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(values), self.up, (self.box.bottom, self.box.top)))

    def rule_across(self, step: float, words: Callable[[float], str] = "{:g}".format) -> None:
        box, ticks = self.box, _ticks(self.across, step)
        for value, x in zip(ticks, self.x(ticks).tolist(), strict=True):
            self.canvas.lines([(x, box.top, x, box.bottom)], RULE, 0.3)
            self.canvas.text(words(value), x, box.bottom + 3.4, NOTE, Align.CENTRE)

    def rule_up(self) -> None:
        box, ticks = self.box, _ticks(self.up, _round_step(self.up))
        for value, y in zip(ticks, self.y(ticks).tolist(), strict=True):
            self.canvas.lines([(box.left, y, box.right, y)], RULE, 0.3)
            self.canvas.text(f"{value:g}", box.left - 1, y + 0.9, NOTE, Align.RIGHT)


def trend(report: Report) -> Part:
    """The rate with its range, above a lane for each kind of event that there was."""
    lanes = _lanes(report)
    rate_mm = TREND_MM if report.trend else 0.0

    def paint(canvas: Canvas, box: Box) -> None:
        start_s, stop_s = (index / report.sample_rate for index in report.span)
        whole = Box(
            box.left + NAMES_MM, box.top + 1, box.width - NAMES_MM, box.height - AXIS_MM - 1
        )
        time = Axes(canvas, whole, (start_s, stop_s), (0, 1))
        row = whole._replace(height=LANE_MM - 0.8)
        boxes = [row._replace(top=whole.top + rate_mm + 2 + n * LANE_MM) for n in range(len(lanes))]
        for place, lane in zip(boxes, lanes, strict=True):
            canvas.fill(place, SHADE)
            canvas.text(lane.name, box.left, place.bottom - 0.8, NOTE)
        least_s = (stop_s - start_s) / MAX_TIME_TICKS
        days_s = math.ceil(least_s / TIME_STEPS_S[-1]) * TIME_STEPS_S[-1]
        time.rule_across(next((s for s in TIME_STEPS_S if s >= least_s), days_s), clock)
        for place, lane in zip(boxes, lanes, strict=True):
            _draw_lane(canvas, place, lane)
        if report.trend:
            canvas.text("bpm", box.left, whole.top + rate_mm / 2 + 1, NOTE)
            _rate_curve(report, canvas, whole._replace(height=rate_mm), time.across)

    return Part(rate_mm + 3 + len(lanes) * LANE_MM + AXIS_MM, paint)


def poincare(hrv: Hrv) -> Part:
    def paint(canvas: Canvas, box: Box) -> None:
        limits = _round_limits(hrv.pairs_ms.min() - 10, hrv.pairs_ms.max() + 10)
        axes = _plot(canvas, box, "Each NN against the one before, ms", limits, limits)
        plot = axes.box
        canvas.lines([(plot.left, plot.bottom, plot.right, plot.top)], GREY, 0.3)
        # Counted in cells, because a day has 100,000 pairs.
        counts, _ = np.histogramdd(hrv.pairs_ms, POINCARE_CELLS, (limits, limits))
        width, height = plot.width / POINCARE_CELLS, plot.height / POINCARE_CELLS
        for column, row in np.argwhere(counts).tolist():
            share = math.log1p(counts[column, row]) / math.log1p(counts.max())
            cell = Box(plot.left + column * width, plot.bottom - (row + 1) * height, width, height)
            canvas.fill(cell, _faded(INK, 0.25 + 0.75 * share))

    return Part(PLOT_MM + 2 * AXIS_MM, paint)


def spectrum(hrv: Hrv) -> Part:
    def paint(canvas: Canvas, box: Box) -> None:
        hz, density = hrv.spectrum[:, 0], hrv.spectrum[:, 1] / 1000
        limits = _round_limits(0, max(density.max(), 1e-3))
        axes = _plot(canvas, box, "Spectrum, 1000 ms²/Hz against Hz", (0, MAX_SPECTRUM_HZ), limits)
        for name, band, colour in (("LF", LF_HZ, ORANGE), ("HF", HF_HZ, INK)):
            left, right = axes.x(band).tolist()
            canvas.fill(axes.box._replace(left=left, width=right - left), _faded(colour, 0.16))
            canvas.text(name, (left + right) / 2, axes.box.top + 3, NOTE, Align.CENTRE)
        canvas.curve(axes.x(hz), axes.y(density), INK, 0.9)

    return Part(PLOT_MM + 2 * AXIS_MM, paint)


def _plot(canvas: Canvas, box: Box, title: str, across: Limits, up: Limits) -> Axes:
    axes = Axes(
        canvas, Box(box.right - PLOT_MM - 3, box.top + AXIS_MM, PLOT_MM, PLOT_MM), across, up
    )
    canvas.text(title, axes.box.left + PLOT_MM / 2, box.top + 3, NOTE, Align.CENTRE)
    axes.rule_across(_round_step(across))
    axes.rule_up()
    return axes


def _rate_curve(report: Report, canvas: Canvas, box: Box, across: Limits) -> None:
    indexes, lowest, mean, highest = np.array(report.trend).T
    axes = Axes(canvas, box, across, _round_limits(max(lowest.min() - 5, 0), highest.max() + 5))
    axes.rule_up()
    x = axes.x(indexes / report.sample_rate)
    width = box.width * report.trend_step / (report.span[1] - report.span[0])
    for at, top, bottom in zip(x, axes.y(highest), axes.y(lowest), strict=True):
        canvas.fill(Box(at - 0.6 * min(width, 2), top, 1.2 * min(width, 2), bottom - top), PALE_INK)
    max_step = 2 * report.trend_step + MAX_JOINED_S * report.sample_rate
    breaks = np.flatnonzero(np.diff(indexes) > max_step) + 1
    canvas.curve(np.insert(x, breaks, 0), np.insert(axes.y(mean), breaks, np.nan), INK, 0.8)


def _lanes(report: Report) -> list[Lane]:
    """Those in which there is something to show."""
    first, last = report.span
    edges = np.linspace(first, last, LANE_CELLS + 1)

    def covered(spans: Iterable[Span]) -> Floats:
        """Even a brief span fills its cell, so that it is seen in a long recording."""
        return (Spans(spans).overlap(edges[:-1], edges[1:]) > 0).astype(np.float64)

    def counted(label: Label) -> Floats:
        beats = report.figures.beats
        counts, _ = np.histogram(beats.indexes[beats.labels == label], edges[::BEAT_CELLS])
        shares = np.maximum(counts / max(counts.max(), 1), MIN_BAR_SHARE)
        return np.where(counts > 0, shares, 0).repeat(BEAT_CELLS)

    lanes = [
        Lane("VT, VF, asystole", RED, covered(chain(*map(report.alarm_spans, GRAVE_ALARMS)))),
        Lane("Irregular", PURPLE, covered(report.alarm_spans(AlarmKind.IRREGULAR))),
        Lane("V beats", RED, counted("V")),
        Lane("S beats", ORANGE, counted("S")),
        Lane("Not analysed", GREY, covered(report.unanalysed)),
        Lane("Markers", INK, covered((each.index, each.index + 1) for each in report.markers)),
    ]
    return [lane for lane in lanes if lane.heights.any()]


def _draw_lane(canvas: Canvas, box: Box, lane: Lane) -> None:
    left = box.left
    for share, cells in groupby(lane.heights.tolist()):
        width, height = box.width * len(list(cells)) / LANE_CELLS, share * box.height
        if share:
            canvas.fill(Box(left, box.bottom - height, width, height), lane.colour)
        left += width


def _faded(colour: str, opacity: float) -> str:
    return f"#{round(255 * opacity):02x}{colour[1:]}"


def _round_step(limits: Limits) -> float:
    least = (limits[1] - limits[0]) / MAX_TICKS
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * times for times in (1, 2, 5, 10) if power * times >= 0.999 * least)


def _round_limits(low: float, high: float) -> Limits:
    step = _round_step((low, high)) / 2
    return math.floor(low / step) * step, math.ceil(high / step) * step


def _ticks(limits: Limits, step: float) -> list[float]:
    first, last = (round(limit / step, 6) for limit in limits)
    return [step * count for count in range(math.ceil(first), math.floor(last) + 1)]
