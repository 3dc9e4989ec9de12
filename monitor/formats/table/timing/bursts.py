"""Even samples under stamps that come in bursts, or that are too coarse to tell rows apart.

Such a stamp is late by a varying amount. Lateness that is caught up again was only a stall;
lateness that stays is a gap.
"""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.core.samples import Floats

MIN_GAP_S = 0.08  # less cannot be told from a computer's own delays
CATCH_UP_S = 2.0  # time given to a backlog, and the span over which lateness is averaged
MAX_READING_S = 0.002  # between the lines of one burst, as a script reads and stamps them
MAX_HOST_RATE = 5000.0  # stamps that come faster show a script writing out what it had stored
MAX_STALLS = 5000  # in one block of rows; with more, the stamps are noise


def flushed_period(seconds: Floats) -> float | None:
    """The period of rows that were stamped a buffer at a time, faster than any ECG is sampled."""
    pauses = seconds > MIN_GAP_S
    ends = np.flatnonzero(pauses)
    if not 3 <= len(ends) < len(seconds) / 20 or seconds[~pauses].mean() > 1 / MAX_HOST_RATE:
        return None
    if seconds[pauses].sum() < seconds.sum() / 2:
        return None
    return float(np.median(np.add.reduceat(seconds, ends)[:-1] / np.diff(ends)))


def is_bursty(seconds: Floats, values: Floats) -> bool:
    usual_s = float(np.median(seconds))
    if (seconds == 0).mean() > 0.05 or usual_s <= 0:
        return True
    long = seconds > 2.5 * usual_s
    catches_up = (seconds < usual_s / 4).sum() > max(3, 0.002 * len(seconds))
    pauses = (
        usual_s < MAX_READING_S and long.sum() >= 15 and seconds[long].sum() > seconds.sum() / 7
    )
    return bool(catches_up or pauses) and not _signal_moves_more(seconds > 1.5 * usual_s, values)


def smooth_bursts(
    seconds: Floats, advances: Floats, period_s: float, jumps: NDArray[np.bool_]
) -> tuple[Floats, NDArray[np.bool_], NDArray[np.bool_], bool, float]:
    """The fields of `Steps`. `advances` is what a counter says of each step, or ones."""
    samples = np.concatenate([[0.0], np.cumsum(advances)])
    # The last row of a burst is the least late.
    ends = np.flatnonzero(seconds > (MIN_GAP_S if flushed_period(seconds) else 0.9 * period_s))
    pause_s = float(np.median(seconds[ends])) if len(ends) else period_s
    knots = lateness_s = np.zeros(1)
    for _ in range(3):  # the period and the gaps each sharpen the other
        lost_s = _lost_time(seconds - advances * period_s, period_s, pause_s)
        late_s = np.concatenate([[0.0], np.cumsum(seconds - lost_s)]) - samples * period_s
        if len(ends) < 2:
            break
        size = min(max(round(CATCH_UP_S / pause_s), 3), max(len(ends) // 4, 1))
        groups = np.array_split(ends, len(ends) // size)
        knots = np.array([np.median(samples[group]) for group in groups])
        lateness_s = np.array([np.median(late_s[group]) for group in groups])
        slope = max(float(np.polyfit(knots - knots.mean(), lateness_s, 1)[0]), -period_s / 2)
        period_s, lateness_s = period_s + slope, lateness_s - slope * knots
    is_even = bool(np.ptp(lateness_s) < max(MIN_GAP_S, pause_s / 2))
    steps_s = advances * period_s
    if not is_even:  # the rate itself changes, as a sketch's does when it prints shorter lines
        periods_s = np.maximum(period_s + np.diff(lateness_s) / np.diff(knots), period_s / 10)
        steps_s = advances * periods_s[np.searchsorted(knots[1:-1], samples[1:])]
    return steps_s + lost_s, (lost_s > 0) | (advances > 1), jumps, is_even, pause_s


def _lost_time(delays_s: Floats, period_s: float, pause_s: float) -> Floats:
    """For each step, the time by which the rows after it stay later than those before."""
    late_s = np.concatenate([[0.0], np.cumsum(delays_s)])
    lost_s = np.zeros(len(delays_s))
    window = math.ceil(max(CATCH_UP_S, 3 * pause_s) / period_s)
    stalls = np.flatnonzero(delays_s > max(1.5 * pause_s, MIN_GAP_S))
    last_gap = -1
    for at in stalls[:MAX_STALLS].tolist():
        backlog = math.ceil(delays_s[at] / period_s)
        before = late_s[max(at - window, last_gap + 1) : at + 1].min()
        shift_s = min(late_s[at + 1 : at + 1 + backlog + window].min() - before, delays_s[at])
        if shift_s > max(0.6 * pause_s, MIN_GAP_S, delays_s[at] / 4):
            lost_s[at], last_gap = shift_s, at
    return lost_s


def _signal_moves_more(long: NDArray[np.bool_], values: Floats) -> bool:
    """Whether the signal changes more over the long steps, as it must if time really passed."""
    changes = np.abs(np.diff(np.where(np.isfinite(values), values, np.nan)))
    usual, over_long = (np.sort(changes[at & ~np.isnan(changes)]) for at in (~long, long))
    if not len(usual) or not len(over_long):
        return False
    ranks = (np.searchsorted(usual, over_long) + np.searchsorted(usual, over_long, "right")) / 2
    chance = 0.29 / math.sqrt(len(over_long))  # the deviation of a mean of uniform ranks
    return bool(ranks.mean() / len(usual) - 0.5 > min(max(3 * chance, 0.03), 0.17))
