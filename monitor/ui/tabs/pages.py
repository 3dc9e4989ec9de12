"""The tabs under the trace. Only the one in view does any work."""

from PySide6.QtWidgets import QTabWidget

from monitor.ui.monitoring import Monitoring
from monitor.ui.tabs.beat import BeatTab
from monitor.ui.tabs.detector import DetectorTab
from monitor.ui.tabs.events import EventsTab
from monitor.ui.tabs.hrv import HrvTab
from monitor.ui.tabs.trend import TrendTab
from monitor.ui.theme import Theme

NAMES = ("Trend", "Detector", "Beat", "HRV", "Events")
HRV_S = 300.0  # the usual length for short-term variability


class Tabs(QTabWidget):
    def __init__(self) -> None:
        super().__init__()
        self.trend, self.detector = TrendTab(), DetectorTab()
        self.beat, self.hrv, self.events = BeatTab(), HrvTab(), EventsTab()
        pages = self.trend, self.detector, self.beat, self.hrv, self.events
        for name, page in zip(NAMES, pages, strict=True):
            self.addTab(page, name)
        self.setDocumentMode(True)
        self.setMinimumHeight(190)

    def set_theme(self, theme: Theme) -> None:
        for page in (self.trend, self.detector, self.beat, self.hrv):
            page.set_theme(theme)

    def clear_pages(self) -> None:
        """Show nothing of the last source."""
        for page in (self.trend, self.detector, self.events):
            page.clear()
        self.beat.show_beat(None)
        self.hrv.show_hrv(None)

    def follow_detector(self, monitoring: Monitoring) -> None:
        """Call often: the state machine is shown live."""
        analysis, live = monitoring.session.analysis, monitoring.live
        analysis.keep_trace = self.currentWidget() is self.detector
        if analysis.keep_trace and analysis.trace and live and not monitoring.frozen:
            beat = monitoring.last_beat
            bpm = 60 * live.info.sample_rate / beat.interval if beat and beat.interval else None
            self.detector.show_trace(
                analysis.trace, live.info, bpm if live.info.rate_trusted else None
            )

    def refresh(self, monitoring: Monitoring) -> None:
        """Call every second or two, and when the tab or the place in the signal changes."""
        page, analysis = self.currentWidget(), monitoring.session.analysis
        if (shown := monitoring.shown) is None or (whole := monitoring.whole) is None:
            return
        head, settings = monitoring.head, analysis.settings
        if page is self.trend:
            self.trend.show_rates(shown, head, (settings.rate_low_bpm, settings.rate_high_bpm))
        elif page is self.detector:
            self.detector.show_settings(settings, shown.info.unit)
        elif page is self.beat:
            self.beat.show_beat(analysis.median_beat)
        elif page is self.hrv:
            start = head - round(HRV_S * shown.info.sample_rate)
            self.hrv.show_hrv(shown.summary.hrv(start, head) if shown.summary else None)
        else:
            self.events.show_events(whole)
