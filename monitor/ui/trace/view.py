"""The oscilloscope widget."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QPixmap, QResizeEvent

from monitor.core.errors import explain
from monitor.core.text import printable
from monitor.ui.theme import DARK, Theme
from monitor.ui.timeline import Timeline
from monitor.ui.trace import marks
from monitor.ui.trace.frame import Frame
from monitor.ui.trace.grid import CAPTION_LEFT_PX, RowLabel, draw_grid
from monitor.ui.trace.overlay import Overlay, draw_overlay
from monitor.ui.trace.picture import Lap, Picture
from monitor.ui.trace.rows import RowMaker
from monitor.ui.trace.scale import TraceStyle, pixels_per_mm
from monitor.ui.trace.surface import Surface

LEARNING_S = 8.0  # until then the gain may rise without a heart rate


class TraceView(Surface):
    """Shows a timeline up to a head that the window moves. A sweep repaints only its new strip."""

    failed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(320, 170)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setAccessibleName("ECG trace")
        self.picture: Picture | None = None
        self.overlay = Overlay()
        self.leads: Sequence[int] = (0,)
        self.mains_hz: int | None = None
        self.painted = 0
        """How many samples have reached the screen."""
        self._theme = DARK
        self._style = TraceStyle()
        self._maker: RowMaker | None = None
        self._reviewing = False
        self._references = True
        self._current_lead = 0
        self._faults: Mapping[int, str] = {}
        self._stale = True
        self._grid: QPixmap | None = None
        self._marks: list[marks.Mark] = []

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.redraw()

    def set_style(self, style: TraceStyle) -> None:
        old, self._style = self._style, style
        if self._maker and (style.filter, style.mm_per_mv) != (old.filter, old.mm_per_mv):
            self._maker.levels = {}
        self.redraw()

    def set_timeline(self, timeline: Timeline | None, *, reviewing: bool = False) -> None:
        """In review the trace does not sweep, and it has its overlay."""
        if timeline is not (self._maker.timeline if self._maker else None):
            if self._maker:
                self._maker.close()
            self._maker = RowMaker(timeline, self._denoising_failed) if timeline else None
            self.picture = None
        self._reviewing, self.overlay = reviewing, Overlay()
        self.setCursor(Qt.CursorShape.CrossCursor if reviewing else Qt.CursorShape.ArrowCursor)
        self.redraw()

    def set_leads(self, leads: Sequence[int], current: int) -> None:
        """Which of the timeline's leads to show, from the top down."""
        if leads != self.leads:
            self.leads = leads
            self.set_overlay(calipers=None)
            if self._maker:
                self._maker.levels = {}
        self._current_lead = current
        self.redraw()

    def set_faults(self, faults: Mapping[int, str]) -> None:
        """What to say on the row of each lead that holds no ECG just now."""
        if faults != self._faults:
            self._faults, self._grid = faults, None
            self.update()

    def set_overlay(self, **changes: Any) -> None:
        self.overlay = replace(self.overlay, **changes)
        self.update()

    def clear(self) -> None:
        """Forget a source, and its hum with it."""
        self.mains_hz = None
        self.set_timeline(None)

    def set_mains(self, mains_hz: int | None) -> None:
        """Hum that was once found stays filtered out: it comes and goes with the electrodes."""
        if mains_hz and mains_hz != self.mains_hz:
            self.mains_hz = mains_hz
            self.redraw()

    def show_references(self, shown: bool) -> None:
        self._references = shown
        self.refresh_marks()

    def redraw(self) -> None:
        """Draw everything afresh at the next `show_until`."""
        self._stale = True
        if self._maker is None:
            self._grid = None
            self.update()

    @property
    def span(self) -> int:
        """How many samples fit."""
        return self._frame().span if self._maker else 0

    def show_until(self, head: int) -> None:
        """Show the samples before `head`."""
        if (maker := self._maker) is None:
            return
        if not self._reviewing:
            head -= maker.delay
        picture = self.picture
        if self._stale or not picture or not 0 <= head - picture.head < picture.frame.span:
            self._rebuild(maker, head)
        elif changed := picture.advance(head, maker.timeline.stop):
            self._repaint(picture.frame, *changed)

    def refit(self, *, beating: bool) -> None:
        """Follow a signal that has outgrown or left its row. Call it about once a second."""
        if (picture := self.picture) and (maker := self._maker) and not self._stale:
            learning = picture.head < LEARNING_S * maker.timeline.info.sample_rate
            given = picture.rows, picture.frame, self._style, picture.head
            if maker.fit(*given, reviewing=self._reviewing, may_grow=beating or learning):
                self.redraw()

    def refresh_marks(self) -> None:
        if not (self.picture and self._maker):
            return
        head, span = self.picture.head, self.picture.frame.span
        found = self._maker.timeline.marks(head - span, head + span, references=self._references)
        found = marks.spaced(found, self.picture.frame.px_per_sample, self.fontMetrics())
        if changed := set(found).symmetric_difference(self._marks):
            self._marks = found
            self._repaint_marks(self.picture, changed)

    def labels(self) -> list[RowLabel]:
        if not (self.picture and (maker := self._maker)):
            return []
        timeline, several = maker.timeline, len(self.picture.rows) > 1
        scaled = any(maker.shares_gain(row.lead) for row in self.picture.rows)
        labels = []
        for row in self.picture.rows:
            lead, shares = timeline.leads[row.lead], maker.shares_gain(row.lead)
            remarks = ["derived"] * timeline.limb_leads.is_derived(row.lead)
            remarks += ["not analysed"] * (not lead.is_ecg) + ["own scale"] * (scaled > shares)
            label = RowLabel(
                name=printable(lead.name),
                remark=", ".join(remarks),
                fault=self._faults.get(row.lead, ""),
                current=several and row.lead == self._current_lead,
                mm_per_mv=row.level.mm_per_unit if shares else None,
            )
            labels.append(label)
        return labels

    @property
    def _sweeping(self) -> bool:
        return not (self._reviewing or self._style.scrolling)

    def _denoising_failed(self, error: Exception) -> None:
        self.failed.emit(f"denoising stopped: {explain(error)}")

    def _frame(self) -> Frame:
        px_per_mm = pixels_per_mm(self.width())
        rate = self._maker.timeline.info.sample_rate if self._maker else 1.0
        lane = marks.lane_height(self.fontMetrics().height())
        px_per_sample = self._style.mm_per_s * px_per_mm / rate
        return Frame(self.size(), px_per_mm, px_per_sample, len(self.leads), lane)

    def _rebuild(self, maker: RowMaker, head: int) -> None:
        frame, old = self._frame(), self.picture
        rows = maker.rows(
            self.leads, frame, self._style, head, mains_hz=self.mains_hz, reviewing=self._reviewing
        )
        # The erase bar stays where it was, whatever else has changed.
        x = old.x(head) / old.frame.width % 1 * frame.width if old else head * frame.px_per_sample
        colour, ratio = self._theme.trace, self.devicePixelRatioF()
        self.picture = Picture(frame, rows, head=head, head_x=x, colour=colour, ratio=ratio)
        self._stale, self._grid = False, None
        self.refresh_marks()
        self.update()

    def _repaint(self, frame: Frame, start: float, stop: float) -> None:
        if not self._sweeping:
            self.update()
            return
        reach = frame.px_per_mm  # of the line's own width
        # One strip, because the window system makes two cost twice as much. It ends where the
        # last lap begins, so that none of that is painted.
        self._update_strip(frame, start - reach, stop + frame.bar, 0, frame.height)

    def _repaint_marks(self, picture: Picture, changed: set[marks.Mark]) -> None:
        frame = picture.frame
        for mark in changed:
            x = picture.x(mark.index)
            top = frame.height - frame.lane if mark.kind is marks.MarkKind.REFERENCE else 0
            self._update_strip(frame, x - marks.BEAT_PX, x + mark.reach_px + 1, top, frame.lane)
        if not self._sweeping:
            self.update()

    def _update_strip(self, frame: Frame, start: float, stop: float, top: int, height: int) -> None:
        left, width = math.floor(start) % frame.width, math.ceil(stop) - math.floor(start)
        for column in range(frame.columns):
            edge = column * frame.column_width + frame.left
            self.update(edge + left, top, width, height)
            if (wrapped := left + width - frame.width) > 0:
                self.update(edge, top, wrapped, height)

    def paintEvent(self, event: QPaintEvent) -> None:
        self._grid = self._grid or self._draw_grid()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._grid)
            if (picture := self.picture) is None or self._maker is None:
                return
            frame, dirty = picture.frame, event.rect()
            for column in range(frame.columns):
                if frame.columns > 1:
                    area = QRect(column * frame.column_width, 0, frame.column_width, frame.height)
                    dirty = event.region().intersected(area).boundingRect()
                for lap in picture.laps(self._sweeping):
                    self._paint_lap(painter, picture, column, lap, dirty)
            self.painted = picture.head
            if self._reviewing:
                taken = 2 * CAPTION_LEFT_PX + self.fontMetrics().horizontalAdvance(self._caption())
                timeline = self._maker.timeline
                draw_overlay(painter, self.overlay, picture, timeline, self._theme, taken)

    def _caption(self) -> str:
        style, labels = self._style, self.labels()
        parts = [f"{style.mm_per_s:g} mm/s"]
        if labels:
            gains = (f"{label.mm_per_mv:g} mm/mV" for label in labels if label.mm_per_mv)
            parts.append(next(gains, "uncalibrated"))
        return "    ".join([*parts, style.filter, *(["inverted"] if style.inverted else [])])

    def _draw_grid(self) -> QPixmap:
        frame = self.picture.frame if self.picture else self._frame()
        frame, ratio = replace(frame, size=self.size()), self.devicePixelRatioF()
        return draw_grid(frame, ratio, self._theme, self.font(), self.labels(), self._caption())

    def _paint_lap(
        self, painter: QPainter, picture: Picture, column: int, lap: Lap, dirty: QRect
    ) -> None:
        frame = picture.frame
        shift = lap.shift - column * frame.column_width
        left = max(math.ceil(lap.start - shift), dirty.left())
        right = min(math.ceil(lap.stop - shift), dirty.right() + 1)
        if left >= right:
            return
        painter.setClipRect(left, 0, right - left, frame.height)
        painter.drawImage(round(lap.origin - shift), -column * frame.height, picture.tape.image)
        origin, px_per_sample = picture.x(0) - shift, frame.px_per_sample
        for mark in self._marks:
            x = origin + mark.index * px_per_sample
            if left - mark.reach_px <= x <= right + marks.BEAT_PX:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                marks.draw_mark(painter, mark, x, frame.height, self._theme)
                painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._grid = None
        self.redraw()
