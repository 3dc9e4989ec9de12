"""A widget that leaves the mouse to someone else."""

from collections.abc import Callable

from PySide6.QtCore import QEvent
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QWidget


class Surface(QWidget):
    """An event filter would do the same, but would enter Python for every paint too."""

    def __init__(self) -> None:
        super().__init__()
        self.on_mouse: Callable[[QEvent], None] = lambda _event: None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.on_mouse(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.on_mouse(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self.on_mouse(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.on_mouse(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.on_mouse(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.on_mouse(event)
