"""The Help menu."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QGridLayout

from monitor.ui.context import Context
from monitor.ui.widgets import plain_label, set_font

ROWS = 18
MOUSE = (
    "On a frozen trace, drag for calipers (ms, mV, bpm). The wheel scrolls; with Ctrl it zooms.\n"
    "Filled marks above the trace are detected beats: N normal, V ventricular, S other premature. "
    "Hollow marks below it are the true beats of the emulator or of the file's annotations."
)


def show_keys(context: Context) -> None:
    dialog = QDialog(context.window)
    dialog.setWindowTitle("Keys and marks")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    grid = QGridLayout(dialog)
    grid.setVerticalSpacing(3)
    for number, action in enumerate(context.menus.actions.values()):
        column, row = divmod(number, ROWS)
        key = plain_label(action.shortcut().toString(QKeySequence.SequenceFormat.NativeText))
        set_font(key, 1, bold=True)
        grid.addWidget(key, row, 2 * column, Qt.AlignmentFlag.AlignRight)
        grid.addWidget(plain_label(action.text().removesuffix("...")), row, 2 * column + 1)
    grid.setRowMinimumHeight(ROWS, 10)
    grid.addWidget(plain_label(MOUSE, wrap=True), ROWS + 1, 0, 1, -1)
    dialog.show()
