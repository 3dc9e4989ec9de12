"""The Events tab: every alarm, pattern, marker and note, each a way into the trace."""

from collections.abc import Hashable

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLineEdit,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from monitor.core.text import clock, duration_words
from monitor.ui.review.entries import Entry, EntryKind, entries, span_words
from monitor.ui.timeline import STILL_ANALYSING, Period, Timeline
from monitor.ui.widgets import plain_label

COLUMNS = {"Time": 5, "Lasts": 9, "Kind": 6, "What": 10}
"""Each with its width, in lines of text."""
FILTERS = {
    "Everything": tuple(EntryKind),
    "Alarms": (EntryKind.ALARM,),
    "Signal faults": (EntryKind.TECHNICAL,),
    "Patterns": (EntryKind.PATTERN,),
    "Markers": (EntryKind.MARKER,),
    "Excluded spans": (EntryKind.EXCLUDED,),
    "The file's notes": (EntryKind.NOTE,),
}
PANEL_EMS = 13
Index = QModelIndex | QPersistentModelIndex
ROOT = QModelIndex()


class EntryTable(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.entries: list[Entry] = []
        self._rate = 1.0

    def set_entries(self, shown: list[Entry], sample_rate: float) -> None:
        """While only durations change, the list keeps its place and its chosen row."""
        same_rows = [each.start for each in shown] == [each.start for each in self.entries]
        if same_rows and shown:
            self.entries, self._rate = shown, sample_rate
            self.dataChanged.emit(self.index(0, 0), self.index(len(shown) - 1, len(COLUMNS) - 1))
        else:
            self.beginResetModel()
            self.entries, self._rate = shown, sample_rate
            self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.entries)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(COLUMNS)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> str | None:
        across = orientation == Qt.Orientation.Horizontal
        return list(COLUMNS)[section] if across and role == Qt.ItemDataRole.DisplayRole else None

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        entry = self.entries[index.row()]
        lasts = duration_words((entry.stop - entry.start) / self._rate) if entry.stop else ""
        lasts += " so far" * entry.ongoing
        return (clock(entry.start / self._rate), lasts, entry.kind.value, entry.words)[
            index.column()
        ]


class EventsTab(QWidget):
    picked = Signal(object)
    """The `Entry` that was clicked."""

    def __init__(self) -> None:
        super().__init__()
        self._entries: list[Entry] = []
        self._listed: Hashable = None
        self._followed: Hashable = None
        self._shown: tuple[Timeline, Period | None] | None = None
        self.rows = EntryTable()
        self.kinds = QComboBox()
        self.kinds.setAccessibleName("Kind of event")
        self.kinds.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.kinds.addItems(list(FILTERS))
        self.search = QLineEdit(placeholderText="Find words", clearButtonEnabled=True)
        self.hint = plain_label(wrap=True)
        self.hint.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.table = self._new_table()
        self.kinds.currentIndexChanged.connect(self._filter)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self.search.clearFocus)
        panel = QWidget()
        panel.setFixedWidth(PANEL_EMS * self.fontMetrics().height())
        column = QVBoxLayout(panel)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.kinds)
        column.addWidget(self.search)
        column.addWidget(self.hint, 1)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 4, 4, 0)
        row.addWidget(self.table, 1)
        row.addWidget(panel)

    def _new_table(self) -> QTableView:
        table, line = QTableView(showGrid=False, wordWrap=False), self.fontMetrics().height()
        table.setAccessibleName("Events")
        table.setModel(self.rows)
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        table.verticalHeader().hide()
        table.verticalHeader().setMinimumSectionSize(line)
        table.verticalHeader().setDefaultSectionSize(line + 3)
        header = table.horizontalHeader()
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        for column, width in enumerate(COLUMNS.values()):
            table.setColumnWidth(column, width * line)
        table.clicked.connect(self._pick)
        table.activated.connect(self._pick)
        return table

    def clear(self) -> None:
        self._entries, self._listed, self._shown = [], None, None
        self.rows.set_entries([], 1.0)
        self.hint.clear()

    def show_events(self, timeline: Timeline, selection: Period | None) -> None:
        """A file's are in order of time, and a live source's newest first."""
        summary = timeline.summary
        state = summary, summary and summary.length, tuple(timeline.markers)
        if state != self._listed or (timeline, selection) != self._shown:
            if state != self._listed:
                self._entries = entries(timeline)[:: -1 if timeline.growing else 1]
            self._listed, self._shown = state, (timeline, selection)
            self._filter()

    def follow(self, in_view: Period) -> None:
        """Scroll to the event nearest a frozen trace, when the trace or the list has changed."""
        shown = self.rows.entries
        if shown and (in_view, len(shown)) != self._followed:
            self._followed = in_view, len(shown)
            row = min(range(len(shown)), key=lambda at: abs(shown[at].start - in_view.middle))
            nearest = self.rows.index(row, 0)
            if not self.table.viewport().rect().contains(self.table.visualRect(nearest).center()):
                self.table.scrollTo(nearest, QTableView.ScrollHint.PositionAtCenter)

    def _filter(self) -> None:
        if self._shown is None:
            return
        timeline, selection = self._shown
        kinds, text = FILTERS[self.kinds.currentText()], self.search.text().strip().casefold()
        shown = [e for e in self._entries if e.kind in kinds and text in e.words.casefold()]
        count = f"{len(self._entries):,}"
        if selection:
            start, stop = selection
            shown = [e for e in shown if e.start < stop and (e.stop or e.start) >= start]
        if len(shown) < len(self._entries):
            count = f"{len(shown):,} of {count}"
        if selection:
            count += f", in {span_words(timeline, selection)}"
        self.rows.set_entries(shown, timeline.info.sample_rate)
        if timeline.summary is None:
            self.hint.setText(STILL_ANALYSING)
        elif self._entries:
            self.hint.setText(f"Events: {count}. Click one to see its trace.")
        else:
            self.hint.setText("No events so far. Press M to set a marker.")

    def _pick(self, row: QModelIndex) -> None:
        self.picked.emit(self.rows.entries[row.row()])
