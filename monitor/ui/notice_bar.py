"""A line for warnings and errors, which stays until it is dismissed and never blocks the trace."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from monitor.core.text import printable
from monitor.ui.theme import DARK, Theme
from monitor.ui.widgets import plain_label, set_ink

MAX_LINES = 3
MAX_CHARACTERS = 400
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
        self.offers: list[QToolButton] = []
        self._row = row = QHBoxLayout(self)
        row.setContentsMargins(8, 0, 0, 0)
        row.addWidget(self.label, 1)
        row.addWidget(_button("Dismiss", self.dismiss))
        self.hide()

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self._show()

    def error(self, text: str) -> None:
        self._add(f"error: {text}")

    def failure(self, text: str) -> None:
        """The error that ends what the note said was going on."""
        self.note("")
        self.error(text)

    def warn(self, text: str) -> None:
        self._add(f"warning: {text}")

    def note(self, text: str) -> None:
        """Good news. It goes by itself."""
        self._note = text
        if text:
            self._expiry.start()
        self._show()

    def offer(self, choices: Mapping[str, Callable[[], object]]) -> None:
        """Put buttons beside the warning that was just given. Pressing one dismisses it."""
        for text, run in choices.items():
            self.offers.append(_button(text, partial(self._take_offer, run)))
            self._row.insertWidget(len(self.offers), self.offers[-1])

    def _take_offer(self, run: Callable[[], object]) -> None:
        self.dismiss()
        run()

    def dismiss(self) -> None:
        for button in self.offers:
            self._row.removeWidget(button)
            button.deleteLater()
        self._problems, self.offers = [], []
        self.note("")

    def _add(self, line: str) -> None:
        self._problems = [*(each for each in self._problems if each != line), line][-MAX_LINES:]
        self.reported.emit(line)
        self._show()

    def _show(self) -> None:
        lines = [" ".join(line.split("\n")) for line in (*self._problems, self._note) if line]
        self.label.setText("\n".join(printable(line[:MAX_CHARACTERS]) for line in lines))
        failed = any(line.startswith("error") for line in self._problems)
        troubled = self._theme.danger if failed else self._theme.warning
        set_ink(self.label, troubled if self._problems else self._theme.text)
        self.setVisible(bool(lines))


def _button(text: str, run: Callable[[], object]) -> QToolButton:
    button = QToolButton()
    button.setText(text)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.clicked.connect(lambda: run())
    return button
