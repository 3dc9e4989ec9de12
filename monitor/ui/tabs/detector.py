"""The Detector tab: the hysteresis state machine at work."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QSlider, QVBoxLayout, QWidget

from monitor.analysis.settings import AnalysisSettings
from monitor.core.samples import Lead, SignalInfo
from monitor.core.text import clock, printable
from monitor.detection.beat import DetectorTrace
from monitor.ui.tabs.plots import add_legend, keep_as_pixels, quiet_plot, style_plot
from monitor.ui.theme import Theme
from monitor.ui.thinning import extreme_places
from monitor.ui.widgets import plain_label, set_font, set_ink

PANEL_EMS = 23
SHOWN_S = 4.0
MAX_COLUMNS = 500
SLIDER_STEPS = 100
"""For each factor of ten in the threshold; the slider spans one each way from the default."""
EXPLANATIONS = {
    "adaptive": "The input is the energy of the filtered ECG, and the swing follows its size. "
    "Each fall by the swing offers a peak, which a second step accepts or rejects.",
    "classic": "The input is the raw ECG, and each fall by the threshold is a beat. "
    "Too low, and T waves count; too high, and beats are missed.",
}


class DetectorTab(QWidget):
    detector_picked = Signal(str)
    threshold_moved = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self._plot = quiet_plot(bottom="seconds")
        self._plot.setXRange(-SHOWN_S, 0, padding=0)
        self.axis_title = "seconds"
        self._plot.getAxis("left").setWidth(44)
        add_legend(self._plot, columns=4)
        names = "input", "max", "min", "turns here"
        self.curves = {name: pg.PlotCurveItem(name=name, connect="finite") for name in names}
        for curve in self.curves.values():
            self._plot.addItem(curve)
        keep_as_pixels(self._plot)
        self._range = 0.0, 0.0
        self._default_threshold = 1.0

        self.picker = QComboBox()
        self.picker.setAccessibleName("Detector")
        self.picker.addItems(list(EXPLANATIONS))
        self.picker.textActivated.connect(self.detector_picked)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Threshold")
        self.slider.setRange(-SLIDER_STEPS, SLIDER_STEPS)
        self.slider.valueChanged.connect(self._slider_moved)
        self._threshold = plain_label()
        self.state = plain_label()
        set_font(self.state, 1, bold=True)
        self._explanation = plain_label(wrap=True)
        self._lay_out()

    def _lay_out(self) -> None:
        controls = QHBoxLayout()
        controls.addWidget(self.picker)
        controls.addWidget(self.slider, 1)
        controls.addWidget(self._threshold)
        controls.addStretch()
        panel = QWidget()
        panel.setFixedWidth(PANEL_EMS * self.fontMetrics().height())
        column = QVBoxLayout(panel)
        column.setContentsMargins(6, 4, 6, 2)
        column.addLayout(controls)
        column.addWidget(self.state)
        column.addWidget(self._explanation, 1)
        self._explanation.setAlignment(Qt.AlignmentFlag.AlignTop)
        # Of a fixed size, so that its frequent changes lay nothing out again.
        self.state.setFixedSize(panel.width() - 12, self.fontMetrics().height())
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self._plot, 1)
        row.addWidget(panel)

    def set_theme(self, theme: Theme) -> None:
        style_plot(self._plot, theme)
        set_ink(self._explanation, theme.muted)
        pens = (
            pg.mkPen(theme.trace),
            pg.mkPen(theme.warning),
            pg.mkPen(theme.accent, style=Qt.PenStyle.DashLine),
            pg.mkPen(theme.muted, style=Qt.PenStyle.DotLine),
        )
        for curve, pen in zip(self.curves.values(), pens, strict=True):
            curve.setPen(pen)

    def clear(self) -> None:
        self.state.clear()
        for curve in self.curves.values():
            curve.clear()

    def show_settings(self, settings: AnalysisSettings, lead: Lead) -> None:
        unit = lead.unit
        threshold = settings.classic_threshold(unit)
        self._default_threshold = AnalysisSettings().classic_threshold(unit)
        self.picker.setCurrentText(settings.detector)
        steps = round(SLIDER_STEPS * math.log10(threshold / self._default_threshold))
        with QSignalBlocker(self.slider):
            self.slider.setValue(steps)
        self._threshold.setText(f"threshold {threshold:.3g} {unit}")
        for widget in (self.slider, self._threshold):
            widget.setVisible(settings.detector == "classic")
        self._explanation.setText(f"Lead {printable(lead.name)}. {EXPLANATIONS[settings.detector]}")

    def show_trace(self, trace: DetectorTrace, info: SignalInfo, pulse_bpm: float | None) -> None:
        if len(trace.index):
            self._draw(trace, info, "seconds")
            self.state.setText(
                f"{_state(trace)}   pulse {f'{pulse_bpm:.0f} bpm' if pulse_bpm else '--'}"
            )

    def show_still(self, trace: DetectorTrace, info: SignalInfo) -> None:
        if len(trace.index):
            self._draw(
                trace, info, f"seconds before {clock(round(trace.index[-1] / info.sample_rate))}"
            )
            self.state.setText(_state(trace))
        else:
            self.clear()

    def _draw(self, trace: DetectorTrace, info: SignalInfo, axis_title: str) -> None:
        if axis_title != self.axis_title:
            self.axis_title = axis_title
            self._plot.setLabel("bottom", axis_title)
        times_s = (trace.index - trace.index[-1]) / info.sample_rate
        first = int(np.searchsorted(times_s, -SHOWN_S))
        shown = trace.signal[first:]
        places = first + extreme_places(shown, len(shown) // MAX_COLUMNS)
        rising = trace.rising[places]
        maximum, minimum, swing = trace.maximum[places], trace.minimum[places], trace.swing[places]
        lines = (
            trace.signal[places],
            np.where(rising, maximum, np.nan),
            np.where(rising, np.nan, minimum),
            np.where(rising, maximum - swing, minimum + swing),
        )
        for curve, line in zip(self.curves.values(), lines, strict=True):
            curve.setData(times_s[places], line)
        self._fit(np.concatenate([lines[0], lines[-1]]))

    def _fit(self, values: np.typing.NDArray[np.float64]) -> None:
        """Move the axis only when the curves have left it, or have become small in it."""
        values = values[np.isfinite(values)]
        if not len(values) or (extent := float(np.ptp(values))) == 0:
            return
        low, high = self._range
        if values.min() < low or values.max() > high or extent < (high - low) / 3:
            self._range = values.min() - 0.1 * extent, values.max() + 0.45 * extent
            self._plot.setYRange(*self._range, padding=0)

    def _slider_moved(self, steps: int) -> None:
        self.threshold_moved.emit(self._default_threshold * 10 ** (steps / SLIDER_STEPS))


def _state(trace: DetectorTrace) -> str:
    return f"{'RISING' if trace.rising[-1] else 'FALLING'}   swing {trace.swing[-1]:.3g}"
