"""The HRV tab: heart-rate variability and its Poincare plot."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from monitor.analysis.rhythm.hrv import Hrv
from monitor.ui.tabs.figure import FigureTab
from monitor.ui.theme import DARK, Theme

MEANINGS = {
    "SDNN": "The standard deviation of the intervals between normal beats (NN).",
    "RMSSD": "The root mean square of the change from each NN interval to the next.",
    "pNN50": "The share of those changes that are over 50 ms.",
    "LF/HF": "Power at 0.04 to 0.15 Hz over power at 0.15 to 0.4 Hz, where breathing shows.",
}
MOST_POINTS = 1000  # the latest: more would only slow the window and blot the plot
LEAST_SPAN_MS = 100.0  # or a steady rhythm's rounding would fill the plot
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
        self.set_theme(DARK)

    def show_hrv(self, hrv: Hrv | None) -> None:
        if hrv is None or not len(hrv.pairs_ms):
            self._show_nothing()
            return
        pairs_ms = hrv.pairs_ms[-MOST_POINTS:]
        self.points.setData(*pairs_ms.T)
        middle, half = (
            (pairs_ms.min() + pairs_ms.max()) / 2,
            max(np.ptp(pairs_ms), LEAST_SPAN_MS) / 2,
        )
        span = (middle - half, middle + half)
        self.plot.setRange(xRange=span, yRange=span, padding=0.08)
        note = f"From {hrv.nn_count} NN intervals. Points far from the line are large changes."
        self._show_values(hrv.rows(), f"{note} Withheld: {hrv.note}." if hrv.note else note)

    def set_theme(self, theme: Theme) -> None:
        super().set_theme(theme)
        colour = pg.mkColor(theme.accent)
        colour.setAlpha(170)
        self.points.setBrush(colour)
        self._no_change.setPen(pg.mkPen(theme.muted, style=Qt.PenStyle.DashLine))
