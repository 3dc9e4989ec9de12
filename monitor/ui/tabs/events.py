"""The Events tab: every alarm and marker, each a way into the trace."""

from PySide6.QtCore import QModelIndex, QStringListModel, Signal
from PySide6.QtWidgets import QListView, QVBoxLayout, QWidget

from monitor.core.text import clock, printable
from monitor.ui.timeline import Timeline
from monitor.ui.trace.marks import Mark, MarkKind
from monitor.ui.widgets import plain_label


class EventsTab(QWidget):
    picked = Signal(object)
    """The sample index of the event that was clicked."""

    def __init__(self) -> None:
        super().__init__()
        self._notes: list[Mark] = []
        self._lines = QStringListModel()
        self._hint = plain_label()
        self.list = QListView(uniformItemSizes=True)
        self.list.setAccessibleName("Events")
        self.list.setModel(self._lines)
        self.list.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        self.list.clicked.connect(self._pick)
        self.list.activated.connect(self._pick)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(4, 4, 4, 4)
        layout.addWidget(self._hint)
        layout.addWidget(self.list)

    def clear(self) -> None:
        self._notes = []
        self._lines.setStringList([])

    def show_events(self, timeline: Timeline) -> None:
        notes = timeline.notes()[::-1]
        self._hint.setText(
            "Newest first. Click one to see its trace."
            if notes
            else "No alarms or markers so far. Press M to set a marker."
        )
        if notes != self._notes:
            self._notes = notes
            self._lines.setStringList([_line(mark, timeline.info.sample_rate) for mark in notes])

    def _pick(self, row: QModelIndex) -> None:
        self.picked.emit(self._notes[row.row()].index)


def _line(mark: Mark, sample_rate: float) -> str:
    kind = "Alarm" if mark.kind is MarkKind.ALARM else "Note"
    return f"{clock(mark.index / sample_rate)}\t{kind}: {printable(mark.text)}"
