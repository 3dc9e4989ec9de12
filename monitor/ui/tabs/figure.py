"""The frame that the Beat and HRV tabs share."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QStackedLayout, QVBoxLayout, QWidget

from monitor.ui.tabs.plots import quiet_plot, style_plot
from monitor.ui.theme import DARK, Theme
from monitor.ui.widgets import plain_label, set_font, set_ink

ROWS = 4  # of values: as many as the smallest tab holds above its note
PANEL_EMS = 28
ASSUMED = "* If the sample rate is as assumed. "


class FigureTab(QWidget):
    """A plot with named values and a note beside it, or else a text on why there is nothing."""

    def __init__(
        self, meanings: dict[str, str], when_empty: str, *, left: str, bottom: str
    ) -> None:
        """`meanings` has each value's name and its tool tip."""
        super().__init__()
        self.plot = quiet_plot(left=left, bottom=bottom)
        self.values: dict[str, QLabel] = {}
        self.scope = plain_label()
        self.note = plain_label(wrap=True)
        self.empty = plain_label(when_empty, wrap=True)
        self.empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.empty.setMargin(16)
        self._muted, self._theme = [self.empty], DARK

        panel = QWidget()
        panel.setFixedWidth(PANEL_EMS * self.fontMetrics().height())
        column = QVBoxLayout(panel)
        column.setContentsMargins(6, 4, 6, 2)
        column.setSpacing(2)
        column.addWidget(self.scope)
        column.addLayout(self._value_grid(meanings))
        column.addWidget(self.note, 1)
        self.note.setAlignment(Qt.AlignmentFlag.AlignTop)
        filled = QWidget()
        self._row = row = QHBoxLayout(filled)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.plot, 1)
        row.addWidget(panel)
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self.empty)
        self._pages.addWidget(filled)

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        style_plot(self.plot, theme)
        for label in (*self._muted, self.note):
            set_ink(label, theme.muted)
        set_ink(self.scope, theme.accent)

    def show_nothing(self, why: str) -> None:
        self.empty.setText(why)
        self._pages.setCurrentIndex(0)

    def _show_values(
        self,
        rows: Sequence[tuple[str, str]],
        scope: str,
        note: str,
        rate_assumed: bool,
        *,
        warning: bool = False,
    ) -> None:
        for name, text in rows:
            starred = rate_assumed and text != "--" and "mV" not in text
            self.values[name].setText(text + "*" * starred)
        self.scope.setText(scope)
        self.note.setText(ASSUMED * rate_assumed + note)
        self.note.setToolTip(self.note.text())
        set_ink(self.note, self._theme.warning if warning or rate_assumed else self._theme.muted)
        self._pages.setCurrentIndex(1)

    def _value_grid(self, meanings: dict[str, str]) -> QGridLayout:
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        grid.setHorizontalSpacing(8)
        for place, (name, meaning) in enumerate(meanings.items()):
            title, value = plain_label(name), plain_label()
            set_font(value, 1, bold=True)
            column, row = divmod(place, ROWS)
            for side, label in enumerate((title, value)):
                label.setToolTip(meaning)
                grid.addWidget(label, row, 2 * column + side)
            grid.setColumnStretch(2 * column + 1, 1)
            self._muted.append(title)
            self.values[name] = value
        return grid
