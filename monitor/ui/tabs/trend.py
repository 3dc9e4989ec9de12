"""The Trend tab: the heart rate over the last minutes."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QVBoxLayout, QWidget

from monitor.ui.tabs.plots import quiet_plot, style_plot
from monitor.ui.theme import Theme
from monitor.ui.timeline import Timeline

SPANS_MIN = (1, 2, 5, 10, 30)
LONGEST_JOIN_S = 5.0  # the line breaks where there was no beat for longer
RATE_STEP_BPM = 20  # the axis moves in steps, so that it does not jitter


class TrendTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._plot = quiet_plot(left="bpm", bottom="minutes before the end of the trace")
        self._legend = self._plot.addLegend(offset=(4, 1), colCount=3)
        self.beats = pg.PlotCurveItem(name="beat to beat")
        self.average = pg.PlotCurveItem(name="displayed rate")
        self._limits = pg.PlotCurveItem(name="alarm limits", connect="pairs")
        for curve in (self.beats, self.average, self._limits):
            self._plot.addItem(curve)
        self._ranges: tuple[float, ...] = ()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._plot)
        self._set_ranges(1, 40, 140)

    def set_theme(self, theme: Theme) -> None:
        style_plot(self._plot, theme)
        self.beats.setPen(pg.mkPen(theme.muted, width=1))
        self.average.setPen(pg.mkPen(theme.trace, width=2))
        self._limits.setPen(pg.mkPen(theme.warning, style=Qt.PenStyle.DashLine))
        for _, label in self._legend.items:
            label.setText(label.text, color=theme.muted)

    def clear(self) -> None:
        self.beats.clear()
        self.average.clear()

    def show_rates(self, timeline: Timeline, head: int, limits_bpm: tuple[float, float]) -> None:
        rate = timeline.info.sample_rate
        now_s = head / rate
        span_min = next((each for each in SPANS_MIN if each * 60 >= now_s), SPANS_MIN[-1])
        times_s, beat_bpm, shown_bpm = timeline.rates(head - round(span_min * 60 * rate), head)
        minutes = (times_s - now_s) / 60
        joined = np.append(np.diff(times_s) < LONGEST_JOIN_S, False)[: len(times_s)]
        for curve, bpm in ((self.beats, beat_bpm), (self.average, shown_bpm)):
            known = np.isfinite(bpm)
            connect = joined & known & np.roll(known, -1)
            curve.setData(minutes[known], bpm[known], connect=connect[known])
        self._limits.setData(np.tile([-span_min, 0], 2), np.repeat(limits_bpm, 2))
        seen = np.concatenate([shown_bpm[np.isfinite(shown_bpm)], limits_bpm])
        low, high = seen.min() // RATE_STEP_BPM, seen.max() // RATE_STEP_BPM + 1.5
        self._set_ranges(span_min, low * RATE_STEP_BPM, high * RATE_STEP_BPM)

    def _set_ranges(self, span_min: float, low_bpm: float, high_bpm: float) -> None:
        if (span_min, low_bpm, high_bpm) != self._ranges:
            self._ranges = span_min, low_bpm, high_bpm
            self._plot.setRange(xRange=(-span_min, 0), yRange=(low_bpm, high_bpm), padding=0.01)
