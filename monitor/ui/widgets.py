"""Small widgets that the panels share."""

from collections.abc import Sequence
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QColor, QPalette
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QLabel, QToolButton, QWidget

Dialog = TypeVar("Dialog", bound=QDialog)


def plain_label(text: str = "", *, wrap: bool = False) -> QLabel:
    """A label that never takes its text for markup."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    label.setText(text)
    return label


def action_button(action: QAction) -> QToolButton:
    button = QToolButton()
    button.setDefaultAction(action)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return button


def choice_box(actions: Sequence[QAction], tip: str) -> QComboBox:
    """A drop-down list that mirrors a menu's exclusive actions."""
    box = QComboBox()
    box.setToolTip(tip)
    box.setAccessibleName(tip)
    box.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    box.addItems([action.iconText() for action in actions])
    box.activated.connect(lambda row: actions[row].trigger())

    def follow() -> None:
        box.setCurrentIndex(next((row for row, a in enumerate(actions) if a.isChecked()), -1))
        box.setEnabled(actions[0].isEnabled())

    for action in actions:
        action.changed.connect(follow)
    follow()
    return box


def prepared(dialog: Dialog, title: str) -> Dialog:
    """Give a dialog its title, and have it thrown away when it closes."""
    dialog.setWindowTitle(title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return dialog


def dialog_buttons(dialog: QDialog) -> QDialogButtonBox:
    """OK and Cancel."""
    kinds = QDialogButtonBox.StandardButton
    buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    return buttons


def set_font(widget: QWidget, scale: float, *, bold: bool = False) -> None:
    font = widget.font()
    font.setPointSizeF(font.pointSizeF() * scale)
    font.setBold(bold)
    widget.setFont(font)


def set_ink(widget: QWidget, colour: str) -> None:
    palette = widget.palette()
    if palette.color(QPalette.ColorRole.WindowText) != QColor(colour):
        palette.setColor(QPalette.ColorRole.WindowText, QColor(colour))
        widget.setPalette(palette)
