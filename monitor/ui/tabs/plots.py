"""The small pyqtgraph plots that the tabs share."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt

from monitor.ui.theme import Theme


def quiet_plot(*, left: str = "", bottom: str = "") -> Any:
    """A `PlotWidget` with these axis titles, that the mouse cannot move."""
    plot = pg.PlotWidget(enableMenu=False)
    plot.setMouseEnabled(x=False, y=False)
    plot.hideButtons()
    plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    plot.setAcceptDrops(False)
    for side, title in (("left", left), ("bottom", bottom)):
        plot.getAxis(side).enableAutoSIPrefix(False)
        if title:
            plot.setLabel(side, title)
    return plot


def style_plot(plot: Any, theme: Theme) -> None:
    plot.setBackground(theme.background)
    for side in ("left", "bottom"):
        plot.getAxis(side).setPen(theme.muted)
        plot.getAxis(side).setTextPen(theme.muted)
