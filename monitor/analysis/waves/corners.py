"""The boundaries of a QRS that is made of straight lines, as a test generator's is.

A real QRS begins and ends gently, and cardiologists mark where it first stirs. The network learned
that, so it puts each boundary some 15 ms outside a sharp corner. Here such a QRS is known by its
two straight flanks and the flat line before them, and its corners are taken instead.
"""

import numpy as np

from monitor.analysis.waves.beat_window import R_POSITION, TIMES_S
from monitor.analysis.waves.intervals import QRS_OFF, QRS_ON
from monitor.core.samples import Floats

FLAT_S = 0.03  # before the network's onset: the baseline
FLANK = (0.1, 0.85)  # of the height: filters round the foot and the tip
MIN_FLANK_SAMPLES = 4
MIN_FLANK_RATIO = 0.65  # the two flanks are about as steep
MAX_RESIDUAL = 0.016  # of the height, RMS
MIN_UNDERSHOOT = 0.05  # of the height: an S wave, which the end then follows
MAX_UNDERSHOOT = 0.2
_FLANK_STEPS = R_POSITION + np.array([-4, -2, 2, 4])


def move_to_corners(windows: Floats, marks_s: Floats) -> None:
    """Correct `marks_s` in place, for the beats whose QRS is a triangle."""
    # Most real beats fail this at once: both flanks fall evenly from 4 to 20 ms beside the tip.
    slopes = np.abs(windows[:, _FLANK_STEPS + 1] - windows[:, _FLANK_STEPS - 1])
    even = slopes.min(axis=1) > MIN_FLANK_RATIO * slopes.max(axis=1)
    for row in np.flatnonzero(even & ~np.isnan(marks_s[:, QRS_ON] + marks_s[:, QRS_OFF])):
        if corners_s := _corners(windows[row], *marks_s[row, [QRS_ON, QRS_OFF]]):
            marks_s[row, [QRS_ON, QRS_OFF]] = corners_s


def _corners(window: Floats, onset_s: float, end_s: float) -> tuple[float, float] | None:
    inside = (onset_s - FLAT_S <= TIMES_S) & (end_s >= TIMES_S)
    times_s, values = TIMES_S[inside], window[inside]
    values = values - values[times_s <= onset_s].mean()
    height = values[np.abs(values).argmax()]
    if not abs(height) > 0:
        return None
    values, tip = values / height, int(np.abs(values).argmax())
    trough = tip + int(values[tip:].argmin())
    if values[trough] < -MAX_UNDERSHOOT or values[: tip + 1].min() < -MIN_UNDERSHOOT:
        return None
    on_flank = (values > FLANK[0]) & (values < FLANK[1])
    early = np.arange(len(values)) < tip
    flanks = on_flank & early, on_flank & ~early
    if min(map(np.count_nonzero, flanks)) < MIN_FLANK_SAMPLES:
        return None
    rise, fall = (_line(times_s[flank], values[flank]) for flank in flanks)
    if not MIN_FLANK_RATIO * rise[0] < -fall[0] < rise[0] / MIN_FLANK_RATIO:
        return None
    triangle = np.where(early, np.maximum(np.polyval(rise, times_s), 0), np.polyval(fall, times_s))
    judged = (values < FLANK[1]) & (early | (triangle > 0))
    if np.sqrt(np.mean((values - triangle)[judged] ** 2)) > MAX_RESIDUAL:
        return None
    start_s, stop_s = -rise[1] / rise[0], -fall[1] / fall[0]
    if values[trough] < -MIN_UNDERSHOOT:
        back = np.flatnonzero(values[trough:] > -MIN_UNDERSHOOT / 2)
        if not len(back):
            return None
        stop_s = times_s[trough + back[0]]
    return start_s, stop_s


def _line(times_s: Floats, values: Floats) -> tuple[float, float]:
    """The least-squares slope and intercept. `np.polyfit` takes several times as long."""
    middle_s = times_s.sum() / len(times_s)
    offsets_s = times_s - middle_s
    slope = offsets_s @ values / (offsets_s @ offsets_s)
    return slope, values.sum() / len(values) - slope * middle_s
