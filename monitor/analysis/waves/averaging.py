"""Making one beat of many beat windows."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.analysis.waves.beat_window import QRS, TIMES_S, straight_line
from monitor.core.samples import Floats

USUAL_SHARE = 1 / 3  # the usual shape is one that at least this share of the beats have
ALIKE = 4.0  # beats this many times further from it than those (in squares) are of another shape
MAX_UNLIKENESS = 0.5  # of a QRS's energy: one that differs by more is of another kind

UNKNOWN_RR_S = 1.0
MIN_RR_S = 0.2
SHARE_BEFORE_R = 0.4  # of a cycle: the P wave's side
MIN_AFTER_R_S = 0.3  # at a fast rate the T wave needs more than the rest...
MIN_SHARE_BEFORE_R = 0.25  # ...but never the whole of the P wave's side


def usual_beats(windows: Floats) -> NDArray[np.bool_]:
    """Which of some windows, none with a gap, have the commonest QRS."""
    shapes = windows[:, QRS] - windows[:, QRS].mean(axis=1, keepdims=True)
    overlaps = shapes @ shapes.T
    distances = np.maximum(overlaps.diagonal() + overlaps.diagonal()[:, None] - 2 * overlaps, 0)
    reaches = np.quantile(distances, USUAL_SHARE, axis=1, method="higher")
    usual = reaches.argmin()
    return np.asarray(distances[usual] <= ALIKE * reaches[usual])


def like_the_latest(windows: Floats) -> NDArray[np.bool_]:
    """Which of some windows, in time order and none with a gap, have the QRS of the last three."""
    shapes = windows[:, QRS] - straight_line(windows[:, QRS])
    latest = np.median(shapes[-3:], axis=0)
    return np.asarray(((shapes - latest) ** 2).sum(axis=1) <= MAX_UNLIKENESS * (latest @ latest))


def without_wander(windows: Floats) -> Floats:
    """The windows, each moved and tilted onto the baseline that they have in common."""
    lines = straight_line(windows)
    return np.asarray(windows - lines + np.median(lines, axis=0))


def one_cycle(intervals_s: ArrayLike) -> NDArray[np.bool_]:
    """The part of a window that is its own beat's, given recent intervals (NaN is unknown)."""
    known_s = np.asarray(intervals_s, dtype=np.float64)
    known_s = np.maximum(known_s[~np.isnan(known_s)], MIN_RR_S)
    short_s, rr_s = np.percentile(known_s if len(known_s) else UNKNOWN_RR_S, [25, 50])
    before_s = np.clip(rr_s - MIN_AFTER_R_S, MIN_SHARE_BEFORE_R * rr_s, SHARE_BEFORE_R * rr_s)
    # In bigeminy the next beat always comes early, so no averaging would take it out.
    after_s = min(rr_s - before_s, (1 - MIN_SHARE_BEFORE_R) * short_s)
    return np.asarray((-before_s <= TIMES_S) & (after_s > TIMES_S))
