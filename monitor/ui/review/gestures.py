"""The mouse on the trace.

A click puts the cursor on a beat, a marker or a place, and picks the row's lead. A drag is one of
three things, by how it begins: with Shift it selects, from a beat's mark it moves the beat, and
otherwise it draws calipers.
"""

from enum import Enum, auto

from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QWheelEvent

from monitor.ui.context import Context
from monitor.ui.lead_controls import LeadControls
from monitor.ui.review.bar import ReviewBar
from monitor.ui.review.correcting import CorrectionControls
from monitor.ui.trace.calipers import Calipers
from monitor.ui.trace.marks import BEAT_PX, Mark, MarkKind
from monitor.ui.trace.picture import Picture
from monitor.ui.trace.view import TraceView

MIN_DRAG_PX = 4
WHEEL_NOTCH = 120


class Drag(Enum):
    CALIPERS = auto()
    SELECT = auto()
    MOVE_BEAT = auto()


class Gestures:
    def __init__(
        self,
        context: Context,
        trace: TraceView,
        review: ReviewBar,
        leads: LeadControls,
        correcting: CorrectionControls,
    ) -> None:
        self._context, self._trace, self._review = context, trace, review
        self._leads, self._correcting = leads, correcting
        self._drag: Drag | None = None
        self._dragged = False
        self._pressed_at = QPointF()
        self._row = 0
        self._start = 0.0, 0.0
        self._grabbed = Mark(0, MarkKind.PLACE)
        trace.on_mouse = self._handle

    def _handle(self, event: QEvent) -> None:
        if isinstance(event, QWheelEvent):
            self._wheel(event)
        elif isinstance(event, QMouseEvent) and (picture := self._trace.picture):
            left = event.button() == Qt.MouseButton.LeftButton
            match event.type():
                case QEvent.Type.MouseButtonPress if left:
                    self._press(picture, event)
                case QEvent.Type.MouseMove:
                    self._move(picture, event.position())
                case QEvent.Type.MouseButtonRelease if left:
                    self._release(picture, event.position())
                case QEvent.Type.MouseButtonDblClick if left and self._frozen:
                    self._put_cursor(picture, event.position())
                    self._correcting.add_or_name()
        elif isinstance(event, QContextMenuEvent) and (picture := self._trace.picture):
            if self._frozen and event.reason() == QContextMenuEvent.Reason.Mouse:
                self._put_cursor(picture, QPointF(event.pos()))
            self._correcting.menu.popup(event.globalPos())

    @property
    def _frozen(self) -> bool:
        return bool(self._context.monitoring and self._context.monitoring.frozen)

    def _wheel(self, event: QWheelEvent) -> None:
        notches = (event.angleDelta().y() or event.angleDelta().x()) / WHEEL_NOTCH
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._review.zoom(round(notches))
        else:
            self._review.scroll_screens(-notches / 10)

    def _press(self, picture: Picture, event: QMouseEvent) -> None:
        self._pressed_at = point = event.position()
        self._row, self._dragged = picture.frame.row_at(point), False
        self._start = picture.from_screen(point, self._row)
        self._grabbed = self._mark_at(picture, point)
        self._trace.setFocus()
        self._trace.set_overlay(calipers=None)
        if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._drag = Drag.SELECT
        elif self._grabbed.kind is MarkKind.BEAT and point.y() < picture.frame.lane:
            self._drag = Drag.MOVE_BEAT
        else:
            self._drag = Drag.CALIPERS

    def _move(self, picture: Picture, point: QPointF) -> None:
        self._dragged |= (point - self._pressed_at).manhattanLength() >= MIN_DRAG_PX
        if not (self._drag and self._dragged and self._frozen and self._row < len(picture.rows)):
            return
        end = picture.from_screen(point, self._row)
        match self._drag:
            case Drag.CALIPERS:
                self._trace.set_overlay(calipers=Calipers(self._start, end, self._row))
            case Drag.SELECT:
                self._review.select(round(self._start[0]), round(end[0]))
            case Drag.MOVE_BEAT:
                self._trace.set_overlay(cursor=Mark(round(end[0]), MarkKind.BEAT))

    def _release(self, picture: Picture, point: QPointF) -> None:
        drag, self._drag = self._drag, None
        if drag is None or self._row >= len(picture.rows):
            return
        if not self._dragged:
            self._put_cursor(picture, point)
        elif drag is Drag.MOVE_BEAT and self._frozen:
            self._review.put_cursor(self._grabbed)
            self._correcting.move_beat_to(round(picture.from_screen(point, self._row)[0]))

    def _put_cursor(self, picture: Picture, point: QPointF) -> None:
        if self._frozen:
            self._review.put_cursor(self._mark_at(picture, point))
        if point.y() >= picture.frame.lane:
            self._leads.pick(picture.rows[picture.frame.row_at(point)].lead)

    def _mark_at(self, picture: Picture, point: QPointF) -> Mark:
        """The nearest beat or marker within reach. On its own line, a marker comes first."""
        index = round(picture.from_screen(point, picture.frame.row_at(point))[0])
        reach = round(BEAT_PX / picture.frame.px_per_sample)
        monitoring = self._context.monitoring
        if not (monitoring and monitoring.frozen and (whole := monitoring.whole)):
            return Mark(index, MarkKind.PLACE)
        near = whole.marks(index - reach, index + reach + 1, references=False)
        on_its_line = 0.55 * picture.frame.lane < point.y() < picture.frame.lane
        for kind in (MarkKind.BEAT, MarkKind.MARKER)[:: -1 if on_its_line else 1]:
            if found := [mark for mark in near if mark.kind is kind]:
                return min(found, key=lambda mark: abs(mark.index - index))
        return Mark(min(max(index, whole.first), whole.stop - 1), MarkKind.PLACE)
