"""A drop-down list of titled values."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox

MIN_CHARACTERS = 8
POPUP_MARGIN_PX = 30


class Choice(QComboBox):
    """It stays narrow, whatever its titles. `chosen` comes only from the user."""

    chosen = Signal(object)

    def __init__(self, name: str) -> None:
        super().__init__()
        self.titles: Mapping[Any, str] = {}
        self.setAccessibleName(name)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(MIN_CHARACTERS)
        self.activated.connect(lambda row: self.chosen.emit(list(self.titles)[row]))

    def offer(self, titles: Mapping[Any, str], value: object, tip: str = "") -> None:
        """Show `value` among these. An open list is disturbed only by a real change."""
        if titles != self.titles:
            self.titles = titles
            self.clear()
            self.addItems(list(titles.values()))
            self.setMaxVisibleItems(len(titles))
            self.view().setTextElideMode(Qt.TextElideMode.ElideNone)
            self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + POPUP_MARGIN_PX)
        if (row := list(titles).index(value)) != self.currentIndex():
            self.setCurrentIndex(row)
        self.setToolTip(tip or f"{self.accessibleName()}: {self.currentText()}")
