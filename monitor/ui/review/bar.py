"""Freezing, scrolling back, jumping about and replay controls, with the bar that holds them."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from monitor.ui.context import Context
from monitor.ui.display_controls import DisplayControls
from monitor.ui.monitoring import Monitoring
from monitor.ui.review.file_analysis import FileAnalysis
from monitor.ui.review.overview import Overview
from monitor.ui.timeline import Landmark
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
JUMP_KEYS = {Landmark.ALARM: "A", Landmark.MARKER: "K", Landmark.ODD_BEAT: "O"}


class ReviewBar(QWidget):
    """It shows while a file is open or the trace is frozen."""

    moved = Signal()

    def __init__(self, context: Context, trace: TraceView, display: DisplayControls) -> None:
        super().__init__()
        self._context, self._trace, self._display = context, trace, display
        self.overview = Overview()
        self.file_analysis = FileAnalysis(context, self._analysed)
        self._add_actions()
        self._replay_widgets = [
            choice_box(self._speeds, "Replay speed (P)"),
            action_button(self._loop),
        ]
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.overview, 1)
        for widget in self._replay_widgets:
            row.addWidget(widget)
        self.overview.picked.connect(self._pick)
        trace.scrolled.connect(self.scroll_screens)
        trace.zoomed.connect(self._zoom)
        context.source_changed.connect(self._source_changed)
        self._source_changed()

    def _add_actions(self) -> None:
        menus = self._context.menus
        self.freeze = menus.switch("Review", "Freeze", "Space", False, self._set_frozen)
        menus.add("Review", "Set a marker", "M", self._add_marker)
        menus.separate("Review")
        for text, key, screens in SCROLLS:
            menus.add("Review", text, key, partial(self.scroll_screens, screens))
        menus.add("Review", "Zoom in", "+ =", partial(self._zoom, 1))
        menus.add("Review", "Zoom out", "-", partial(self._zoom, -1))
        menus.separate("Review")
        for landmark, key in JUMP_KEYS.items():
            menus.add("Review", f"Next {landmark.value}", key, partial(self._jump, landmark, True))
            back = partial(self._jump, landmark, False)
            menus.add("Review", f"Previous {landmark.value}", f"Shift+{key}", back)
        menus.separate("Review")
        speeds = {f"{speed:g}x": speed for speed in REPLAY_SPEEDS}
        self._speeds = menus.choice("Review", "Replay speed", "P", speeds, 1.0, self._set_speed)
        self._loop = menus.switch("Review", "Loop", "L", False, self._set_loop)

    def look_at(self, index: int) -> None:
        self._move(lambda monitoring: monitoring.look_at(index, self._trace.span))

    def scroll_screens(self, screens: float) -> None:
        self._move(lambda monitoring: monitoring.scroll(screens, self._trace.span))

    def follow(self) -> None:
        """Keep the overview up with the trace."""
        if self.isVisible() and (monitoring := self._context.monitoring) and monitoring.whole:
            position = monitoring.position
            self.overview.show_place(monitoring.whole, position - self._trace.span, position)

    def _move(self, move: Callable[[Monitoring], object]) -> None:
        """Change the place in view, and bring the trace and the controls into line."""
        if (monitoring := self._context.monitoring) is None:
            self.freeze.setChecked(False)
            return
        was_frozen = monitoring.frozen
        move(monitoring)
        self.freeze.setChecked(monitoring.frozen)
        if monitoring.frozen != was_frozen:
            self.setVisible(monitoring.frozen or monitoring.file is not None)
            self._display.zoom(None)
            self._trace.set_timeline(monitoring.shown, reviewing=monitoring.frozen)
            self.file_analysis.update()
        self._trace.redraw()
        self.moved.emit()

    def _set_frozen(self, frozen: bool) -> None:
        self._move(Monitoring.freeze if frozen else lambda each: each.resume(self._trace.span))

    def _zoom(self, steps: int) -> None:
        self._move(Monitoring.freeze)
        if monitoring := self._context.monitoring:
            middle = monitoring.head - self._trace.span // 2
            self._display.zoom(steps)
            self.look_at(middle)

    def _pick(self, index: int) -> None:
        if (monitoring := self._context.monitoring) and not monitoring.frozen:
            monitoring.seek(index)
        else:
            self.look_at(index)

    def _jump(self, landmark: Landmark, forward: bool) -> None:
        if (monitoring := self._context.monitoring) is None or (whole := monitoring.whole) is None:
            return
        here = monitoring.position - (self._trace.span // 2 if monitoring.frozen else 0)
        if (index := whole.next_landmark(landmark, here, forward=forward)) is not None:
            self.look_at(index)
        elif whole.summary is None:
            self._context.notices.note("The file is still being analysed.")
        else:
            self._context.notices.note(f"No {'later' if forward else 'earlier'} {landmark.value}.")

    def _add_marker(self) -> None:
        if monitoring := self._context.monitoring:
            monitoring.add_marker(self._trace.span)
            self._analysed()

    def _set_speed(self, speed: float) -> None:
        if (monitoring := self._context.monitoring) and monitoring.replay:
            monitoring.replay.set_speed(speed)

    def _set_loop(self, loop: bool) -> None:
        if (monitoring := self._context.monitoring) and monitoring.replay:
            monitoring.replay.loop = loop
            monitoring.ended &= not loop

    def _analysed(self) -> None:
        self.overview.redraw()
        self._trace.refresh_marks()
        self.moved.emit()

    def _source_changed(self) -> None:
        replay = self._context.monitoring.replay if self._context.monitoring else None
        self.freeze.setChecked(False)
        self._display.zoom(None)
        self.setVisible(replay is not None)
        for widget in self._replay_widgets:
            widget.setVisible(replay is not None)
        for action, speed in zip(self._speeds, REPLAY_SPEEDS, strict=True):
            action.setEnabled(replay is not None)
            action.setChecked(replay is not None and replay.speed == speed)
        self._loop.setEnabled(replay is not None)
        self._loop.setChecked(replay is not None and replay.loop)
        self.file_analysis.update()
