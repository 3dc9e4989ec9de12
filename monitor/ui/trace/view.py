"""The oscilloscope widget."""

import math
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import (
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from monitor.core.errors import explain
from monitor.core.samples import Floats
from monitor.ui.theme import DARK, Theme
from monitor.ui.timeline import Timeline
from monitor.ui.trace import marks
from monitor.ui.trace.calipers import Calipers, draw_calipers
from monitor.ui.trace.denoised import DenoisedSignal
from monitor.ui.trace.display_filter import DisplayFilter, Filter
from monitor.ui.trace.feed import Feed
from monitor.ui.trace.grid import draw_grid
from monitor.ui.trace.picture import Frame, Lap, Picture
from monitor.ui.trace.scale import Level, TraceStyle, fit_level, pixels_per_mm
from monitor.ui.trace.times import draw_times

LEVEL_WINDOW_S = 4.0  # a live trace is fitted to this much, so that an artefact soon stops counting
LEARNING_S = 8.0  # until then the gain may rise without a heart rate


class TraceView(QWidget):
    """Shows a timeline up to a head that the window moves. A sweep repaints only its new strip."""

    scrolled = Signal(float)
    """The wheel asks to move by this many screens."""
    zoomed = Signal(int)
    failed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(320, 170)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setAccessibleName("ECG trace")
        self.picture: Picture | None = None
        self.calipers: Calipers | None = None
        self.painted = 0
        """How many samples have reached the screen."""
        self._theme = DARK
        self._style = TraceStyle()
        self._timeline: Timeline | None = None
        self._denoised: DenoisedSignal | None = None
        self._reviewing = False
        self._mains_hz: int | None = None
        self._references = True
        self._level: Level | None = None
        self._stale = True
        self._grid: QPixmap | None = None
        self._marks: list[marks.Mark] = []
        self._pressed_at = 0.0, 0.0

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.redraw()

    def set_style(self, style: TraceStyle) -> None:
        if (style.filter, style.mm_per_mv) != (self._style.filter, self._style.mm_per_mv):
            self._level = None
        self._style = style
        self.redraw()

    def set_timeline(self, timeline: Timeline | None, *, reviewing: bool = False) -> None:
        """In review the trace does not sweep, and it has times and calipers."""
        if timeline is not self._timeline:
            self._stop_denoising()
            self.picture = None
            self._level = None
        self._timeline, self._reviewing, self.calipers = timeline, reviewing, None
        self.setCursor(Qt.CursorShape.CrossCursor if reviewing else Qt.CursorShape.ArrowCursor)
        self.redraw()

    def set_mains(self, mains_hz: int | None) -> None:
        """Hum that was once found stays filtered out: it comes and goes with the electrodes."""
        if mains_hz and mains_hz != self._mains_hz:
            self._mains_hz = mains_hz
            self.redraw()

    def show_references(self, shown: bool) -> None:
        self._references = shown
        self.refresh_marks()

    def redraw(self) -> None:
        """Draw everything afresh at the next `show_until`."""
        self._stale = True
        if self._timeline is None:
            self._grid = None
            self.update()

    @property
    def span(self) -> int:
        """How many samples fit."""
        return self._frame(self._timeline).span if self._timeline else 0

    def show_until(self, head: int) -> None:
        """Show the samples before `head`."""
        if self._timeline is None:
            return
        if self._denoised and not self._reviewing:
            head -= self._denoised.delay
        picture = self.picture
        if self._stale or not picture or not 0 <= head - picture.head < picture.frame.span:
            self._rebuild(self._timeline, head)
        elif changed := picture.advance(head, self._timeline.stop):
            self._repaint(picture, *changed)

    def refit(self, *, beating: bool) -> None:
        """Follow a signal that has outgrown or left the grid. Call it about once a second."""
        if (picture := self.picture) and (timeline := self._timeline) and not self._stale:
            learning = picture.head < LEARNING_S * timeline.info.sample_rate
            level = self._fit(timeline, picture.feed, picture.head, beating or learning)
            if level != self._level:
                self._level = level
                self.redraw()

    def refresh_marks(self) -> None:
        if not (self.picture and self._timeline):
            return
        head, span = self.picture.head, self.picture.frame.span
        found = self._timeline.marks(head - span, head + span, references=self._references)
        if changed := set(found).symmetric_difference(self._marks):
            self._marks = found
            self._repaint_marks(self.picture, changed)

    @property
    def _sweeping(self) -> bool:
        return not (self._reviewing or self._style.scrolling)

    def _frame(self, timeline: Timeline) -> Frame:
        px_per_mm = pixels_per_mm(self.width())
        px_per_sample = self._style.mm_per_s * px_per_mm / timeline.info.sample_rate
        return Frame(self.size(), px_per_mm, px_per_sample)

    def _rebuild(self, timeline: Timeline, head: int) -> None:
        frame, rate = self._frame(timeline), timeline.info.sample_rate
        display_filter = DisplayFilter(self._style.filter, rate, self._mains_hz)
        start = head - frame.span - round(display_filter.settling_s * rate)
        feed = Feed(self._reader(timeline), display_filter, start, 2 * frame.span)
        feed.advance(head)
        self._level = self._fit(timeline, feed, head, may_grow=self._reviewing)
        # The erase bar stays where it was, whatever else has changed.
        lap = 0.0
        if old := self.picture:
            lap = old.x(head) / old.frame.width % 1
        self.picture = Picture(
            frame,
            feed,
            self._level or Level(0.0, self._style.mm_per_mv or 10.0),
            inverted=self._style.inverted,
            head=head,
            head_x=lap * frame.width if old else head * frame.px_per_sample,
            colour=self._theme.trace,
            ratio=self.devicePixelRatioF(),
        )
        self._stale, self._grid = False, None
        self.refresh_marks()
        self.update()

    def _reader(self, timeline: Timeline) -> Callable[[int, int], Floats]:
        if self._style.filter is not Filter.DENOISE:
            self._stop_denoising()
            return timeline.values
        self._denoised = self._denoised or DenoisedSignal(
            timeline, lambda error: self.failed.emit(f"denoising stopped: {explain(error)}")
        )
        return self._denoised.values

    def _stop_denoising(self) -> None:
        if self._denoised:
            self._denoised.close()
            self._denoised = None

    def _fit(self, timeline: Timeline, feed: Feed, head: int, may_grow: bool) -> Level | None:
        frame = self._frame(timeline)
        window = (
            frame.span if self._reviewing else round(LEVEL_WINDOW_S * timeline.info.sample_rate)
        )
        lanes = 1.5 * marks.lane_height(self.fontMetrics().height())
        return fit_level(
            np.array(feed.since(head - window)[1]),
            (self.height() - lanes) / frame.px_per_mm,
            calibrated=timeline.info.main_lead.unit == "mV",
            gain=self._style.mm_per_mv,
            current=self._level,
            may_grow=may_grow,
        )

    def _repaint(self, picture: Picture, start: float, stop: float) -> None:
        frame = picture.frame
        if not self._sweeping:
            self.update()
            return
        reach = frame.px_per_mm  # of the line's own width
        # One strip, because the window system makes two cost twice as much.
        self._update_columns(frame, start - reach, stop + frame.bar + 2, 0, frame.height)

    def _repaint_marks(self, picture: Picture, changed: set[marks.Mark]) -> None:
        lane = marks.lane_height(self.fontMetrics().height())
        for mark in changed:
            x = picture.x(mark.index)
            top = self.height() - lane if mark.kind is marks.MarkKind.REFERENCE else 0
            self._update_columns(picture.frame, x - marks.BEAT_PX, x + mark.reach_px, top, lane)
        if not self._sweeping:
            self.update()

    def _update_columns(
        self, frame: Frame, start: float, stop: float, top: int, height: int
    ) -> None:
        left, width = math.floor(start) % frame.width, math.ceil(stop - start) + 1
        self.update(frame.left + left, top, width, height)
        if (wrapped := left + width - frame.width) > 0:
            self.update(frame.left, top, wrapped, height)

    def paintEvent(self, event: QPaintEvent) -> None:
        self._grid = self._grid or self._draw_grid()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._grid)
            if (picture := self.picture) is None or self._timeline is None:
                return
            dirty = event.rect()
            columns = dirty.left(), dirty.right() + 1
            for lap in picture.laps(self._sweeping):
                self._paint_lap(painter, picture, lap, columns)
            self.painted = picture.head
            if self._reviewing:
                painter.setClipping(False)
                self._paint_review(painter, picture, self._timeline)

    def _draw_grid(self) -> QPixmap:
        style, mm_per_mv = self._style, None
        caption = [f"{style.mm_per_s:g} mm/s"]
        if self._timeline and self._timeline.info.main_lead.unit != "mV":
            caption.append("uncalibrated")
        elif self.picture:
            mm_per_mv = self.picture.level.mm_per_unit
            caption.append(f"{mm_per_mv:g} mm/mV")
        caption += [style.filter, *(["inverted"] if style.inverted else [])]
        return draw_grid(
            self.size(),
            self.devicePixelRatioF(),
            self._theme,
            self.font(),
            px_per_mm=pixels_per_mm(self.width()),
            mm_per_mv=mm_per_mv,
            caption="    ".join(caption),
        )

    def _paint_lap(
        self, painter: QPainter, picture: Picture, lap: Lap, dirty: tuple[int, int]
    ) -> None:
        left, right = math.ceil(lap.start - lap.shift), math.ceil(lap.stop - lap.shift)
        left, right = max(left, dirty[0]), min(right, dirty[1])
        if left >= right:
            return
        painter.setClipRect(left, 0, right - left, picture.frame.height)
        painter.drawImage(round(lap.origin - lap.shift), 0, picture.tape.image)
        origin, px_per_sample = picture.x(0) - lap.shift, picture.frame.px_per_sample
        for mark in self._marks:
            x = origin + mark.index * px_per_sample
            if left - mark.reach_px <= x <= right + marks.BEAT_PX:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                marks.draw_mark(painter, mark, x, self.height(), self._theme)
                painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)

    def _paint_review(self, painter: QPainter, picture: Picture, timeline: Timeline) -> None:
        rate = timeline.info.sample_rate
        draw_times(painter, picture, rate, self._theme)
        if calipers := self.calipers:
            ends = picture.to_screen(*calipers.start), picture.to_screen(*calipers.end)
            draw_calipers(
                painter, *ends, calipers.reading(rate, timeline.info.main_lead.unit), self._theme
            )

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._grid = None
        self.redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.calipers = None
        if self.picture:
            self._pressed_at = self.picture.from_screen(event.position())
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._reviewing and self.picture:
            self.calipers = Calipers(self._pressed_at, self.picture.from_screen(event.position()))
            self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        notches = (event.angleDelta().y() or event.angleDelta().x()) / 120
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoomed.emit(round(notches))
        else:
            self.scrolled.emit(-notches / 10)
