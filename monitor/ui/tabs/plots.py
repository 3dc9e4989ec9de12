"""The small pyqtgraph plots that the tabs share."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGraphicsItem

from monitor.ui.theme import Theme

TOP_PX = 7  # for the upper half of the highest number on the axis
LEGEND_ALPHA = 220


def quiet_plot(*, left: str = "", bottom: str = "") -> Any:
    """A `PlotWidget` with these axis titles, that the mouse cannot move."""
    plot = pg.PlotWidget(enableMenu=False)
    plot.setMouseEnabled(x=False, y=False)
    plot.hideButtons()
    plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    plot.setAcceptDrops(False)
    plot.getPlotItem().layout.setContentsMargins(1, TOP_PX, 1, 1)
    for side, title in (("left", left), ("bottom", bottom)):
        plot.getAxis(side).enableAutoSIPrefix(False)
        if title:
            plot.setLabel(side, title)
    return plot


def add_legend(plot: Any, *, columns: int) -> None:
    """One line along the top, as low as can be, since it hides what is behind it."""
    legend = plot.addLegend(offset=(4, 1), colCount=columns, horSpacing=0)
    legend.layout.setContentsMargins(4, 0, 4, 0)


def style_plot(plot: Any, theme: Theme) -> None:
    plot.setBackground(theme.background)
    for side in ("left", "bottom"):
        plot.getAxis(side).setPen(theme.muted)
        plot.getAxis(side).setTextPen(theme.muted)
    if legend := plot.getPlotItem().legend:
        behind = pg.mkColor(theme.background)
        behind.setAlpha(LEGEND_ALPHA)
        legend.setBrush(behind)
        for _, label in legend.items:
            label.setText(label.text, color=theme.muted)


def keep_as_pixels(plot: Any) -> None:
    """For a plot that changes often: its axes and legend cost more to draw than its curves."""
    axes = [plot.getAxis(side) for side in ("left", "bottom")]
    samples = [sample for sample, _ in plot.getPlotItem().legend.items]
    for item in (*axes, *samples):
        item.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
