"""The Help menu."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QGridLayout

from monitor.ui.context import Context
from monitor.ui.widgets import plain_label, prepared, set_font

COLUMNS = 3
COLUMN_GAP_PX = 20
MOUSE = (
    "On a frozen trace: a click picks a beat, a marker or a lead; a drag measures; Shift and a "
    "drag selects; dragging a beat's mark moves it; a double click adds a beat. The wheel scrolls, "
    "and with Ctrl it zooms.\n"
    "Filled marks above the trace are detected beats: N normal, V ventricular, S other premature, "
    "underlined where you corrected it. Hollow marks below it are the emulator's or the file's own."
)


def show_keys(context: Context) -> None:
    dialog = prepared(QDialog(context.window), "Keys and marks")
    grid = QGridLayout(dialog)
    grid.setVerticalSpacing(1)
    actions = context.menus.by_menu()
    rows = -(-len(actions) // COLUMNS)
    for number, (text, action) in enumerate(actions):
        column, row = divmod(number, rows)
        key = plain_label(action.shortcut().toString(QKeySequence.SequenceFormat.NativeText))
        set_font(key, 1, bold=True)
        key.setContentsMargins(COLUMN_GAP_PX if column else 0, 0, 0, 0)
        grid.addWidget(key, row, 2 * column, Qt.AlignmentFlag.AlignRight)
        grid.addWidget(plain_label(text.removesuffix("...")), row, 2 * column + 1)
    grid.setRowMinimumHeight(rows, 8)
    grid.addWidget(plain_label(MOUSE, wrap=True), rows + 1, 0, 1, -1)
    dialog.show()
