"""The Beat tab: the median beat with its marks, values and fitted Gaussian waves."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from monitor.analysis.waves.median_beat import MedianBeat
from monitor.ui.tabs.figure import FigureTab
from monitor.ui.theme import DARK, Theme

MEANINGS = {
    "PR": "From P onset to QRS onset. Usually 120 to 200 ms.",
    "QRS": "From QRS onset to QRS end. Usually under 120 ms.",
    "QT": "From QRS onset to T end. It shortens as the rate rises.",
    "QTc Fridericia": "QT over the cube root of RR: QT as it would be at 60 bpm.",
    "QTc Bazett": "QT over the square root of RR. It reads high at fast rates.",
    "T peak-to-end": "From the T wave's peak to its end.",
    "ST": "The level 60 ms after the QRS, above the PR segment. It needs a scale in mV.",
}
# Each mark's text, and the corner of the text that meets its line: at the top (0) or the foot (1).
MARK_LABELS = {
    "p_on": ("P on", (0, 1)),
    "qrs_on": ("QRS on", (1, 0)),
    "qrs_off": ("QRS end", (0, 0)),
    "t_peak": ("T peak", (1, 1)),
    "t_off": ("T end", (0, 1)),
}
HEADROOM = 0.12  # of the beat's height...
FOOTROOM = 0.3  # ...and below it, for the labels
T_END_ROOM_MS = 120.0  # for its label
WHEN_EMPTY = (
    "The median of the normal beats appears here, with its waves and intervals.\n"
    "It needs three normal beats: on a frozen trace, in view or in the selection."
)


class BeatTab(FigureTab):
    def __init__(self) -> None:
        super().__init__(MEANINGS, WHEN_EMPTY, left="mV", bottom="ms from the R")
        self.waves = pg.PlotCurveItem(connect="finite", antialias=True)
        self.beat = pg.PlotCurveItem(antialias=True)
        self.beat.setSegmentedLineMode("on")  # Qt strokes one long, wide path many times slower
        self._unit = "mV"
        self.lines = {name: pg.InfiniteLine() for name in MARK_LABELS}
        self._labels = {
            name: pg.TextItem(text, anchor=corner) for name, (text, corner) in MARK_LABELS.items()
        }
        for item in (*self.lines.values(), self.waves, self.beat, *self._labels.values()):
            self.plot.addItem(item)
        self.set_theme(DARK)

    def show_beat(
        self, median: MedianBeat | None, scope: str = "", rate_assumed: bool = False
    ) -> None:
        """`scope` names the lead and the stretch."""
        if median is None:
            self.show_nothing(f"{scope}\n{WHEN_EMPTY}".strip())
            return
        times_ms = median.times_s * 1000
        self.beat.setData(times_ms, median.samples)
        self.waves.setData(
            np.tile(np.append(times_ms, np.nan), len(median.waves)),
            np.concatenate([np.append(wave, np.nan) for wave in median.waves.values()]),
        )
        height = np.ptp(median.samples)
        top, foot = (
            median.samples.max() + HEADROOM * height,
            median.samples.min() - FOOTROOM * height,
        )
        last_ms = max(times_ms[-1], max(median.marks_s.values()) * 1000 + T_END_ROOM_MS)
        self.plot.setRange(xRange=(times_ms[0], last_ms), yRange=(foot, top), padding=0)
        if median.unit != self._unit:
            self._unit = median.unit
            self.plot.setLabel("left", "mV" if median.unit == "mV" else "uncalibrated")
        for name, (_, (_, at_foot)) in MARK_LABELS.items():
            self.lines[name].setVisible(name in median.marks_s)
            self._labels[name].setVisible(name in median.marks_s)
            if name in median.marks_s:
                self.lines[name].setPos(median.marks_s[name] * 1000)
                self._labels[name].setPos(median.marks_s[name] * 1000, foot if at_foot else top)
        self._show_values(median.intervals.rows(), scope, _note(median), rate_assumed)

    def set_theme(self, theme: Theme) -> None:
        super().set_theme(theme)
        self.beat.setPen(pg.mkPen(theme.trace, width=2))
        self.waves.setPen(pg.mkPen(theme.accent))
        for name in MARK_LABELS:
            self.lines[name].setPen(pg.mkPen(theme.muted, style=Qt.PenStyle.DashLine))
            self._labels[name].setColor(theme.text)


def _note(median: MedianBeat) -> str:
    sentences = [
        f"Median of {median.beat_count} beats.",
        f"The thin curves are its Gaussian waves, which explain {median.explained:.1%}.",
    ]
    if "p_on" not in median.marks_s:
        sentences.append("No P wave is seen.")
    if median.intervals.doubtful:
        sentences.append("Values with ? are doubtful.")
    return " ".join(sentences)
