"""A sketch's own time stamps, or its line numbers. They give its rate, and show its gaps."""

import math
from dataclasses import dataclass

import numpy as np

from firmware_sim.protocols.base import EXACT_PERIOD
from monitor.channels.clocks import unwrapped_steps
from monitor.channels.roles import Roles
from monitor.core.samples import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE
from monitor.sources.receiver.delivery import Reading

UNEVEN_MARGIN = 1.5  # times the most that a usual step has been too long
CATCHING_UP = 0.7  # of the usual step
MAX_HELD = 2000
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
        is_made_up = np.append(steps[1:] < CATCHING_UP * np.median(steps), False) & (steps > 0)
        step = float(steps.sum(where=is_usual | is_made_up) / rows.sum(where=is_usual | is_made_up))
        steps, rows = steps[is_usual], rows[is_usual]
        tolerance = max(UNEVEN_MARGIN * (steps - step * rows).max(), step * np.median(rows) / 2)
        rate = float(f"{1 / (step * clock.unit_s):.4g}")
        is_rate = MIN_SAMPLE_RATE <= rate <= MAX_SAMPLE_RATE and not (clock.doubt and pace)
        return Stamps(clock.column.index, step, float(tolerance), rate if is_rate else None)
    counter = roles.counter
    if counter and not counter.runs_backwards and np.isfinite(counter.column.head).all():
        return Stamps(counter.column.index, 1.0, 0.5, period=int(counter.modulus or EXACT_PERIOD))
    return None


class StampFollower:
    """Is shown each reading with its stamp, which may be NaN, and marks those lost before it.

    After a jump, readings are held while their stamps gain: a sketch that was late catches up, and
    has then lost nothing. A stamp that goes back was damaged, or shows that the jump was. If the
    next goes back too, the clock has wrapped or restarted.
    """

    def __init__(self, stamps: Stamps) -> None:
        self._step, self._tolerance = stamps.step, stamps.tolerance
        self._latest = math.nan
        self._rows = self._jumps = 0
        self._went_back = False
        self._held: list[Reading] = []
        self._behind = 0.0
        """How far the held readings' stamps are past their places."""

    def place(self, reading: Reading, stamp: float) -> list[Reading]:
        """Return the readings whose places are now certain."""
        if reading.untimed > 1 or (reading.untimed and reading.off_mask):
            self._latest = math.nan  # the host's clock accounts for this time
            return [*self._release(), reading]
        self._rows += 1 + reading.lost_before
        if math.isnan(stamp):
            return self._hold(reading) if self._held else [reading]
        went_back, self._went_back = self._went_back, stamp < self._latest
        if self._went_back and not (went_back or self._held):
            return [reading]
        step, rows = (stamp - self._latest) / self._rows, self._rows
        late = (step - self._step) * rows
        self._latest, self._rows = stamp, 0
        if self._held and step < CATCHING_UP * self._step:
            self._behind += late
            return self._hold(reading)
        released = self._release()
        self._jumps = self._jumps + 1 if late > self._tolerance else 0
        if not self._jumps:
            return [*released, reading]
        if self._jumps > MAX_JUMPS:
            self._step, self._tolerance = step, self._tolerance * step / self._step
            return [*released, reading]
        self._held, self._behind = [reading], late
        return released

    def _hold(self, reading: Reading) -> list[Reading]:
        self._held.append(reading)
        return self._release() if len(self._held) > MAX_HELD else []

    def _release(self) -> list[Reading]:
        held, self._held = self._held, []
        if held and self._behind > self._tolerance:
            lost = held[0].lost_before + round(self._behind / self._step)
            held[0] = held[0]._replace(lost_before=lost)
        return held
