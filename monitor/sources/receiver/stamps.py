"""A sketch's own time stamps, or its line numbers. They give its rate, and show its gaps."""

import math
from dataclasses import dataclass

import numpy as np

from firmware_sim.protocols.base import EXACT_PERIOD
from monitor.channels.clocks import unwrapped_steps
from monitor.channels.roles import Roles
from monitor.core.samples import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE

UNEVEN_MARGIN = 1.5  # times the most that a usual step has been too long
MAX_JUMPS = 8  # so many in a row are a new pace


@dataclass(frozen=True)
class Stamps:
    index: int
    """Of the column."""
    step: float
    """From one sample to the next, in the column's own unit."""
    tolerance: float
    rate: float | None = None
    period: int = EXACT_PERIOD
    """After how many samples they wrap."""


def find_stamps(roles: Roles, pace: float | None) -> Stamps | None:
    """`pace` is how many samples came each second."""
    if (clock := roles.clock) and not clock.runs_backwards:
        steps = unwrapped_steps(clock.column.values)
        rows = np.diff(np.flatnonzero(np.isfinite(clock.column.head)))
        is_usual = (steps >= 0) & (steps <= 2 * np.median(steps[steps > 0]))
        steps, rows = steps[is_usual], rows[is_usual]
        step = float(steps.sum() / rows.sum())
        tolerance = max(UNEVEN_MARGIN * (steps - step * rows).max(), step * np.median(rows) / 2)
        rate = float(f"{1 / (step * clock.unit_s):.4g}")
        is_rate = MIN_SAMPLE_RATE <= rate <= MAX_SAMPLE_RATE and not (clock.doubt and pace)
        return Stamps(clock.column.index, step, float(tolerance), rate if is_rate else None)
    counter = roles.counter
    if counter and not counter.runs_backwards and np.isfinite(counter.column.head).all():
        return Stamps(counter.column.index, 1.0, 0.5, period=int(counter.modulus or EXACT_PERIOD))
    return None


class StampFollower:
    """Is shown each sample's stamp, which may be NaN, and says how many are missing before it.

    A stamp that goes back is passed over. If the next does too, the clock has wrapped or restarted.
    """

    def __init__(self, stamps: Stamps) -> None:
        self._step, self._tolerance = stamps.step, stamps.tolerance
        self._latest = math.nan
        self._rows = self._jumps = 0
        self._went_back = False

    def restart(self) -> None:
        """Something other than the stamps has accounted for the time up to here."""
        self._latest = math.nan

    def missing_before(self, stamp: float, known_lost: int) -> int:
        self._rows += 1 + known_lost
        if math.isnan(stamp):
            return 0
        went_back, self._went_back = self._went_back, stamp < self._latest
        if self._went_back and not went_back:
            return 0
        passed, rows = stamp - self._latest, self._rows
        self._latest, self._rows = stamp, 0
        if not passed - rows * self._step > self._tolerance:
            self._jumps = 0
            return 0
        self._jumps += 1
        if self._jumps > MAX_JUMPS:
            self._tolerance *= passed / rows / self._step
            self._step = passed / rows
        return round(passed / self._step) - rows
