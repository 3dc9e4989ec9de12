"""The leads of a recording as they are printed: named, filtered and to scale."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from monitor.analysis.findings import rate_caveat
from monitor.analysis.settings import ecg_leads
from monitor.analysis.spans import Span
from monitor.channels.leads import TWELVE_LEADS, standard_lead
from monitor.channels.limb_leads import with_limb_leads
from monitor.core.recording import Recording
from monitor.core.samples import Annotation, Floats
from monitor.formats.gaps import GapFinder
from monitor.ui.thinning import extreme_places
from monitor.ui.trace.display_filter import DisplayFilter, Filter

MM_PER_S, MM_PER_MV = 25.0, 10.0
SQUARE_MM = 5
FITTED_MM = 15.0  # the height of an uncalibrated signal
MAX_POINTS_PER_S = 1000  # 0.025 mm apart, finer than a printer's dots


class Traces:
    """The ECG leads, and any limb leads that complete the twelve. Leads are given by number.

    `spans` are a fair sample of what will be printed: an uncalibrated signal is fitted to them.
    """

    def __init__(
        self, recording: Recording, spans: Iterable[Span], kind: Filter, mains_hz: int | None
    ) -> None:
        own = recording.info.leads
        self.sample_rate = recording.sample_rate
        self.left_out = [lead.name for lead in own[1:] if not lead.is_ecg]
        self._kind, self._mains_hz, self._own_count = kind, mains_hz, len(own)
        self._recording = with_limb_leads(recording)
        leads = self._recording.info.leads
        ecg = ecg_leads(self._recording.info)
        named = {standard_lead(leads[number].name): number for number in reversed(ecg)}
        self.twelve = [named[name] for name in TWELVE_LEADS if name in named]
        """In their usual order. It is empty unless there are all twelve."""
        if len(self.twelve) < len(TWELVE_LEADS):
            self._recording, self.twelve = recording, []
        self.numbers = [number for number in ecg if self.twelve or number < len(own)]
        spans = list(spans)
        self._reach = {number: self._usual_reach(number, spans) for number in self.numbers}
        heights = [sum(self._reach[number]) for number in self.numbers if not self.is_mv(number)]
        self._mm_per_count = FITTED_MM / (max(heights, default=0) or 1.0)

    def name(self, lead: int) -> str:
        name = self._recording.leads[lead]
        if lead in self.twelve:
            name = TWELVE_LEADS[self.twelve.index(lead)]
        if lead >= self._own_count:
            name += " (derived)"
        is_mixed = not self.is_mv(lead) and any(map(self.is_mv, self.numbers))
        return f"{name} (uncalibrated)" if is_mixed else name

    def is_mv(self, lead: int) -> bool:
        return self._recording.info.leads[lead].unit == "mV"

    def scale_text(self, separator: str) -> str:
        """How the traces are to be read."""
        speed = f"{MM_PER_S:g} mm/s{rate_caveat(self._recording.info)}"
        calibrated = any(map(self.is_mv, self.numbers))
        height = f"{MM_PER_MV:g} mm/mV" if calibrated else "height uncalibrated"
        filtered = "unfiltered" if self._kind is Filter.RAW else f"filter: {self._kind}"
        return separator.join([speed, height, filtered])

    def reach_mm(self, lead: int, span: Span | None = None) -> tuple[float, float]:
        """How far a lead goes below and above its median in a span, or else in most of them."""
        below, above = self._usual_reach(lead, [span]) if span else self._reach[lead]
        return below * self._mm_per_unit(lead), above * self._mm_per_unit(lead)

    def points_mm(self, lead: int, span: Span) -> tuple[Floats, Floats]:
        """To the right of the span's start, and above the median."""
        indexes, values = _thinned(*self._filtered(lead, span), self.sample_rate)
        return (indexes - span[0]) / self.sample_rate * MM_PER_S, values * self._mm_per_unit(lead)

    def gaps(self, lead: int, span: Span) -> list[Annotation]:
        found = GapFinder(self.sample_rate).feed(self._recording.read(*span, lead))
        return [replace(gap.annotation, index=span[0] + gap.start) for gap in found]

    def _mm_per_unit(self, lead: int) -> float:
        return MM_PER_MV if self.is_mv(lead) else self._mm_per_count

    def _filtered(self, lead: int, span: Span) -> tuple[Floats, Floats]:
        """The points' places in samples, and their values from the median."""
        (start, stop), shaping = span, DisplayFilter(self._kind, self.sample_rate, self._mains_hz)
        run_up = 0 if self._kind is Filter.RAW else round(shaping.settling_s * self.sample_rate)
        first, step = max(start - run_up, 0), shaping.step
        values = _centred(self._recording.read(first, stop, lead).values)
        shaping.process(np.zeros(step))  # it starts from the baseline, even on an R wave
        shaped = np.array(shaping.process(values[: len(values) // step * step]))
        indexes = first + step * np.arange(len(shaped), dtype=np.float64) + (step - 1) / 2
        return indexes[indexes >= start], _centred(shaped[indexes >= start])

    def _usual_reach(self, lead: int, spans: list[Span]) -> tuple[float, float]:
        pieces = (self._filtered(lead, span)[1] for span in spans)
        reaches = [
            (-np.nanmin(each), np.nanmax(each)) for each in pieces if np.isfinite(each).any()
        ]
        below, above = np.percentile(reaches, 75, axis=0) if reaches else (0, 0)
        return float(below), float(above)


def whole_squares(length_mm: float) -> int:
    """A length, rounded up to the grid's large squares."""
    return math.ceil(length_mm / SQUARE_MM) * SQUARE_MM


def _centred(values: Floats) -> Floats:
    present = values[np.isfinite(values)]
    return values - np.median(present) if len(present) else values


def _thinned(indexes: Floats, values: Floats, sample_rate: float) -> tuple[Floats, Floats]:
    """Of points too close to print apart, keep the lowest and the highest."""
    step = indexes[1] - indexes[0] if len(indexes) > 1 else 1
    kept = extreme_places(values, math.ceil(2 * sample_rate / step / MAX_POINTS_PER_S))
    return indexes[kept], values[kept]
