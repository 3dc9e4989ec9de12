"""Pictures of the heart models, on screen or in a file. A QApplication must exist."""

import itertools
import signal
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QApplication

from device_emulator.device import Device
from device_emulator.models.transfer import Transfer
from device_emulator.patient.rhythm import RHYTHMS
from device_emulator.settings import Settings
from device_emulator.waves import Floats, add_up
from monitor.core.errors import InputError
from monitor.formats.atomic import atomic
from monitor.ui.picture_files import INCH_MM, Sheets, write_pdf, write_png, write_svg
from monitor.ui.theme import PAPER

WIDTH_PX = 1000
BEAT_HEIGHT_PX = 360
STRIP_HEIGHT_PX = 170
STRIP_S = 10.0
SQUARE_S, SQUARE_MV = 0.2, 0.5  # a large square of ECG paper
MAX_SQUARES = 20  # up the strip; a taller signal gets an ordinary axis
VISIBLE_SHARE = 0.01  # of the R's height: the beat's plot ends where its waves fall below this
SCREEN_DPI = 96
PIXEL_MM = INCH_MM / SCREEN_DPI
_WRITERS: dict[str, Callable[[Sheets, Path], None]] = {
    ".png": write_png,
    ".svg": write_svg,
    ".pdf": write_pdf,
}
SIGNAL_CHECK_MS = 200
# Okabe and Ito's colours, which the colour-blind can tell apart.
WAVE_COLOURS = ("#0072b2", "#e69f00", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#8c7a00")

Figure = Any  # a pg.GraphicsLayoutWidget


def model_figure(settings: Settings) -> Figure:
    """One normal beat with its waves, any Bode plot beside it, and a strip of the rhythm."""
    model = settings.heart_model
    figure = _figure(BEAT_HEIGHT_PX + STRIP_HEIGHT_PX + 40)
    top = figure.addLayout(row=0, col=0)
    _draw_beat(_panel(top, f"{settings.model}: {model.title}", "s from the R peak", "mV"), settings)
    if isinstance(model, Transfer):
        _draw_bode(top.addLayout(), model)
        top.layout.setColumnFixedWidth(1, 0.38 * WIDTH_PX)
    figure.nextRow()
    rhythm = RHYTHMS[settings.rhythm]
    rate = f", {settings.rate_bpm:.0f} bpm" if rhythm.rates_bpm else ""
    _draw_strip(_panel(figure, rhythm.title + rate, "s", "mV"), settings)
    figure.ci.layout.setRowFixedHeight(0, BEAT_HEIGHT_PX)
    return figure


def strips_figure(strips: Mapping[str, Settings]) -> Figure:
    """A strip under each title."""
    figure = _figure(STRIP_HEIGHT_PX * len(strips))
    for title, settings in strips.items():
        _draw_strip(_panel(figure, title, "", "mV"), settings)
        figure.nextRow()
    return figure


def show(figure: Figure) -> None:
    """Returns when the window is closed, or on Ctrl-C."""
    handler = signal.signal(signal.SIGINT, lambda *_: QApplication.exit())
    ticks = QTimer(figure)
    ticks.timeout.connect(lambda: None)  # a signal's handler runs only when Python does
    ticks.start(SIGNAL_CHECK_MS)
    figure.show()
    QApplication.exec()
    signal.signal(signal.SIGINT, handler)
    figure.close()


def save(figure: Figure, path: Path) -> None:
    """Write PNG, SVG or PDF, by the extension, or raise InputError."""
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"cannot draw to {path}; end its name with one of {', '.join(_WRITERS)}")
    figure.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    figure.show()
    for _ in range(2):  # axes learn how wide their labels are only by being painted
        figure.grab()
        QApplication.processEvents()
    size_mm = figure.width() * PIXEL_MM, figure.height() * PIXEL_MM

    def paint(painter: QPainter, _page: int) -> None:
        figure.render(painter, QRectF(0, 0, *size_mm))

    with atomic(path) as draft:
        _WRITERS[path.suffix.lower()](Sheets(size_mm, paint, 1, SCREEN_DPI, SCREEN_DPI), draft)
    figure.close()


def _figure(height_px: int) -> Figure:
    figure = pg.GraphicsLayoutWidget(title="ecg-monitor model", size=(WIDTH_PX, height_px))
    figure.setBackground(PAPER.background)
    return figure


def _panel(layout: Any, title: str, bottom: str, left: str) -> Any:
    plot = layout.addPlot(enableMenu=False)
    plot.hideButtons()
    if title:
        plot.setTitle(title, color=PAPER.text, justify="left")
    for side, label in (("bottom", bottom), ("left", left)):
        axis = plot.getAxis(side)
        axis.enableAutoSIPrefix(False)
        axis.setLabel(label or None)
        axis.setPen(PAPER.grid_major)
        axis.setTextPen(PAPER.muted)
        axis.setZValue(-1000)  # the axes draw the grid, which belongs under the curves
    plot.showGrid(x=True, y=True, alpha=0.8)
    return plot


def _line(plot: Any, x: Floats, y: Floats, colour: str = PAPER.trace, **style: Any) -> None:
    plot.plot(x, y, pen=pg.mkPen(colour, width=1.3), antialias=True, **style)


def _draw_beat(plot: Any, settings: Settings) -> None:
    waves = settings.heart_model.beat(60 / settings.rate_bpm)
    time_s = np.arange(min(w.start_s for w in waves), max(w.stop_s for w in waves), 0.0005)
    size_mv = sum(np.abs(add_up([wave], time_s)) for wave in waves)
    visible_s = time_s[size_mv >= VISIBLE_SHARE * np.max(size_mv)]
    time_s = np.linspace(visible_s[0] - 0.05, visible_s[-1] + 0.05, 1500)
    plot.addLegend(offset=(-10, 5), labelTextColor=PAPER.text, colCount=2, brush=PAPER.background)
    for wave, colour in zip(waves, itertools.cycle(WAVE_COLOURS)):
        fill = pg.mkColor(colour)
        fill.setAlpha(110)
        values_mv = add_up([wave], time_s)
        plot.plot(
            time_s, values_mv, pen=None, antialias=True, fillLevel=0, brush=fill, name=wave.name
        )
    _line(plot, time_s, add_up(waves, time_s), name="sum")


def _draw_bode(layout: Any, model: Transfer) -> None:
    frequency_hz = np.geomspace(0.1, 100, 1500)
    response = model.frequency_response(frequency_hz)
    gain_db = 20 * np.log10(np.maximum(np.abs(response), np.finfo(float).tiny))
    for title, bottom, left, values in (
        ("Bode plot of H", "", "gain, dB", gain_db),
        ("", "Hz", "phase, degrees", np.degrees(np.angle(response))),
    ):
        plot = _panel(layout, title, bottom, left)
        plot.getAxis("left").setWidth(55)
        plot.getAxis("bottom").setTicks([[(power, f"{10**power:g}") for power in range(-1, 3)]])
        _line(plot, np.log10(frequency_hz), values)
        layout.nextRow()


def _draw_strip(plot: Any, settings: Settings) -> None:
    """The device's output on ECG paper, with the type of each true beat above it."""
    device = Device(settings)
    capture = device.read(round(STRIP_S * settings.sample_rate))
    values_mv = device.to_mv(capture.counts)
    _line(plot, np.arange(len(values_mv)) / settings.adc.true_rate, values_mv)
    low_mv, high_mv = min(values_mv.min(), -0.6) - 0.1, max(values_mv.max(), 1.1) + 0.55
    for beat in capture.beats:
        mark = pg.TextItem(beat.symbol, color=PAPER.accent, anchor=(0.5, 0.1))
        mark.setPos(beat.time_s, high_mv)
        plot.addItem(mark)
    plot.setRange(xRange=(0, STRIP_S), yRange=(low_mv, high_mv), padding=0)
    plot.getAxis("bottom").setTickSpacing(1.0, SQUARE_S)
    if high_mv - low_mv < MAX_SQUARES * SQUARE_MV:
        plot.getAxis("left").setTickSpacing(1.0, SQUARE_MV)
    for side in ("bottom", "left"):
        plot.getAxis(side).setStyle(maxTextLevel=0)
