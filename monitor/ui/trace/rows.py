"""What each row of the trace is fed with, and the scale that it gets."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from monitor.core.samples import Floats
from monitor.ui.timeline import Timeline
from monitor.ui.trace.denoised import DenoisedSignal
from monitor.ui.trace.display_filter import DisplayFilter, Filter
from monitor.ui.trace.feed import Feed
from monitor.ui.trace.frame import Frame
from monitor.ui.trace.picture import Row
from monitor.ui.trace.scale import Extent, Level, TraceStyle, extent_of, fit_level

LEVEL_WINDOW_S = 4.0  # a live trace is fitted to this much, so that an artefact soon stops counting
LEADS_PER_OUTLIER = 6  # one lead in this many may outgrow its row, rather than shrink the rest


class RowMaker:
    """Makes the rows of one timeline, and keeps their levels from one picture to the next.

    The ECG leads in mV share one gain. Any other row is fitted alone, and a channel that is no ECG
    is neither filtered nor inverted.
    """

    def __init__(self, timeline: Timeline, on_error: Callable[[Exception], None]) -> None:
        self.timeline = timeline
        self.levels: dict[int, Level] = {}
        self._on_error = on_error
        self._denoised: dict[int, DenoisedSignal] = {}

    @property
    def delay(self) -> int:
        """How many samples the rows trail a live signal by."""
        return max(each.delay for each in self._denoised.values()) if self._denoised else 0

    def close(self) -> None:
        self._denoise([])

    def rows(
        self,
        leads: Sequence[int],
        frame: Frame,
        style: TraceStyle,
        head: int,
        *,
        mains_hz: int | None,
        reviewing: bool,
    ) -> list[Row]:
        ecg = [lead for lead in leads if self.timeline.leads[lead].is_ecg]
        self._denoise(ecg if style.filter is Filter.DENOISE else [])
        rate, rows = self.timeline.info.sample_rate, []
        for lead in leads:
            kind = style.filter if lead in ecg else Filter.RAW
            display_filter = DisplayFilter(kind, rate, mains_hz)
            start = head - frame.span - round(display_filter.settling_s * rate)
            feed = Feed(self._reader(lead), display_filter, start, 2 * frame.span)
            feed.advance(head)
            rows.append(Row(lead, feed, Level(0.0, 10.0), style.inverted and lead in ecg))
        self.fit(rows, frame, style, head, reviewing=reviewing, may_grow=reviewing)
        gain = self.shared_gain(leads) or style.mm_per_mv or 10.0
        for row in rows:
            row.level = self.levels.get(row.lead) or Level(0.0, gain)
        return rows

    def shared_gain(self, leads: Sequence[int]) -> float | None:
        """The mm for each mV, once one of these leads has been fitted to it."""
        fitted = (lead for lead in leads if lead in self.levels and self.shares_gain(lead))
        return next((self.levels[lead].mm_per_unit for lead in fitted), None)

    def shares_gain(self, lead: int) -> bool:
        return self.timeline.leads[lead].is_ecg and self.timeline.leads[lead].unit == "mV"

    def fit(
        self,
        rows: Sequence[Row],
        frame: Frame,
        style: TraceStyle,
        head: int,
        *,
        reviewing: bool,
        may_grow: bool,
    ) -> bool:
        """Bring `levels` up to date with the samples before `head`. True if any has changed."""
        window = frame.span if reviewing else round(LEVEL_WINDOW_S * self.timeline.info.sample_rate)
        measured = {row.lead: extent_of(np.array(row.feed.since(head - window)[1])) for row in rows}
        extents = {lead: extent for lead, extent in measured.items() if extent}

        def level(lead: int, extent: Extent, gain: float | None) -> Level:
            return fit_level(
                extent,
                frame.room,
                calibrated=self.shares_gain(lead),
                gain=gain,
                current=self.levels.get(lead),
                may_grow=may_grow,
            )

        gain = style.mm_per_mv
        if sharing := sorted(filter(self.shares_gain, extents), key=lambda at: -extents[at].height):
            tall = sharing[len(sharing) // LEADS_PER_OUTLIER]
            gain = level(tall, extents[tall], gain).mm_per_unit
        before = self.levels
        levels = {lead: level(lead, extent, gain) for lead, extent in extents.items()}
        for lead in before.keys() - levels.keys():  # with no samples in view
            follows = sharing and gain and self.shares_gain(lead)
            levels[lead] = Level(before[lead].centre, gain) if follows and gain else before[lead]
        self.levels = levels
        return levels != before

    def _reader(self, lead: int) -> Callable[[int, int], Floats]:
        if lead in self._denoised:
            return self._denoised[lead].values
        return partial(self.timeline.values, lead=lead)

    def _denoise(self, leads: Sequence[int]) -> None:
        for lead in self._denoised.keys() - set(leads):
            self._denoised.pop(lead).close()
        for lead in set(leads) - self._denoised.keys():
            self._denoised[lead] = DenoisedSignal(self.timeline, lead, self._on_error)
