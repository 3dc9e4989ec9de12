"""How much time passes from row to row, and where samples are missing.

A time column is one of three kinds:
- even: the rows are evenly spaced, and the times at most rounded;
- uneven: the times say when each sample was really taken;
- bursty: the samples are even, and the times say when they reached a computer (`bursts.py`).
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from monitor.channels.clocks import rough_step, unwrapped_steps
from monitor.core.samples import Floats
from monitor.formats.table.limits import MAX_GAP_S
from monitor.formats.table.timing.bursts import flushed_period, is_bursty, smooth_bursts

Flags = NDArray[np.bool_]

MAX_SLIP_S = 1.0  # a host's stamps can come out of order by this much; more is a restart
SURVEYED_STEPS = 1024
MAX_BRIDGE_S = 0.02  # a late sample of an uneven signal; across more, a QRS could be lost


@dataclass(frozen=True)
class Steps:
    """One entry from each row to the next."""

    seconds: Floats
    gaps: Flags
    jumps: Flags
    """Gaps of unknown length, where the clock was reset."""
    is_even: bool
    slack_s: float = 0.0
    """How far the sum of the steps may be out."""

    def __getitem__(self, span: slice) -> "Steps":
        return replace(
            self, seconds=self.seconds[span], gaps=self.gaps[span], jumps=self.jumps[span]
        )


def counter_advances(counts: Floats, modulus: float | None) -> Floats:
    """Samples from row to row. A count that does not go on afterwards was garbled."""
    steps = np.diff(counts) % modulus if modulus else np.diff(counts)
    regular = np.pad(steps == 1, 1)
    return np.where((steps > 1) & regular[:-2] & regular[2:], steps, 1.0)


def counted_steps(advances: Floats, period_s: float) -> Steps:
    jumps = advances * period_s >= MAX_GAP_S
    return Steps(np.where(jumps, 2, advances) * period_s, advances > 1, jumps, is_even=True)


def timed_steps(times: Floats, unit_s: float, values: Floats, advances: Floats) -> Steps | None:
    """From raw times, any of them NaN. None where the clock stands still."""
    if steps := _regular(times, unit_s):
        return steps
    seconds = _filled_steps(times, values) * unit_s
    jumps = (seconds < -MAX_SLIP_S) | (seconds >= MAX_GAP_S)
    seconds[jumps] = 0
    flushed_s = flushed_period(seconds)
    if not (period_s := flushed_s or rough_step(seconds)):
        return None
    seconds[jumps] = period_s
    for end in (0, -1):  # a torn first or last time is far more likely than a lone sample
        if jumps[end] or not 0 <= seconds[end] <= 10 * period_s:
            seconds[end], jumps[end] = period_s, False
    if flushed_s or is_bursty(seconds, values):
        steps = Steps(*smooth_bursts(seconds, advances, period_s, jumps))
    else:
        jumps |= seconds < 0
        steps = _steady(np.where(jumps, period_s, seconds), jumps)
    return replace(
        steps, seconds=np.where(jumps, 2 * period_s, steps.seconds), gaps=steps.gaps | jumps
    )


def _regular(times: Floats, unit_s: float) -> Steps | None:
    """The quick way, for times that lie on an even grid with nothing missing."""
    seconds = np.diff(times) * unit_s
    if len(seconds) < SURVEYED_STEPS:
        return None
    shortest_s, resolution_s = seconds.min(), _resolution_s(seconds[:SURVEYED_STEPS])
    longest_s = max(1.5 * shortest_s, shortest_s + 1.01 * resolution_s)
    if not (shortest_s > 0 and seconds.max() <= longest_s):
        return None
    period_s = (times[-1] - times[0]) * unit_s / len(seconds)
    strayed = (times[::8] - times[0]) * unit_s - np.arange(0, len(times), 8) * period_s
    if np.abs(strayed).max() > resolution_s + period_s / 4:
        return None
    none = np.zeros(len(seconds), dtype=bool)
    slack_s = max(resolution_s, float(seconds[:SURVEYED_STEPS].std()))
    return Steps(seconds, none, none, True, slack_s)


def _filled_steps(times: Floats, values: Floats) -> Floats:
    """Steps in the times' own unit, with missing and garbled times made up from those around."""
    rows = np.flatnonzero(np.isfinite(times))
    before, here, after = times[rows[:-2]], times[rows[1:-1]], times[rows[2:]]
    garbled = (before <= after) & ((here < before) | (here > after))
    if garbled.sum() < 0.02 * len(rows):  # else it is the jitter of a host's clock
        rows = np.delete(rows, 1 + np.flatnonzero(garbled))
    steps = np.zeros(len(times) - 1)
    if len(rows) < 2:
        return steps
    known, distances = unwrapped_steps(times[rows]), np.diff(rows)
    if len(rows) < np.isfinite(values).sum() / 2:  # one stamp for each packet
        steps[rows[1:] - 1] = known
        return steps
    steps[:] = np.median(known / distances)
    steps[rows[0] : rows[-1]] = np.repeat(known / distances, distances)
    return steps


def _steady(seconds: Floats, jumps: Flags) -> Steps:
    usual_s, resolution_s = float(np.median(seconds)), _resolution_s(seconds)
    gaps = seconds > max(1.75 * usual_s, usual_s + 1.01 * resolution_s)
    period_s = float(seconds[~gaps].mean())
    # How far the times stray from an even grid that starts anew after each gap.
    strayed = np.cumsum(np.where(gaps, 0, seconds - period_s))
    strayed -= strayed[np.maximum.accumulate(np.where(gaps, np.arange(len(gaps)), 0))]
    short = seconds[gaps & (seconds <= MAX_BRIDGE_S)]
    off_grid = np.abs(short - np.rint(short / period_s) * period_s)
    is_even = bool(
        np.abs(strayed).max() <= resolution_s + period_s / 4
        and (off_grid <= max(0.9 * resolution_s, period_s / 10)).all()
    )
    if not is_even:
        gaps = seconds > max(2.5 * usual_s, MAX_BRIDGE_S)
    slack_s = max(resolution_s, float(seconds[~gaps].std())) * np.sqrt(1 + gaps.sum())
    return Steps(seconds, gaps, jumps, is_even, slack_s)


def _resolution_s(seconds: Floats) -> float:
    """The power of ten that the times were rounded to, or 0."""
    for resolution_s in (1e-2, 1e-3, 1e-4, 1e-5, 1e-6):
        ticks = seconds / resolution_s
        if (np.abs(ticks - np.rint(ticks)) < 0.01).mean() > 0.98 and np.median(ticks) > 0.5:
            return resolution_s
    return 0.0
