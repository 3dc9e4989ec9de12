"""The tabs under the trace. Only the one in view does any work."""

from functools import partial

from PySide6.QtWidgets import QTabWidget

from monitor.ui.context import Context
from monitor.ui.review.bar import ReviewBar
from monitor.ui.tabs import NAMES
from monitor.ui.tabs.beat import BeatTab
from monitor.ui.tabs.detector import DetectorTab
from monitor.ui.tabs.events import EventsTab
from monitor.ui.tabs.hrv import HrvTab
from monitor.ui.tabs.trend import TrendTab
from monitor.ui.theme import Theme

HRV_S = 300.0  # the usual length for short-term variability


class Tabs(QTabWidget):
    def __init__(self, context: Context, review: ReviewBar) -> None:
        super().__init__()
        self._context = context
        self.trend, self.detector = TrendTab(), DetectorTab()
        self.beat, self.hrv, self.events = BeatTab(), HrvTab(), EventsTab()
        pages = self.trend, self.detector, self.beat, self.hrv, self.events
        for name, page in zip(NAMES, pages, strict=True):
            index = self.addTab(page, name)
            show = partial(self.setCurrentIndex, index)
            context.menus.add("View", f"{name} tab", str(index + 1), show)
        self.setDocumentMode(True)
        context.source_changed.connect(self._clear_pages)
        for changed in (context.settings_changed, review.moved, self.currentChanged):
            changed.connect(self.refresh)
        self.events.picked.connect(review.look_at)
        self.detector.detector_picked.connect(lambda name: context.change_settings(detector=name))
        self.detector.threshold_moved.connect(lambda new: context.change_settings(threshold=new))

    def set_theme(self, theme: Theme) -> None:
        for page in (self.trend, self.detector, self.beat, self.hrv):
            page.set_theme(theme)

    def _clear_pages(self) -> None:
        """Show nothing of the last source."""
        for page in (self.trend, self.detector, self.events):
            page.clear()
        self.beat.show_beat(None)
        self.hrv.show_hrv(None)

    def follow_detector(self) -> None:
        """Call often: the state machine is shown live."""
        if (monitoring := self._context.monitoring) is None:
            return
        analysis, live = monitoring.session.analysis, monitoring.live
        analysis.keep_trace = self.currentWidget() is self.detector
        if analysis.keep_trace and analysis.trace and live and not monitoring.frozen:
            beat = monitoring.last_beat
            bpm = 60 * live.info.sample_rate / beat.interval if beat and beat.interval else None
            self.detector.show_trace(
                analysis.trace, live.info, bpm if live.info.rate_trusted else None
            )

    def refresh(self) -> None:
        """Call every second or two."""
        if (monitoring := self._context.monitoring) is None:
            return
        page, analysis = self.currentWidget(), monitoring.session.analysis
        if (shown := monitoring.shown) is None or (whole := monitoring.whole) is None:
            return
        head, settings = monitoring.head, analysis.settings
        if page is self.trend:
            self.trend.show_rates(shown, head, (settings.rate_low_bpm, settings.rate_high_bpm))
        elif page is self.detector:
            self.detector.show_settings(settings, shown.info.main_lead.unit)
        elif page is self.beat:
            self.beat.show_beat(analysis.median_beat)
        elif page is self.hrv:
            start = head - round(HRV_S * shown.info.sample_rate)
            self.hrv.show_hrv(shown.summary.hrv(start, head) if shown.summary else None)
        else:
            self.events.show_events(whole)
