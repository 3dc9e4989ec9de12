"""The words over the trace area when it has no signal to show."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QVBoxLayout, QWidget

from monitor.ui.widgets import plain_label, set_font

WIDEST_PX = 560


class TraceMessage(QFrame):
    """Floats in the middle of `over`."""

    def __init__(self, over: QWidget) -> None:
        super().__init__()
        self.heading, self.advice = plain_label(), plain_label(wrap=True)
        set_font(self.heading, 1.5, bold=True)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setAutoFillBackground(True)
        self.setMaximumWidth(WIDEST_PX)
        column = QVBoxLayout(self)
        for label in (self.heading, self.advice):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
            label.setMinimumWidth(1)
            column.addWidget(label)
        grid = QGridLayout(over)
        grid.addWidget(self, 1, 1)
        for place, stretch in enumerate((1, 12, 1)):
            grid.setColumnStretch(place, stretch)
            grid.setRowStretch(place, int(place != 1))
        self.hide()

    def show_text(self, text: str) -> None:
        """The first line is the heading. No text hides it."""
        heading, _, advice = text.partition("\n")
        self.heading.setText(heading)
        self.advice.setText(advice)
        if self.isHidden() == bool(text):
            self.setVisible(bool(text))
