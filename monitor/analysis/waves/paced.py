"""Measuring a paced beat whose mark is on the pacemaker's spike."""

import numpy as np

from monitor.analysis.waves.beat_window import WINDOW_RATE
from monitor.analysis.waves.intervals import QRS_OFF, QRS_ON, T_PEAK
from monitor.analysis.waves.wave_network import find_marks
from monitor.core.samples import Floats

WIDEST_SPIKE_S = 0.07  # as the network measures it, taking it for a QRS
EARLIEST_T_S = 0.14  # no T wave peaks sooner after its R, unless the heart races
RACING_RR_S = 0.4


def move_off_spikes(windows: Floats, marks_s: Floats, rr_s: Floats) -> Floats:
    """Where a spike was read as the QRS, and the QRS as its T, centre on that and measure again.

    It changes `windows` and `marks_s` in place, and returns how far each moved, in seconds.
    """
    narrow = marks_s[:, QRS_OFF] - marks_s[:, QRS_ON] < WIDEST_SPIKE_S
    misread = narrow & (marks_s[:, T_PEAK] < EARLIEST_T_S) & ~(rr_s < RACING_RR_S)
    moves_s = np.zeros(len(windows))
    for row in np.flatnonzero(misread):
        steps = round(marks_s[row, T_PEAK] * WINDOW_RATE)
        windows[row] = np.append(windows[row, steps:], np.full(steps, np.nan))
        marks_s[row] = find_marks(windows[row, None])[0]
        moves_s[row] = steps / WINDOW_RATE
    return moves_s
