"""Measuring a paced beat whose mark is on the pacemaker's spike."""

import numpy as np

from monitor.analysis.waves.beat_window import WINDOW_RATE
from monitor.analysis.waves.intervals import QRS_OFF, QRS_ON, T_PEAK
from monitor.analysis.waves.wave_network import find_marks
from monitor.core.samples import Floats

MAX_SPIKE_S = 0.07  # as the network measures it, taking it for a QRS
MIN_T_PEAK_S = 0.14  # no T wave peaks sooner after its R, unless the heart races
FAST_RR_S = 0.4


def move_off_spikes(windows: Floats, marks_s: Floats, rr_s: Floats) -> Floats:
    """Where a spike was read as the QRS, and the QRS as its T, centre on that and measure again.

    It changes `windows` and `marks_s` in place, and returns how far each moved, in seconds.
    """
    narrow = marks_s[:, QRS_OFF] - marks_s[:, QRS_ON] < MAX_SPIKE_S
    misread = narrow & (marks_s[:, T_PEAK] < MIN_T_PEAK_S) & ~(rr_s < FAST_RR_S)
    moves_s = np.zeros(len(windows))
    for row in np.flatnonzero(misread):
        steps = round(marks_s[row, T_PEAK] * WINDOW_RATE)
        moved = np.append(windows[row, steps:], np.full(steps, np.nan))
        marks = find_marks(moved[None])[0]
        if not np.isnan(marks[T_PEAK]):  # a paced QRS has a large T; with none, this was the T
            windows[row], marks_s[row], moves_s[row] = moved, marks, steps / WINDOW_RATE
    return moves_s
