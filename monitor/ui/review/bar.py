"""Freezing, scrolling, jumping, selecting and replay controls, with the bar that holds them."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QWidget

from monitor.ui.context import Context
from monitor.ui.display_controls import DisplayControls
from monitor.ui.monitoring import Monitoring
from monitor.ui.review.file_analysis import FileAnalysis
from monitor.ui.review.overview import Overview
from monitor.ui.timeline import STILL_ANALYSING, Landmark, Period
from monitor.ui.trace.marks import Mark
from monitor.ui.trace.view import TraceView
from monitor.ui.widgets import action_button, choice_box

REPLAY_SPEEDS = (0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 50.0)
SCROLLS = (
    ("Back", "Left", -0.2),
    ("Forward", "Right", 0.2),
    ("Back a screen", "PgUp", -1.0),
    ("Forward a screen", "PgDown", 1.0),
    ("To the start", "Home", -1e9),
    ("To the end", "End", 1e9),
)
JUMP_KEYS = {
    Landmark.BEAT: (".", ","),
    Landmark.ODD_BEAT: ("O", "Shift+O"),
    Landmark.ALARM: ("A", "Shift+A"),
    Landmark.MARKER: ("K", "Shift+K"),
}
EDGE_SHARE = 0.05  # of the screen: a cursor that comes this near an edge is centred again


class ReviewBar(QWidget):
    """It shows while a file is open or the trace is frozen."""

    def __init__(self, context: Context, trace: TraceView, display: DisplayControls) -> None:
        super().__init__()
        self._context, self._trace, self._display = context, trace, display
        self.overview = Overview()
        self._file_analysis = FileAnalysis(context, self.content_changed)
        self._add_actions()
        self.speed_box = choice_box(self._speeds, "Replay speed (P)")
        self._replay_widgets = [self.speed_box, action_button(self._loop)]
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.overview, 1)
        for widget in self._replay_widgets:
            row.addWidget(widget)
        self.overview.picked.connect(self._pick)
        self.overview.selected.connect(self.select)
        context.source_changed.connect(self._source_changed)
        self._source_changed()

    def _add_actions(self) -> None:
        menus = self._context.menus
        add = partial(menus.add, "Review")
        self.freeze = menus.switch("Review", "Freeze", "Space", False, self.set_frozen)
        self.freeze.toggled.connect(
            lambda on: self.freeze.setIconText("Resume" if on else "Freeze")
        )
        menus.separate("Review")
        for text, key, screens in SCROLLS:
            add(text, key, partial(self.scroll_screens, screens))
        add("Zoom in", "+ =", partial(self.zoom, 1))
        add("Zoom out", "-", partial(self.zoom, -1))
        menus.separate("Review")
        for landmark, (forward, back) in JUMP_KEYS.items():
            add(f"Next {landmark.value}", forward, partial(self._jump, landmark, True))
            add(f"Previous {landmark.value}", back, partial(self._jump, landmark, False))
        menus.separate("Review")
        add("Select from here", "[", partial(self._select_edge, start=True))
        add("Select to here", "]", partial(self._select_edge, start=False))
        add("Select all", "Ctrl+A", lambda: self.select(0, 2**62))
        menus.separate("Review")
        speeds = {f"{speed:g}x": speed for speed in REPLAY_SPEEDS}
        self._speeds = menus.choice("Review", "Replay speed", "P", speeds, 1.0, self._set_speed)
        self._loop = menus.switch("Review", "Loop", "L", False, self._set_loop)

    def look_at(self, index: int) -> None:
        self._move(lambda monitoring: monitoring.look_at(index, self._trace.span))

    def scroll_screens(self, screens: float) -> None:
        self._move(lambda monitoring: monitoring.scroll(screens, self._trace.span))

    def set_frozen(self, frozen: bool) -> None:
        self._move(Monitoring.freeze if frozen else lambda each: each.resume(self._trace.span))

    def zoom(self, steps: int) -> None:
        """About the cursor, or else the middle."""
        self._move(Monitoring.freeze)
        if monitoring := self._context.monitoring:
            cursor = monitoring.cursor
            middle = cursor.index if cursor else monitoring.head - self._trace.span // 2
            self._display.zoom(steps)
            self.look_at(middle)

    def here(self) -> int:
        """Freeze, and give the cursor's place, or else the middle of what is in view."""
        self._move(Monitoring.freeze)
        if (monitoring := self._context.monitoring) is None:
            return 0
        cursor = monitoring.cursor
        return cursor.index if cursor else monitoring.in_view(self._trace.span).middle

    def put_cursor(self, mark: Mark, *, centre: bool = False) -> None:
        """The trace moves if it must, to show it."""

        def put(monitoring: Monitoring) -> None:
            monitoring.freeze()
            span = self._trace.span
            if centre or not monitoring.head - span <= mark.index < monitoring.head:
                monitoring.look_at(mark.index, span)
            monitoring.set_cursor(mark)

        self._move(put)

    def select(self, one_end: int, other_end: int) -> None:
        def select(monitoring: Monitoring) -> None:
            monitoring.freeze()
            if whole := monitoring.whole:
                span = whole.clipped(*sorted((one_end, other_end)))
                monitoring.selection = span if span.start < span.stop else None

        self._move(select)

    def clear_selection(self) -> None:
        if monitoring := self._context.monitoring:
            monitoring.selection = monitoring.cursor = None
            self._trace.set_overlay(calipers=None)
            self._show_state(monitoring)

    def content_changed(self) -> None:
        """Call when the beats, markers or excluded spans are not what they were."""
        self.overview.redraw()
        self._trace.refresh_marks()
        if monitoring := self._context.monitoring:
            self._show_state(monitoring)

    def follow(self) -> None:
        """Keep the overview up with the trace."""
        if self.isVisible() and (monitoring := self._context.monitoring) and monitoring.whole:
            position = monitoring.position
            progress = monitoring.file.progress if monitoring.file else None
            in_view = Period(position - self._trace.span, position)
            self.overview.show_place(monitoring.whole, in_view, monitoring.selection, progress)

    def _move(self, move: Callable[[Monitoring], object]) -> None:
        """Change the place in view, and bring the trace and the controls into line."""
        if (monitoring := self._context.monitoring) is None:
            self.freeze.setChecked(False)
            return
        was_frozen, head = monitoring.frozen, monitoring.head
        move(monitoring)
        self.freeze.setChecked(monitoring.frozen)
        self.freeze.setEnabled(not monitoring.disconnected)
        if monitoring.frozen != was_frozen:
            self.setVisible(monitoring.frozen or monitoring.file is not None)
            self._display.zoom(None)
            self._trace.set_timeline(monitoring.shown, reviewing=monitoring.frozen)
        if monitoring.head != head:
            self._trace.redraw()
        self._show_state(monitoring)

    def _show_state(self, monitoring: Monitoring) -> None:
        """A cursor that has left the screen is dropped, so that no key changes what is unseen."""
        cursor, head = monitoring.cursor, monitoring.head
        if cursor and not head - self._trace.span <= cursor.index <= head:
            monitoring.cursor = None
        self._trace.set_overlay(cursor=monitoring.cursor, selection=monitoring.selection)
        self._context.view_changed.emit()

    def _pick(self, index: int) -> None:
        if (monitoring := self._context.monitoring) and not monitoring.frozen:
            monitoring.seek(index)
        else:
            self.look_at(index)

    def _jump(self, landmark: Landmark, forward: bool) -> None:
        if (monitoring := self._context.monitoring) is None or (whole := monitoring.whole) is None:
            return
        span, cursor = self._trace.span, monitoring.cursor
        here = monitoring.in_view(span).middle if monitoring.frozen else monitoring.position
        if mark := whole.next_landmark(landmark, cursor.index if cursor else here, forward=forward):
            central = abs(mark.index - monitoring.position + span // 2) < (0.5 - EDGE_SHARE) * span
            self.put_cursor(mark, centre=landmark is not Landmark.BEAT or not central)
        elif whole.summary is None:
            self._context.notices.note(STILL_ANALYSING)
        else:
            self._context.notices.note(f"No {'later' if forward else 'earlier'} {landmark.value}.")

    def _select_edge(self, *, start: bool) -> None:
        """The other end stays, or is the edge of the screen."""
        here = self.here()
        if monitoring := self._context.monitoring:
            old, in_view = monitoring.selection, monitoring.in_view(self._trace.span)
            if start:
                self.select(here, old.stop if old and old.stop > here else in_view.stop)
            else:
                self.select(old.start if old and old.start < here else in_view.start, here)

    def _set_speed(self, speed: float) -> None:
        if (monitoring := self._context.monitoring) and monitoring.replay:
            monitoring.replay.set_speed(speed)

    def _set_loop(self, loop: bool) -> None:
        if (monitoring := self._context.monitoring) and monitoring.replay:
            monitoring.replay.loop = loop
            monitoring.ended &= not loop

    def _source_changed(self) -> None:
        replay = self._context.monitoring.replay if self._context.monitoring else None
        self.freeze.setChecked(False)
        self.freeze.setEnabled(True)
        self._display.zoom(None)
        self.setVisible(replay is not None)
        for widget in self._replay_widgets:
            widget.setVisible(replay is not None)
        for action, speed in zip(self._speeds, REPLAY_SPEEDS, strict=True):
            action.setEnabled(replay is not None)
            action.setChecked(replay is not None and replay.speed == speed)
        if replay:  # --speed can give one that the list lacks
            self.speed_box.setPlaceholderText(f"{replay.speed:g}x")
        self._loop.setEnabled(replay is not None)
        self._loop.setChecked(replay is not None and replay.loop)
