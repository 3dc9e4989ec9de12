"""Deciding when a better measurement of the rate is worth announcing."""

from dataclasses import replace

from monitor.core.samples import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE, SignalInfo
from monitor.sources.base import Notice, SourceEvent
from monitor.sources.receiver.rate import CHANGE, SAME_RATE, Estimate

TRUSTED_ERROR = 0.01  # with rounding to a nominal rate, still within 2%
TRUSTED_S = 2.0  # a backlog can drain at a steady, wrong pace for less than this
UNSTEADY_ERROR, UNSTEADY_S = 0.02, 8.0  # a sketch whose pace wanders is never measured better
MAX_STAMPED_ERROR = 0.25  # enough to confirm the unit of the stamps
CLEAR_DISAGREEMENT = 0.02
DESIGN_RANGE = 1.5  # filters that were built for a rate work within this factor of it


def _is_trustworthy(estimate: Estimate) -> bool:
    allowed_error = UNSTEADY_ERROR if estimate.span_s >= UNSTEADY_S else TRUSTED_ERROR
    return estimate.span_s >= TRUSTED_S and estimate.error <= allowed_error


class RateRefiner:
    """Keeps `info` up to date. With `is_given`, the user's rate stands whatever is measured.

    With `is_stamped`, the nominal rate is that of the device's own time stamps. It is trusted
    where the arrivals are too uneven to be measured well, but bear it out.
    """

    def __init__(
        self, info: SignalInfo, nominal: float | None, *, is_given: bool, is_stamped: bool
    ) -> None:
        self._is_stamped = is_stamped
        self.info = info
        self._nominal = nominal
        self._is_given = is_given
        self._reviewed: Estimate | None = None
        self._has_warned = False

    def review(self, estimate: Estimate | None) -> list[SourceEvent]:
        if estimate is None or estimate == self._reviewed:
            return []
        self._reviewed = estimate
        if self._is_given:
            return self._check_given(estimate)
        info, nominal = self.info, self._nominal
        is_borne_out = (
            nominal and estimate.error < MAX_STAMPED_ERROR and estimate.agrees_with(nominal)
        )
        if nominal and self._is_stamped and is_borne_out and estimate.error > TRUSTED_ERROR:
            estimate = Estimate(nominal, TRUSTED_ERROR, estimate.span_s)
        if is_trusted := _is_trustworthy(estimate):
            estimate = estimate._replace(error=min(estimate.error, TRUSTED_ERROR))
        rate = min(max(estimate.rounded(self._nominal), MIN_SAMPLE_RATE), MAX_SAMPLE_RATE)
        change = abs(rate / info.sample_rate - 1)
        has_moved = change > max(SAME_RATE, estimate.error) / 2 or (
            change and rate == self._nominal
        )
        if not (has_moved or (is_trusted and not info.rate_trusted)):
            return []
        first_rate = None if rate == info.design_rate else info.design_rate
        self.info = replace(info, sample_rate=rate, first_rate=first_rate, rate_trusted=is_trusted)
        return [self.info, *self._check_change(info)]

    def _check_change(self, before: SignalInfo) -> list[SourceEvent]:
        rate, design_rate = self.info.sample_rate, self.info.design_rate
        if self.info.rate_trusted and not 1 / DESIGN_RANGE < rate / design_rate < DESIGN_RANGE:
            return self._warn(
                f"the device runs at {rate:g} Hz, but the filters were set for "
                f"{design_rate:g} Hz; connect again for the best results"
            )
        if before.rate_trusted and abs(rate / before.sample_rate - 1) > CHANGE:
            return self._warn(
                f"the device's pace changed from {before.sample_rate:.4g} to {rate:.4g} Hz, so "
                "earlier times are off by as much; give the sketch a timer or a higher baud rate"
            )
        return []

    def _check_given(self, estimate: Estimate) -> list[SourceEvent]:
        given = self.info.sample_rate
        difference = abs(given / estimate.rate - 1)
        if not _is_trustworthy(estimate) or difference <= CLEAR_DISAGREEMENT + estimate.error:
            return []
        return self._warn(
            f"--sample-rate says {given:g} Hz, but the samples arrive at {estimate.rate:.4g} Hz; "
            "leave the option out to use the measured rate"
        )

    def _warn(self, text: str) -> list[SourceEvent]:
        has_warned, self._has_warned = self._has_warned, True
        return [] if has_warned else [Notice(text)]
