"""The HRV tab: heart-rate variability with its Poincare plot and its spectrum."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from monitor.analysis.rhythm.hrv import HF_HZ, LF_HZ, Hrv
from monitor.ui.tabs.figure import FigureTab
from monitor.ui.tabs.plots import quiet_plot, style_plot
from monitor.ui.theme import DARK, Theme

MEANINGS = {
    "SDNN": "The standard deviation of the intervals between normal beats (NN).",
    "RMSSD": "The root mean square of the change from each NN interval to the next.",
    "pNN50": "The share of those changes that are over 50 ms.",
    "LF/HF": "Power at 0.04 to 0.15 Hz over power at 0.15 to 0.4 Hz, where breathing shows.",
    "LF": "Power at 0.04 to 0.15 Hz.",
    "HF": "Power at 0.15 to 0.4 Hz.",
    "SD1": "The plot's width across its line: the change from beat to beat.",
    "SD2": "The plot's length along its line: the slower change.",
}
BANDS = {"LF": LF_HZ, "HF": HF_HZ}
HEADROOM = 1.3
MAX_POINTS = 1000  # evenly spread: more would only slow the window and blot the plot
MIN_SPAN_MS = 100.0  # or a steady rhythm's rounding would fill the plot
WHEN_EMPTY = (
    "Heart-rate variability appears here, with a Poincaré plot of each interval against the next.\n"
    "The values need half a minute of normal beats, and LF/HF two minutes."
)


class HrvTab(FigureTab):
    def __init__(self) -> None:
        super().__init__(MEANINGS, WHEN_EMPTY, left="next NN, ms", bottom="NN interval, ms")
        self._no_change = pg.InfiniteLine(pos=(0, 0), angle=45)
        self.points = pg.ScatterPlotItem(size=5, pen=None)
        self.plot.addItem(self._no_change)
        self.plot.addItem(self.points)
        self._spectrum_plot = quiet_plot(left="ms²/Hz", bottom="Hz")
        self._spectrum_plot.setXRange(0, HF_HZ[1] + LF_HZ[0], padding=0)
        self.spectrum = pg.PlotCurveItem(antialias=True)
        self._edges = [pg.InfiniteLine(hz) for hz in {*LF_HZ, *HF_HZ}]
        self._bands = {band: pg.TextItem(name, anchor=(0.5, 0)) for name, band in BANDS.items()}
        for item in (*self._edges, self.spectrum, *self._bands.values()):
            self._spectrum_plot.addItem(item)
        self._row.insertWidget(1, self._spectrum_plot, 1)
        self.set_theme(DARK)

    def show_hrv(self, hrv: Hrv | None, scope: str = "", rate_assumed: bool = False) -> None:
        if hrv is None or not len(hrv.pairs_ms):
            self.show_nothing(f"{scope}\n{WHEN_EMPTY}".strip())
            return
        pairs_ms = hrv.pairs_ms[:: math.ceil(len(hrv.pairs_ms) / MAX_POINTS)]
        self.points.setData(*pairs_ms.T)
        middle, half = (
            (pairs_ms.min() + pairs_ms.max()) / 2,
            max(np.ptp(pairs_ms), MIN_SPAN_MS) / 2,
        )
        span = (middle - half, middle + half)
        self.plot.setRange(xRange=span, yRange=span, padding=0.08)
        self._spectrum_plot.setVisible(bool(len(hrv.spectrum)))
        if len(hrv.spectrum):
            self.spectrum.setData(*hrv.spectrum.T)
            top = HEADROOM * hrv.spectrum[hrv.spectrum[:, 0] >= LF_HZ[0], 1].max()
            self._spectrum_plot.setYRange(0, top, padding=0)
            for band, label in self._bands.items():
                label.setPos(np.mean(band), top)
        remarks = [f"{text[0].upper()}{text[1:]}." for text in (hrv.warning, hrv.note) if text]
        note = " ".join([*remarks, f"From {hrv.nn_count:,} NN intervals."])
        self._show_values(
            hrv.rows(every=True), scope, note, rate_assumed, warning=bool(hrv.warning)
        )

    def set_theme(self, theme: Theme) -> None:
        super().set_theme(theme)
        colour = pg.mkColor(theme.accent)
        colour.setAlpha(170)
        self.points.setBrush(colour)
        self._no_change.setPen(pg.mkPen(theme.muted, style=Qt.PenStyle.DashLine))
        style_plot(self._spectrum_plot, theme)
        self.spectrum.setPen(pg.mkPen(theme.trace))
        for edge in self._edges:
            edge.setPen(pg.mkPen(theme.muted, style=Qt.PenStyle.DashLine))
        for label in self._bands.values():
            label.setColor(theme.muted)
