"""The frame that the Beat and HRV tabs share."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QStackedLayout, QVBoxLayout, QWidget

from monitor.ui.tabs.plots import quiet_plot, style_plot
from monitor.ui.theme import Theme
from monitor.ui.widgets import plain_label

ROWS = 4  # of values: as many as the smallest tab holds above its note
PANEL_EMS = 26


class FigureTab(QWidget):
    """A plot with named values and a note beside it, or else a text on why there is nothing."""

    def __init__(
        self, meanings: dict[str, str], when_empty: str, *, left: str, bottom: str
    ) -> None:
        """`meanings` has each value's name and its tool tip."""
        super().__init__()
        self.plot = quiet_plot(left=left, bottom=bottom)
        self.values: dict[str, QLabel] = {}
        self.note = plain_label(wrap=True)
        self.empty = plain_label(when_empty, wrap=True)
        self.empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.empty.setMargin(16)
        self._muted = [self.note, self.empty]

        panel = QWidget()
        panel.setFixedWidth(PANEL_EMS * self.fontMetrics().height())
        column = QVBoxLayout(panel)
        column.setContentsMargins(6, 4, 6, 2)
        column.addLayout(self._value_grid(meanings))
        column.addWidget(self.note, 1)
        self.note.setAlignment(Qt.AlignmentFlag.AlignTop)
        filled = QWidget()
        row = QHBoxLayout(filled)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.plot, 1)
        row.addWidget(panel)
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self.empty)
        self._pages.addWidget(filled)

    def set_theme(self, theme: Theme) -> None:
        style_plot(self.plot, theme)
        for label in self._muted:
            label.setStyleSheet(f"color: {theme.muted}")

    def _show_values(self, rows: Sequence[tuple[str, str]], note: str) -> None:
        for name, text in rows:
            self.values[name].setText(text)
        self.note.setText(note)
        self._pages.setCurrentIndex(1)

    def _show_nothing(self) -> None:
        self._pages.setCurrentWidget(self.empty)

    def _value_grid(self, meanings: dict[str, str]) -> QGridLayout:
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        for place, (name, meaning) in enumerate(meanings.items()):
            title, value = plain_label(name), plain_label()
            font = value.font()
            font.setBold(True)
            value.setFont(font)
            column, row = divmod(place, ROWS)
            for side, label in enumerate((title, value)):
                label.setToolTip(meaning)
                grid.addWidget(label, row, 2 * column + side)
            grid.setColumnStretch(2 * column + 1, 1)
            self._muted.append(title)
            self.values[name] = value
        return grid
