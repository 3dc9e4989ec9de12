"""What the window has to tell the user. It never blocks the trace.

Warnings and errors get a line above the trace, which stays until it is dismissed. Notes and hints
go in the status bar, so that the trace does not move under the mouse as they come and go.
"""

import re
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
MARGIN_PX = 50
MAX_NOTE_SHARE = 0.8  # of the window's width
_SIGNAL_OPTION = re.compile(r"(?<![\w-])--(sample-rate|channel|gain|protocol|baud)\b")


class NoticeBar(QWidget):
    reported = Signal(str)
    """Each warning and error, for the terminal too."""

    def __init__(self) -> None:
        super().__init__()
        self._theme = DARK
        self._problems: list[str] = []
        self.note_text = self._hint = ""
        self.remark = plain_label()
        """For the status bar: the note, or else the hint."""
        self.remark.setMinimumWidth(1)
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
        self._show_remark()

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
        self.note_text = printable(" ".join(text.split("\n")))
        if text:
            self._expiry.start()
        self._show_remark()

    def hint(self, text: str, free_px: int) -> None:
        """It shows only if it fits, and while there is no note."""
        fits = self.remark.fontMetrics().horizontalAdvance(text) + MARGIN_PX < free_px
        if (shown := text if fits else "") != self._hint:
            self._hint = shown
            self._show_remark()

    def offer(self, choices: Mapping[str, Callable[[], object]]) -> None:
        """Put buttons beside the warning that was just given. Pressing one dismisses it."""
        for text, run in choices.items():
            self.offers.append(_button(text, partial(self._take_offer, run)))
            self._row.insertWidget(len(self.offers), self.offers[-1])
        self._show()

    def _take_offer(self, run: Callable[[], object]) -> None:
        self.dismiss()
        run()

    def dismiss(self) -> None:
        for button in self.offers:
            self._row.removeWidget(button)
            button.deleteLater()
        self._problems, self.offers = [], []
        self.note("")
        self._show()

    def _add(self, line: str) -> None:
        self._problems = [*(each for each in self._problems if each != line), line][-MAX_LINES:]
        self.reported.emit(line)
        self._show()

    def _show(self) -> None:
        lines = [" ".join(line.split("\n")) for line in self._problems]
        self.label.setText("\n".join(printable(self._for_window(line)) for line in lines))
        failed = any(line.startswith("error") for line in self._problems)
        set_ink(self.label, self._theme.danger if failed else self._theme.warning)
        self.setVisible(bool(lines))

    def _for_window(self, line: str) -> str:
        """A remedy that names a flag says where that is in the window, unless a button does."""
        is_flag = _SIGNAL_OPTION.search(line) and not self.offers
        return line[:MAX_CHARACTERS] + (" (here: Source > Signal options)" if is_flag else "")

    def _show_remark(self) -> None:
        room_px, middle = (
            round(MAX_NOTE_SHARE * self.window().width()),
            Qt.TextElideMode.ElideMiddle,
        )
        note = self.remark.fontMetrics().elidedText(self.note_text, middle, room_px)
        self.remark.setText(note or self._hint)
        set_ink(self.remark, self._theme.accent if note else self._theme.muted)


def _button(text: str, run: Callable[[], object]) -> QToolButton:
    button = QToolButton()
    button.setText(text)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.clicked.connect(lambda: run())
    return button
