"""The numbers beside the trace."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPainterPath, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QVBoxLayout, QWidget

from monitor.ui.readings import Readings
from monitor.ui.theme import DARK, Theme
from monitor.ui.widgets import plain_label, set_font, set_ink

TITLE = "HR  bpm"
NO_VALUE = "--"
WIDEST_VALUE = "8888 ms ?*"
MARGIN_PX = 8
MIN_WIDTH_PX, MAX_RATE_PX = 180, 220
ROWS = {
    "RR": "The time between the last two beats; in review, the mean",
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
        self.title = plain_label(TITLE)
        self.scope = plain_label(wrap=True)
        self.scope.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.scope.hide()
        self._starred = False
        set_font(self.title, 1.1, bold=True)

        heading = QHBoxLayout()
        heading.addWidget(self.title, 1)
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
        layout.addWidget(self.scope)
        layout.addWidget(self.rate)
        layout.addWidget(self.quality, 1)
        layout.addLayout(table)
        self.setAutoFillBackground(True)  # so that a pulse repaints nothing behind it
        self.setMinimumHeight(230)
        self.setFixedWidth(MIN_WIDTH_PX)

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.pulse.colour = theme.danger
        set_ink(self.scope, theme.accent)
        set_ink(self.title, theme.trace)

    def show_readings(self, readings: Readings) -> None:
        """Live numbers are in the trace's colour, and those of a stretch in that of its times."""
        theme, live = self._theme, readings.live
        star, intervals = "*" if readings.assumed_rate else "", readings.intervals
        self.title.setText(f"Live: {_number(live.bpm)} bpm" if live else TITLE)
        set_ink(self.title, theme.accent if readings.scope and not live else theme.trace)
        self.scope.setText(readings.scope)
        if self.scope.isHidden() == bool(readings.scope):
            self.scope.setVisible(bool(readings.scope))
        self.rate.setText(_number(readings.bpm, star))
        set_ink(
            self.rate, theme.warning if star else theme.accent if readings.scope else theme.trace
        )
        self.values["RR"].setText(_number(readings.rr_ms, f" ms{star}"))
        for name, field in INTERVAL_FIELDS.items():
            text = intervals.text(field) if intervals else NO_VALUE
            self.values[name].setText(text if text == NO_VALUE else text + star)
        footnote = f"* if sampled at {readings.assumed_rate:g} Hz\n" if star else ""
        self.quality.setText(footnote + readings.state)
        set_ink(self.quality, theme.warning if readings.troubled or star else theme.muted)
        if bool(star) != self._starred:
            self._starred = bool(star)
            self._size_rate()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._size_rate()

    def _size_rate(self) -> None:
        """The rate grows with the window, to be read from across a room."""
        size_px = max(min(self.height() // 4, self.window().width() // 14, MAX_RATE_PX), 50)
        font = self.rate.font()
        font.setPixelSize(size_px)
        font.setBold(True)
        self.setFixedWidth(max(QFontMetrics(font).horizontalAdvance("288") + 20, MIN_WIDTH_PX))
        if self._starred:
            font.setPixelSize(size_px * 3 // 4)
        self.rate.setFont(font)
        self.rate.setFixedSize(self.width() - 2 * MARGIN_PX, round(size_px * 1.1))


def _number(value: float | None, suffix: str = "") -> str:
    return f"{value:.0f}{suffix}" if value else NO_VALUE
