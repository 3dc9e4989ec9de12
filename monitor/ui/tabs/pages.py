"""The tabs under the trace. Only the one in view does any work, and it follows the trace."""

from collections.abc import Hashable
from functools import partial

from PySide6.QtWidgets import QTabWidget

from monitor.core.text import printable
from monitor.ui.context import Context
from monitor.ui.jobs import LatestJob
from monitor.ui.lead_controls import LeadControls
from monitor.ui.monitoring import Monitoring
from monitor.ui.review.bar import ReviewBar
from monitor.ui.review.entries import Entry, EntryKind, span_words
from monitor.ui.tabs import NAMES, stretch
from monitor.ui.tabs.beat import BeatTab
from monitor.ui.tabs.detector import SHOWN_S, DetectorTab
from monitor.ui.tabs.events import EventsTab
from monitor.ui.tabs.figure import FigureTab
from monitor.ui.tabs.hrv import HrvTab
from monitor.ui.tabs.trend import TrendTab
from monitor.ui.theme import Theme
from monitor.ui.timeline import STILL_ANALYSING, Period, Timeline
from monitor.ui.trace.marks import Mark, MarkKind
from monitor.ui.trace.view import TraceView

HRV_S = 300.0  # the usual length for short-term variability
TREND_S = 600.0
MAX_MEDIAN_S = 15.0


class Tabs(QTabWidget):
    def __init__(
        self, context: Context, trace: TraceView, review: ReviewBar, leads: LeadControls
    ) -> None:
        super().__init__()
        self._context, self._trace, self._review, self._leads = context, trace, review, leads
        self._job = LatestJob(context.jobs)
        self._asked: Hashable = None
        self._folded = False
        self.trend, self.detector = TrendTab(), DetectorTab()
        self.beat, self.hrv, self.events = BeatTab(), HrvTab(), EventsTab()
        pages = self.trend, self.detector, self.beat, self.hrv, self.events
        for name, page in zip(NAMES, pages, strict=True):
            index = self.addTab(page, name)
            context.menus.add("View", f"{name} tab", str(index + 1), partial(self._open, index))
        self.setDocumentMode(True)
        context.source_changed.connect(self._clear_pages)
        for changed in (context.settings_changed, context.view_changed, self.currentChanged):
            changed.connect(self.refresh)
        self.events.picked.connect(self._show_entry)
        self.detector.detector_picked.connect(lambda name: context.change_settings(detector=name))
        self.detector.threshold_moved.connect(lambda new: context.change_settings(threshold=new))

    def set_theme(self, theme: Theme) -> None:
        for page in (self.trend, self.detector, self.beat, self.hrv):
            page.set_theme(theme)

    def set_folded(self, folded: bool) -> None:
        self._folded = folded
        self.refresh()

    def follow_detector(self) -> None:
        """Call often: on a running trace the state machine is shown live."""
        if (monitoring := self._context.monitoring) is None:
            return
        analysis, live = monitoring.session.analysis, monitoring.live
        analysis.keep_trace = self.currentWidget() is self.detector and not (
            monitoring.frozen or self._folded
        )
        if analysis.keep_trace and analysis.trace and live:
            beat = monitoring.last_beat
            bpm = 60 * live.info.sample_rate / beat.interval if beat and beat.interval else None
            trusted = live.info.rate_trusted and not live.info.rate_assumed
            self.detector.show_trace(analysis.trace, live.info, bpm if trusted else None)

    def refresh(self) -> None:
        """Call every second or two."""
        monitoring, page = self._context.monitoring, self.currentWidget()
        if monitoring is None or (whole := monitoring.whole) is None or monitoring.live is None:
            return
        if self._folded:
            return
        if page is self.events:
            self.events.show_events(whole, monitoring.selection)
            if monitoring.frozen:
                self.events.follow(monitoring.in_view(self._trace.span))
        elif page is self.detector:
            self._show_detector(monitoring, whole)
        elif isinstance(page, FigureTab) and whole.summary is None and monitoring.frozen:
            self._asked = None
            page.show_nothing(STILL_ANALYSING)
        elif page is self.beat:
            self._show_beat(monitoring, whole)
        elif page is self.trend:
            self._show_trend(monitoring, whole)
        else:
            self._show_hrv(monitoring, whole)

    def _open(self, index: int) -> None:
        self.tabBarClicked.emit(index)
        self.setCurrentIndex(index)

    def _clear_pages(self) -> None:
        """Show nothing of the last source."""
        self._job.cancel()
        self._asked = None
        for page in (self.trend, self.detector, self.events):
            page.clear()
        self.beat.show_beat(None)
        self.hrv.show_hrv(None)

    def _is_new(self, whole: Timeline, span: Period, *more: Hashable) -> bool:
        """Whether the tab shows something else by now. Live beats may still be settling."""
        summary = whole.summary
        analysed = summary and min(summary.length, span.stop + whole.samples_in(SHOWN_S))
        before, self._asked = self._asked, (self.currentIndex(), summary, analysed, span, *more)
        return self._asked != before

    def _span(self, monitoring: Monitoring, whole: Timeline, seconds: float) -> Period:
        """The selection; or these seconds around a frozen trace, or before a running one's end."""
        if monitoring.frozen:
            in_view = monitoring.in_view(self._trace.span)
            return monitoring.selection or whole.around(in_view, seconds)
        return whole.clipped(monitoring.position - whole.samples_in(seconds), monitoring.position)

    def _show_trend(self, monitoring: Monitoring, whole: Timeline) -> None:
        settings = self._context.settings
        limits = settings.rate_low_bpm, settings.rate_high_bpm
        if not monitoring.frozen:
            self._asked = None
            played = whole if whole.summary or not monitoring.live else monitoring.live
            head = monitoring.position if played is whole else monitoring.head
            self.trend.show_recent(played, head, limits)
            return
        span, in_view = self._span(monitoring, whole, TREND_S), monitoring.in_view(self._trace.span)
        if self._is_new(whole, span, in_view, limits):
            self.trend.show_span(whole, span, in_view, limits)

    def _show_detector(self, monitoring: Monitoring, whole: Timeline) -> None:
        settings = self._context.settings
        self.detector.show_settings(settings, whole.info.main_lead)
        if not monitoring.frozen:
            self._job.cancel()
            self._asked = None
            return
        cursor = monitoring.cursor
        middle = cursor.index if cursor else monitoring.measured(self._trace.span).middle
        span = whole.around(Period(middle, middle), SHOWN_S)
        if self._is_new(whole, span, settings):
            work = partial(stretch.detector_trace, whole, span.stop, settings)
            self._job.start(work, lambda trace: self.detector.show_still(trace, whole.info))

    def _show_beat(self, monitoring: Monitoring, whole: Timeline) -> None:
        lead = self._leads.current
        name, assumed = printable(whole.leads[lead].name), whole.info.rate_assumed
        name += " (derived)" * whole.limb_leads.is_derived(lead)
        if not whole.leads[lead].is_ecg:
            self._job.cancel()
            self._asked = None
            self.beat.show_nothing(f"{name} is no ECG. Click another row, or press Up or Down.")
        elif lead == 0 and not monitoring.frozen and not (monitoring.file and whole.summary):
            self._job.cancel()
            self._asked = None
            self.beat.show_beat(monitoring.session.analysis.median_beat, f"Lead {name}", assumed)
        else:
            span = self._span(monitoring, whole, MAX_MEDIAN_S)
            if monitoring.frozen:
                span = monitoring.measured(self._trace.span)
            if span.stop - span.start > whole.samples_in(MAX_MEDIAN_S):
                span = whole.around(Period(span.middle, span.middle), MAX_MEDIAN_S)
            if self._is_new(whole, span, lead):
                scope = f"Lead {name}, {span_words(whole, span)}"
                beats = stretch.labelled_beats(whole, span)
                work = partial(stretch.median_beat_of, whole, lead, beats)
                self._job.start(work, lambda median: self.beat.show_beat(median, scope, assumed))

    def _show_hrv(self, monitoring: Monitoring, whole: Timeline) -> None:
        span = self._span(monitoring, whole, HRV_S)
        if self._is_new(whole, span):
            hrv = whole.summary.hrv(*span) if whole.summary else None
            where = "Selected, " if monitoring.selection else ""
            self.hrv.show_hrv(hrv, where + span_words(whole, span), whole.info.rate_assumed)

    def _show_entry(self, entry: Entry) -> None:
        kind = MarkKind.MARKER if entry.kind is EntryKind.MARKER else MarkKind.PLACE
        self._review.put_cursor(Mark(entry.start, kind), centre=True)
