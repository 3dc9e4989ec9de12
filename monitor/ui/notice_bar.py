"""A line for warnings and errors, which stays until it is dismissed and never blocks the trace."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from monitor.core.text import printable
from monitor.ui.theme import DARK, Theme
from monitor.ui.widgets import plain_label, set_ink

MOST_LINES = 3
LONGEST_LINE = 400
NOTE_MS = 8000


class NoticeBar(QWidget):
    reported = Signal(str)
    """Each warning and error, for the terminal too."""

    def __init__(self) -> None:
        super().__init__()
        self._theme = DARK
        self._problems: list[str] = []
        self._note = ""
        self._expiry = QTimer(self, singleShot=True, interval=NOTE_MS)
        self._expiry.timeout.connect(lambda: self.note(""))
        self.label = plain_label(wrap=True)
        self.label.setMinimumWidth(1)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        close = QToolButton()
        close.setText("Dismiss")
        close.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        close.clicked.connect(self.dismiss)
        row = QHBoxLayout(self)
        row.setContentsMargins(8, 0, 0, 0)
        row.addWidget(self.label, 1)
        row.addWidget(close)
        self.hide()

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self._show()

    def error(self, text: str) -> None:
        self._add(f"error: {text}")

    def warn(self, text: str) -> None:
        self._add(f"warning: {text}")

    def note(self, text: str) -> None:
        """Good news. It goes by itself."""
        self._note = text
        if text:
            self._expiry.start()
        self._show()

    def dismiss(self) -> None:
        self._problems = []
        self.note("")

    def _add(self, line: str) -> None:
        self._problems = [*(each for each in self._problems if each != line), line][-MOST_LINES:]
        self.reported.emit(line)
        self._show()

    def _show(self) -> None:
        lines = [" ".join(line.split("\n")) for line in (*self._problems, self._note) if line]
        self.label.setText("\n".join(printable(line[:LONGEST_LINE]) for line in lines))
        failed = any(line.startswith("error") for line in self._problems)
        troubled = self._theme.danger if failed else self._theme.warning
        set_ink(self.label, troubled if self._problems else self._theme.text)
        self.setVisible(bool(lines))
