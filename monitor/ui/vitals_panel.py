"""The numbers beside the trace."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QVBoxLayout, QWidget

from monitor.ui.readings import Readings
from monitor.ui.theme import DARK, Theme
from monitor.ui.widgets import plain_label, set_font, set_ink

NO_VALUE = "--"
WIDEST_VALUE = "8888 ms ?"
MARGIN_PX = 8
ROWS = {
    "RR": "From the last beat but one to the last",
    "PR": "From the start of the P wave to the start of the QRS",
    "QRS": "The width of the QRS complex",
    "QTc": "From the start of the QRS to the end of the T wave, corrected for rate (Fridericia)",
}
INTERVAL_FIELDS = {"PR": "pr_ms", "QRS": "qrs_ms", "QTc": "qtc_fridericia_ms"}


class PulseLight(QWidget):
    """A heart that fills on each beat."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedSize(26, 26)
        self.colour = DARK.danger
        self.lit = False

    def set_lit(self, lit: bool) -> None:
        if lit != self.lit:
            self.lit = lit
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        heart = QPainterPath(QPointF(13, 23))
        heart.cubicTo(-7, 9, 8, -3, 13, 8)
        heart.cubicTo(18, -3, 33, 9, 13, 23)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(self.colour))
            if self.lit:
                painter.setBrush(QColor(self.colour))
            painter.drawPath(heart)


class VitalsPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._theme = DARK
        self.pulse = PulseLight()
        self.rate = plain_label(NO_VALUE)
        self.rate.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.rate.setAccessibleName("Heart rate")
        self.quality = plain_label(wrap=True)
        self.quality.setAlignment(Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
        self.values = {name: plain_label(NO_VALUE) for name in ROWS}
        self._title = plain_label("HR  bpm")
        set_font(self._title, 1.1, bold=True)

        heading = QHBoxLayout()
        heading.addWidget(self._title, 1)
        heading.addWidget(self.pulse)
        table = QGridLayout()
        table.setVerticalSpacing(0)
        for row, (name, meaning) in enumerate(ROWS.items()):
            title, value = plain_label(name), self.values[name]
            value.setAlignment(Qt.AlignmentFlag.AlignRight)
            for column, label in enumerate((title, value)):
                label.setToolTip(meaning)
                set_font(label, 1.15, bold=label is value)
                table.addWidget(label, row, column)
            # A label of no fixed size has the whole window laid out again for each new text.
            value.setFixedSize(value.fontMetrics().size(0, WIDEST_VALUE))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(MARGIN_PX, 0, MARGIN_PX, 0)
        layout.setSpacing(0)
        layout.addLayout(heading)
        layout.addWidget(self.rate)
        layout.addWidget(self.quality, 1)
        layout.addLayout(table)
        self.setAutoFillBackground(True)  # so that a pulse repaints nothing behind it
        self.setMinimumHeight(230)
        self.setFixedWidth(170)

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.pulse.colour = theme.danger
        set_ink(self.rate, theme.trace)
        set_ink(self._title, theme.trace)

    def show_readings(self, readings: Readings) -> None:
        self.rate.setText(f"{readings.bpm:.0f}" if readings.bpm else NO_VALUE)
        self.values["RR"].setText(f"{readings.rr_ms:.0f} ms" if readings.rr_ms else NO_VALUE)
        self.quality.setText(readings.state)
        set_ink(self.quality, self._theme.warning if readings.troubled else self._theme.muted)
        for name, field in INTERVAL_FIELDS.items():
            intervals = readings.intervals
            self.values[name].setText(intervals.text(field) if intervals else NO_VALUE)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The rate grows with the window, to be read from across a room."""
        size_px = min(max(self.height() // 4, 56), 220)
        font = self.rate.font()
        font.setPixelSize(size_px)
        font.setBold(True)
        self.rate.setFont(font)
        self.setFixedWidth(max(self.rate.fontMetrics().horizontalAdvance("288") + 20, 170))
        self.rate.setFixedSize(self.width() - 2 * MARGIN_PX, round(size_px * 1.1))
