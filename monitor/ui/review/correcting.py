"""The Correct menu: beats, excluded spans and markers. Each edit acts at the cursor."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QInputDialog

from monitor.analysis.events import Label
from monitor.analysis.findings import LABEL_WORDS
from monitor.core.errors import InputError
from monitor.core.marks import as_marker, marker_annotation
from monitor.ui.context import Context
from monitor.ui.jobs import LatestJob
from monitor.ui.live_markers import LiveMarkers
from monitor.ui.review.bar import ReviewBar
from monitor.ui.timeline import STILL_ANALYSING
from monitor.ui.trace.marks import Mark, MarkKind
from monitor.ui.trace.view import TraceView
from monitor.ui.widgets import prepared

if TYPE_CHECKING:
    from monitor.offline.review import Review

NUDGE_PX = 2
NO_BEAT = "Click a beat first, or step to one with the comma and full-stop keys."
NO_MARKER = "Click a marker first, or go to one with K."
NOT_A_FILE = "Beats are corrected in a recording: press R to record, and open it afterwards."


class CorrectionControls:
    def __init__(self, context: Context, trace: TraceView, review: ReviewBar) -> None:
        self._context, self._trace, self._bar = context, trace, review
        self._shape_search = LatestJob(context.jobs)
        self._told_of_file = False
        menus = context.menus
        self.menu = menus.menu("Correct")
        add = partial(menus.add, "Correct")
        self._undo = add("Undo", "Ctrl+Z", partial(self._step, back=True))
        self._redo = add("Redo", "Ctrl+Y Ctrl+Shift+Z", partial(self._step, back=False))
        menus.separate("Correct")
        for label, word in LABEL_WORDS.items():
            add(f"This beat is {word}", f"Shift+{label}", partial(self._relabel, label))
        for label, word in LABEL_WORDS.items():
            add(f"All of its shape are {word}", f"Ctrl+Shift+{label}", partial(self._alike, label))
        menus.separate("Correct")
        add("Add a beat", "J Ins", self._add_beat)
        add("Delete the beat or marker", "Del Backspace", self._delete)
        add("Move the beat or cursor left", "Shift+Left", partial(self._nudge, -1))
        add("Move the beat or cursor right", "Shift+Right", partial(self._nudge, 1))
        add("Exclude or include the selection", "X", self._toggle_excluded)
        menus.separate("Correct")
        add("Set a marker", "M", self._add_marker)
        add("Name the marker...", "F2", self._name_marker)
        context.view_changed.connect(self._name_steps)
        context.source_changed.connect(self._source_changed)

    def add_or_name(self) -> None:
        """What a double click does."""
        if self._cursor_on(MarkKind.MARKER) is not None:
            self._name_marker()
        elif self._cursor_on(MarkKind.PLACE) is not None:
            self._add_beat()

    def move_beat_to(self, index: int) -> None:
        if (review := self._review()) and (beat := self._beat()) is not None:
            self._edit(partial(review.move_beat, beat, index), Mark(index, MarkKind.BEAT))

    def _source_changed(self) -> None:
        self._shape_search.cancel()
        self._told_of_file = False
        self._name_steps()

    @property
    def _edits(self) -> "Review | LiveMarkers | None":
        whole = self._context.monitoring.whole if self._context.monitoring else None
        return whole.edits if whole else None

    def _review(self) -> "Review | None":
        """That of an analysed file. Otherwise the user is told why there is none."""
        file = self._context.monitoring.file if self._context.monitoring else None
        if file and file.summary:
            return file.review
        self._context.notices.note(STILL_ANALYSING if file else NOT_A_FILE)
        return None

    def _cursor_on(self, kind: MarkKind) -> int | None:
        cursor = self._context.monitoring.cursor if self._context.monitoring else None
        return cursor.index if cursor and cursor.kind is kind else None

    def _beat(self) -> int | None:
        if (index := self._cursor_on(MarkKind.BEAT)) is None:
            self._context.notices.note(NO_BEAT)
        return index

    def _edit(self, change: Callable[[], object], cursor: Mark | None = None) -> None:
        """Make a change, which saves itself, and have everything follow."""
        notices, monitoring = self._context.notices, self._context.monitoring
        try:
            change()
        except InputError as error:
            notices.error(str(error))
        if monitoring and monitoring.file and (review := monitoring.file.review):
            for text in review.take_notices():
                notices.warn(text)
            if review.saved_to and not self._told_of_file:
                self._told_of_file = True
                notices.note(f"Corrections are saved as you make them, in {review.saved_to}")
        if monitoring:
            monitoring.set_cursor(cursor or monitoring.cursor)
        self._bar.content_changed()

    def _relabel(self, label: Label) -> None:
        if (review := self._review()) and (beat := self._beat()) is not None:
            self._edit(partial(review.relabel, [beat], label))

    def _alike(self, label: Label) -> None:
        if (review := self._review()) is None or (beat := self._beat()) is None:
            return
        notices = self._context.notices

        def progress(share: float) -> None:
            self._shape_search.check()
            self._context.jobs.post(partial(notices.note, f"Comparing shapes... {share:.0%}"))

        def found(indexes: list[int]) -> None:
            self._edit(partial(review.relabel, indexes, label))
            count = "1 beat is" if len(indexes) == 1 else f"{len(indexes):,} beats are"
            notices.note(f"{count} of that shape, and now {LABEL_WORDS[label]}. Ctrl+Z undoes it.")

        notices.note("Comparing shapes...")
        self._shape_search.start(lambda: [*map(int, review.beats_like(beat, progress))], found)

    def _add_beat(self) -> None:
        if review := self._review():
            index = review.nearest_peak(self._bar.here())
            self._edit(partial(review.add_beat, index), Mark(index, MarkKind.BEAT))

    def _delete(self) -> None:
        if (marker := self._cursor_on(MarkKind.MARKER)) is not None and (edits := self._edits):
            self._edit(partial(edits.delete_marker, marker))
        elif (review := self._review()) and (beat := self._beat()) is not None:
            self._edit(partial(review.delete_beats, [beat]))

    def _nudge(self, direction: int) -> None:
        if picture := self._trace.picture:
            step = direction * max(round(NUDGE_PX / picture.frame.px_per_sample), 1)
            if (beat := self._cursor_on(MarkKind.BEAT)) is not None:
                self.move_beat_to(beat + step)
            else:
                self._bar.put_cursor(Mark(self._bar.here() + 4 * step, MarkKind.PLACE))

    def _toggle_excluded(self) -> None:
        """With no selection, an excluded span under the cursor is included again."""
        if (review := self._review()) is None or (monitoring := self._context.monitoring) is None:
            return
        selection = monitoring.selection
        start, stop = selection or (self._bar.here(),) * 2
        around = [span for span in review.excluded if span[0] <= start and stop <= span[1]]
        monitoring.selection = None
        if around:
            self._edit(partial(review.include, *(selection or around[0])))
        elif selection:
            self._edit(partial(review.exclude, *selection))
        else:
            self._context.notices.note("Select a span first: drag with Shift, or press [ and ].")

    def _add_marker(self) -> None:
        """At this moment, or on a frozen trace at the cursor or in the middle."""
        if (monitoring := self._context.monitoring) is None or (whole := monitoring.whole) is None:
            return
        if whole.edits is None:
            self._context.notices.note(STILL_ANALYSING)
            return
        index = self._bar.here() if monitoring.frozen else max(monitoring.position - 1, whole.first)
        if any(marker.index == index for marker in whole.markers):
            self._context.notices.note("There is a marker here already. F2 names it.")
            return
        names = [as_marker(marker) or "" for marker in whole.markers]
        text = str(max((int(n) for n in names if n.isdecimal() and len(n) < 7), default=0) + 1)
        if (recording := monitoring.session.recording) and monitoring.shown is monitoring.live:
            recording.annotate(
                marker_annotation(index + monitoring.head - monitoring.position, text)
            )
        self._edit(partial(whole.edits.set_marker, index, text), Mark(index, MarkKind.MARKER))

    def _name_marker(self) -> None:
        """The one under the cursor, or on a running trace the latest."""
        if (monitoring := self._context.monitoring) is None or (whole := monitoring.whole) is None:
            return
        index = self._cursor_on(MarkKind.MARKER)
        if monitoring.frozen:
            found = [marker for marker in whole.markers if marker.index == index]
        else:
            found = [marker for marker in whole.markers if marker.index <= monitoring.position]
        if not found or (edits := whole.edits) is None:
            self._context.notices.note(NO_MARKER)
            return
        dialog = prepared(QInputDialog(self._context.window), "Name the marker")
        dialog.setLabelText("Name")
        dialog.setTextValue(as_marker(found[-1]) or "")
        dialog.textValueSelected.connect(
            lambda text: self._edit(partial(edits.set_marker, found[-1].index, text.strip()))
        )
        dialog.open()

    def _step(self, *, back: bool) -> None:
        edits = self._edits
        if edits and (name := edits.undo_name if back else edits.redo_name):
            self._edit(edits.undo if back else edits.redo)
            self._context.notices.note(f"{'Undone' if back else 'Redone'}: {name}.")
        else:
            self._context.notices.note(f"There is nothing to {'undo' if back else 'redo'}.")

    def _name_steps(self) -> None:
        edits = self._edits
        self._undo.setText(f"Undo: {edits.undo_name}" if edits and edits.undo_name else "Undo")
        self._redo.setText(f"Redo: {edits.redo_name}" if edits and edits.redo_name else "Redo")
