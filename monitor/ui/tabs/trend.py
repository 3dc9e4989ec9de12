"""The Trend tab: the heart rate over the last minutes, or around the trace in view."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from monitor.core.text import clock
from monitor.ui.tabs.plots import add_legend, quiet_plot, style_plot
from monitor.ui.theme import Theme
from monitor.ui.thinning import extreme_places
from monitor.ui.timeline import Period, Timeline
from monitor.ui.trace.overlay import selection_brush

SPANS_MIN = (1, 2, 5, 10, 30)
MAX_JOIN_S = 5.0  # the line breaks where there was no beat for longer
RATE_STEP_BPM = 20  # the axis moves in steps, so that it does not jitter
MAX_POINTS = 4000
TICKS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 86_400)
MAX_TICKS = 12


class TrendTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._plot = quiet_plot()
        add_legend(self._plot, columns=3)
        self.beats = pg.PlotCurveItem(name="beat to beat")
        self.average = pg.PlotCurveItem(name="displayed rate")
        self._limits = pg.PlotCurveItem(name="alarm limits", connect="pairs")
        self._in_view = pg.LinearRegionItem(movable=False)
        for item in (self._in_view, self.beats, self.average, self._limits):
            self._plot.addItem(item)
        self._axes: tuple[object, ...] = ()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._plot)
        self.clear()

    def set_theme(self, theme: Theme) -> None:
        style_plot(self._plot, theme)
        self.beats.setPen(pg.mkPen(theme.muted, width=1))
        self.average.setPen(pg.mkPen(theme.trace, width=2))
        self._limits.setPen(pg.mkPen(theme.warning, style=Qt.PenStyle.DashLine))
        self._in_view.setBrush(selection_brush(theme))
        for line in self._in_view.lines:
            line.setPen(pg.mkPen(theme.accent))

    def clear(self) -> None:
        for curve in (self.beats, self.average, self._limits):
            curve.clear()
        self._set_axes((-60, 0), (40, 140), "bpm", still=False)

    def show_recent(self, timeline: Timeline, head: int, limits_bpm: tuple[float, float]) -> None:
        now_s = head / timeline.info.sample_rate
        span_min = next((each for each in SPANS_MIN if each * 60 >= now_s), SPANS_MIN[-1])
        span = Period(head - timeline.samples_in(span_min * 60), head)
        self._draw(timeline, span, (-60 * span_min, 0), limits_bpm, still=False)

    def show_span(
        self, timeline: Timeline, span: Period, in_view: Period, limits_bpm: tuple[float, float]
    ) -> None:
        rate = timeline.info.sample_rate
        self._in_view.setRegion([index / rate for index in in_view])
        self._draw(timeline, span, (span.start / rate, span.stop / rate), limits_bpm, still=True)

    def _draw(
        self,
        timeline: Timeline,
        span: Period,
        x_range: tuple[float, float],
        limits_bpm: tuple[float, float],
        *,
        still: bool,
    ) -> None:
        times_s, beat_bpm, shown_bpm = timeline.rates(*span)
        xs = np.interp(times_s * timeline.info.sample_rate, span, x_range)
        joined = np.append(np.diff(times_s) < MAX_JOIN_S, False)[: len(times_s)]
        for curve, bpm in ((self.beats, beat_bpm), (self.average, shown_bpm)):
            known = np.isfinite(bpm)
            rows, breaks = np.flatnonzero(known), np.cumsum(~(joined & known))
            if len(rows) > MAX_POINTS:
                rows = rows[extreme_places(bpm[rows], math.ceil(4 * len(rows) / MAX_POINTS))]
            connect = np.append(np.diff(np.append(0, breaks)[rows]) == 0, False)[: len(rows)]
            curve.setData(xs[rows], bpm[rows], connect=connect)
        self._limits.setData(np.tile(x_range, 2), np.repeat(limits_bpm, 2))
        seen = np.concatenate([shown_bpm[np.isfinite(shown_bpm)], limits_bpm])
        low, high = seen.min() // RATE_STEP_BPM, seen.max() // RATE_STEP_BPM + 1.5
        title = "bpm*" if timeline.info.rate_assumed else "bpm"
        self._set_axes(x_range, (low * RATE_STEP_BPM, high * RATE_STEP_BPM), title, still=still)

    def _set_axes(
        self, x_range: tuple[float, float], y_range: tuple[float, float], title: str, *, still: bool
    ) -> None:
        if (x_range, y_range, title, still) == self._axes:
            return
        self._axes = x_range, y_range, title, still
        self._plot.setRange(xRange=x_range, yRange=y_range, padding=0.01)
        self._plot.getAxis("bottom").setTicks([_clock_ticks(*x_range)])
        below = "time; the trace in view is shaded" if still else "time before the end of the trace"
        self._plot.setLabels(left=title, bottom=below)
        self._in_view.setVisible(still)


def _clock_ticks(start_s: float, stop_s: float) -> list[tuple[int, str]]:
    step = next((each for each in TICKS_S if stop_s - start_s <= each * MAX_TICKS), TICKS_S[-1])
    seconds = range(math.ceil(start_s / step) * step, int(stop_s) + 1, step)
    return [(second, "-" * (second < 0) + clock(abs(second))) for second in seconds]
