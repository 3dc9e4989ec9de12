"""The gradient method for simulated beats.

Smith and Holmes 2024, github.com/MaxxHolmes/ECG_Delineation (first version). Its one departure: a
search that fails gives None. It needs a beat with no noise and no P wave; the `waves`
package measures real ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.analysis.waves.intervals import MAX_SCATTER_MS
from monitor.core.samples import Floats

PADDING = 3  # zeros put before the beat, so that the first means have something to cover

# Where each search looks, in ms.
QRS_START_MS = range(98)
QRS_END_MS = range(27, 498)
STEEPEST_BEFORE_MS = 298
T_PEAK_AFTER_QRS_MS = 100
T_PEAK_BEFORE_MS = 1000
T_START_BEFORE_PEAK_MS = 20
T_START_ABOVE_LAST_MS = 30

# Thresholds on slope and curvature per ms, as shares of the beat's largest value...
STIRRING = 1 / 3000
QRS_END_CURVATURE = 1 / 920
T_START_SLOPE = 0.004
# ...and as a share of the QRS's steepest slope.
QRS_END_SLOPE = 0.07


@dataclass(frozen=True)
class Delineation:
    """Times in ms from the first sample. None is not found."""

    qrs_start_ms: int | None = None
    qrs_end_ms: int | None = None
    t_start_ms: int | None = None
    t_peak_ms: int | None = None
    t_end_ms: int | None = None
    t_amplitude: float | None = None
    """The T peak's value, with its sign."""

    @property
    def qrs_ms(self) -> int | None:
        return _between(self.qrs_start_ms, self.qrs_end_ms)

    @property
    def qt_ms(self) -> int | None:
        return _between(self.qrs_start_ms, self.t_end_ms)

    @property
    def t_peak_to_end_ms(self) -> int | None:
        return _between(self.t_peak_ms, self.t_end_ms)


def delineate(beat: ArrayLike) -> Delineation:
    """Delineate one beat: at 1 kHz, on a zero baseline, and starting at its QRS."""
    values = np.asarray(beat, dtype=np.float64)
    if len(values) <= QRS_END_MS.start or not np.isfinite(values).all():
        return Delineation()
    largest = np.abs(values).max()
    slope = np.gradient(np.pad(values, (PADDING, 0)))
    curvature = _second_difference(np.pad(values, (PADDING, 0)))
    steepness = np.abs(_mean_around(slope, 3))
    start = _first(np.abs(_mean_around(curvature, 3)) > STIRRING * largest, QRS_START_MS)
    straight = _mean_around(np.abs(curvature), 2) < QRS_END_CURVATURE * largest
    level = _mean_around(np.abs(slope), 5) < QRS_END_SLOPE * steepness[:STEEPEST_BEFORE_MS].max()
    calm = _first(straight[:-2] & level[2:], QRS_END_MS)
    if calm is None:
        return Delineation(start)
    end = calm + 1
    after_qrs = np.abs(values[end + T_PEAK_AFTER_QRS_MS : T_PEAK_BEFORE_MS])
    if not after_qrs.any():
        return Delineation(start, end)
    peak = end + T_PEAK_AFTER_QRS_MS + int(after_qrs.argmax())
    t_end = _first(steepness > STIRRING * largest, range(len(values) - 1, peak, -1))
    t_start = _t_start(np.abs(values), steepness < T_START_SLOPE * largest, peak, end)
    return Delineation(start, end, t_start, peak, t_end, float(values[peak]))


def qrs_end_is_doubtful(
    variants: Sequence[Delineation], activation_ms: float | None = None
) -> bool:
    """Whether the QRS ends of a beat's variants spread by 25 ms, or lie that far from activation.

    `activation_ms` is when the simulation says that the last of the ventricle was activated. An end
    that was not found is doubtful too.
    """
    ends = [variant.qrs_end_ms for variant in variants if variant.qrs_end_ms is not None]
    if not ends or len(ends) < len(variants) or max(ends) - min(ends) >= MAX_SCATTER_MS:
        return True
    return activation_ms is not None and any(
        abs(end - activation_ms) >= MAX_SCATTER_MS for end in ends
    )


def _t_start(size: Floats, gentle: NDArray[np.bool_], peak: int, qrs_end: int) -> int | None:
    for at in range(peak - T_START_BEFORE_PEAK_MS, qrs_end, -1):
        earlier = size[max(at - T_START_ABOVE_LAST_MS, 0) : at]
        if gentle[at] and earlier.max() < size[at] < size[peak] / 2:
            return at
    return None


def _second_difference(values: Floats) -> Floats:
    return np.pad(np.diff(values, 2), 1)


def _mean_around(padded: Floats, reach: int) -> Floats:
    """The mean within `reach` of each sample of the beat."""
    width = 2 * reach + 1
    return np.convolve(padded, np.full(width, 1 / width), "same")[PADDING:]


def _first(holds: NDArray[np.bool_], search: range) -> int | None:
    return next((at for at in search if at < len(holds) and holds[at]), None)


def _between(start: int | None, end: int | None) -> int | None:
    return None if start is None or end is None or end <= start else end - start
