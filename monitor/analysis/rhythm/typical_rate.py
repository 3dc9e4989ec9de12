"""One heart rate for a stretch that is over, in which each beat's future is known too."""

import numpy as np
from numpy.typing import NDArray

from monitor.core.samples import Floats

MEAN_INTERVALS = 12  # a whole number of bigeminy's, trigeminy's and quadrigeminy's cycles
MAX_EVEN_RATIO = 1.12  # between neighbours
MAX_MEAN_RATIO = 1.15  # between an interval and the mean around it
MIN_EVEN_RUN = 6  # so many even intervals are a rhythm of their own, whatever surrounds them
UNSHOWN_INTERVALS = 2  # these are averaged into the first rate that is displayed


def typical_bpm(intervals_s: Floats, displayed_bpm: Floats) -> float | None:
    """The median rate over the beats at which one was displayed; NaN marks the others.

    A beat counts with its own interval where the rhythm is even, and else with the mean of those
    around it: where every fourth beat is dropped, most intervals are quicker than the pulse. The
    displayed rate itself would not do, because it lags.
    """
    shown = ~np.isnan(displayed_bpm)
    if not shown.any():
        return None
    alike = np.abs(np.diff(np.log(intervals_s))) < np.log(MAX_EVEN_RATIO)
    run_lengths = _run_lengths(alike)
    counted = shown & ~np.isnan(intervals_s)
    before_first = slice(max(shown.argmax() - UNSHOWN_INTERVALS, 0), shown.argmax())
    counted[before_first] = run_lengths[before_first] > 1
    if not counted.any():
        return float(np.median(displayed_bpm[shown]))
    own_s, run_lengths = intervals_s[counted], run_lengths[counted]
    mean_s = _means_around(own_s)
    near_mean = np.abs(np.log(own_s / mean_s)) <= np.log(MAX_MEAN_RATIO)
    even = (run_lengths >= MIN_EVEN_RUN) | ((run_lengths > 1) & near_mean)
    return float(np.median(60 / np.where(even, own_s, mean_s)))


def _run_lengths(alike: NDArray[np.bool_]) -> NDArray[np.intp]:
    """For each item, the length of its run. `alike` says whether an item runs on into the next."""
    runs = np.cumsum(np.append(False, ~alike))
    return np.asarray(np.bincount(runs)[runs])


def _means_around(values: Floats) -> Floats:
    """Near an end the window stays whole, and so is not centred."""
    count = min(MEAN_INTERVALS, len(values))
    means = np.convolve(values, np.full(count, 1 / count), "valid")
    return np.asarray(means[np.clip(np.arange(len(values)) - count // 2, 0, len(means) - 1)])
