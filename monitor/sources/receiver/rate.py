"""Measuring a device's sample rate against the host's clock.

A sample can arrive late, but never early. So the rate is the slope of the lower envelope of the
arrival times, which bursts, stalls, a backlog and a busy host leave alone.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

SLICES = 6  # the envelope is checked in this many parts of the span
MIN_SLICES = 4  # fewer points than this can lie on a line by chance
CLOCK_STEP_S = 0.002  # polling and USB frames can shift a whole envelope by this much
STRETCH_S = 10.0  # short enough to notice a change of rate, long enough for 0.05%
MAX_STRETCH_S = 60.0  # for blocks that come seldom
FIT_S = 0.8  # the shortest span that is fitted, and the time between fits
FINE_ERROR = 0.005  # stretches that are better than this count alike
CHANGE = 0.05  # a stretch that differs by more than this and its error is at a new rate
MIN_CHANGE_S = 2.0  # a sketch that pauses each second has another rate between its pauses
LATEST_S = 3.0  # a new rate that has lasted this long is no backlog
SAME_RATE = 0.001  # closer than this to a round rate, the difference shows nowhere
ROUND_RATES = (100, 125, 128, 200, 250, 256, 300, 360, 400, 500, 512, 1000, 2000, 5000, 10_000)


class Arrival(NamedTuple):
    steps: int
    """The samples so far, lost ones included."""
    time_s: float


class Estimate(NamedTuple):
    rate: float
    error: float
    """A generous bound, as a share of the rate."""
    span_s: float
    """How long the measurement took."""

    def agrees_with(self, rate: float) -> bool:
        return abs(rate / self.rate - 1) <= max(self.error, SAME_RATE)

    def is_outdated_by(self, later: "Estimate") -> bool:
        change = abs(later.rate / self.rate - 1)
        return later.error < 2 * FINE_ERROR and change > CHANGE + later.error

    def rounded(self, nominal: float | None) -> float:
        """The nominal rate or a round one if the measurement agrees, or else the measurement."""
        if nominal and self.agrees_with(nominal):
            return nominal
        nearest = min(ROUND_RATES, key=lambda rate: abs(rate - self.rate))
        return float(nearest if self.agrees_with(nearest) else f"{self.rate:.5g}")


def fit_rate(arrivals: Sequence[Arrival]) -> Estimate | None:
    """The rate of an unbroken run of arrivals with rising counts, if there are enough of them."""
    if len(arrivals) < MIN_SLICES:
        return None
    start_s, span_s = arrivals[0].time_s, arrivals[-1].time_s - arrivals[0].time_s
    if span_s <= 0:
        return None
    envelope = _lower_envelope(arrivals)
    middle = bisect_left(envelope, start_s + span_s / 2, lo=1, key=lambda point: point.time_s)
    left, right = envelope[middle - 1], envelope[middle]
    period_s = (right.time_s - left.time_s) / (right.steps - left.steps)

    counts, times_s = (np.array(column, dtype=np.float64) for column in zip(*arrivals, strict=True))
    late_s = times_s - left.time_s - (counts - left.steps) * period_s
    slices = np.minimum((times_s - start_s) / span_s * SLICES, SLICES - 1).astype(np.intp)
    least_late_s = np.sort(np.minimum.reduceat(late_s, np.unique(slices, return_index=True)[1]))
    if len(least_late_s) < MIN_SLICES:
        return None
    scatter_s = float(least_late_s[-2])  # one slice may fall in a stall
    return Estimate(1 / period_s, 2 * (scatter_s + CLOCK_STEP_S) / span_s, span_s)


def _lower_envelope(arrivals: Sequence[Arrival]) -> list[Arrival]:
    """The lower convex hull of time against count."""
    hull: list[Arrival] = []
    for point in arrivals:
        while len(hull) > 1:
            (count_0, time_0), (count_1, time_1) = hull[-2:]
            if (time_1 - time_0) * (point.steps - count_0) < (point.time_s - time_0) * (
                count_1 - count_0
            ):
                break
            hull.pop()
        hull.append(point)
    return hull


class _Pool(NamedTuple):
    """A weighted mean of the rates of several stretches."""

    weight: float = 0.0
    rate_sum: float = 0.0
    variance_sum: float = 0.0
    span_s: float = 0.0

    @property
    def estimate(self) -> Estimate:
        error = math.sqrt(self.variance_sum) / self.weight
        return Estimate(self.rate_sum / self.weight, error, self.span_s)

    def with_stretch(self, stretch: Estimate) -> "_Pool":
        if self.weight and self.estimate.is_outdated_by(stretch):
            if stretch.span_s < MIN_CHANGE_S:
                return self
            return _Pool().with_stretch(stretch)
        weight = stretch.span_s / max(stretch.error, FINE_ERROR) ** 2
        return _Pool(
            self.weight + weight,
            self.rate_sum + weight * stretch.rate,
            self.variance_sum + (weight * stretch.error) ** 2,
            self.span_s + stretch.span_s,
        )


class SampleRateMeter:
    """The rate over a whole session, from the stretches between its interruptions."""

    def __init__(self) -> None:
        self.estimate: Estimate | None = None
        self._pool = _Pool()
        self._arrivals: list[Arrival] = []
        self._fit_due_s = 0.0
        self._has_fit = False

    def add(self, arrival: Arrival) -> None:
        if not self._arrivals:
            self._fit_due_s = arrival.time_s + FIT_S
        elif arrival.steps <= self._arrivals[-1].steps:
            return
        self._arrivals.append(arrival)
        if self._span_s() >= STRETCH_S and (self._has_fit or self._span_s() >= MAX_STRETCH_S):
            self.end_stretch()
        elif arrival.time_s >= self._fit_due_s:
            self._forget_an_old_rate()
            self._fit()
            self._fit_due_s = arrival.time_s + FIT_S

    def end_stretch(self, at_steps: float = math.inf) -> None:
        """The count may have slipped against the clock here, or as early as `at_steps`."""
        while self._arrivals and self._arrivals[-1].steps > at_steps:
            self._arrivals.pop()
        if self._arrivals and self._span_s() >= FIT_S:
            self._pool = self._fit()
        self._arrivals, self._has_fit = [], False

    def _span_s(self) -> float:
        return self._arrivals[-1].time_s - self._arrivals[0].time_s

    def _forget_an_old_rate(self) -> None:
        """A sketch that fills its link slows down whenever `millis()` gains a digit."""
        since_s = self._arrivals[-1].time_s - LATEST_S
        latest = self._arrivals[bisect_left(self._arrivals, since_s, key=lambda a: a.time_s) :]
        if self.estimate and latest[0].time_s < since_s + 1 and len(latest) < len(self._arrivals):
            fit = fit_rate(latest)
            if fit and self.estimate.is_outdated_by(fit):
                self._pool, self._arrivals = _Pool(), latest

    def _fit(self) -> _Pool:
        stretch = fit_rate(self._arrivals)
        self._has_fit = stretch is not None
        pool = self._pool.with_stretch(stretch) if stretch else self._pool
        if pool.weight:
            self.estimate = pool.estimate
        return pool
