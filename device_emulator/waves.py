"""What models and rhythms are made of: waves, and the cycles that hold them."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

TIME_SLACK_S = 1e-8  # a sample that rounding puts just before an edge counts as on it
PEAK_STEP_S = 0.001
BUMP_REACH = 5.0  # standard deviations; what lies beyond is under 4 parts in a million


class Wave(NamedTuple):
    """One deflection: `shape(time_s - delay_s)` mV from `start_s` up to `stop_s`, else zero.

    Rhythms go by the name: P and P2 are atrial, and Q, R, S, QRS and R2 are the QRS.
    """

    name: str
    start_s: float
    stop_s: float
    shape: Callable[[Floats], Floats]
    delay_s: float = 0.0

    @property
    def is_atrial(self) -> bool:
        return self.name.startswith("P")

    @property
    def is_qrs(self) -> bool:
        return self.name.rstrip("0123456789") in ("Q", "R", "S", "QRS")

    def delayed(self, by_s: float) -> "Wave":
        return Wave(
            self.name, self.start_s + by_s, self.stop_s + by_s, self.shape, self.delay_s + by_s
        )

    def scaled(self, factor: float) -> "Wave":
        return self._replace(shape=lambda time_s: factor * self.shape(time_s))


class Cycle(NamedTuple):
    """A stretch of rhythm. Its times count from its first R, or from where an R was due."""

    length_s: float
    """When the next cycle is due. Waves may reach into the cycles on both sides."""
    waves: Sequence[Wave] = ()
    beats: Sequence[tuple[float, str]] = ()
    """The time and the WFDB symbol of each R."""


def bump(name: str, height_mv: float, centre_s: float, width_s: float) -> Wave:
    """A Gaussian wave whose standard deviation is `width_s`."""
    reach_s, steepness = BUMP_REACH * width_s, -0.5 / width_s**2
    return Wave(
        name,
        centre_s - reach_s,
        centre_s + reach_s,
        lambda time_s: height_mv * np.exp(steepness * time_s * time_s),
        centre_s,
    )


def delayed(waves: Iterable[Wave], by_s: float) -> list[Wave]:
    return [wave.delayed(by_s) for wave in waves]


def centred_on_r(waves: Sequence[Wave]) -> list[Wave]:
    """The same beat, with its QRS's largest deflection at time 0."""
    qrs = [wave for wave in waves if wave.is_qrs]
    first = math.floor(min(wave.start_s for wave in qrs) / PEAK_STEP_S)
    last = math.ceil(max(wave.stop_s for wave in qrs) / PEAK_STEP_S)
    time_s = np.arange(first, max(first, last) + 1, dtype=np.float64) * PEAK_STEP_S
    return delayed(waves, -float(time_s[np.abs(add_up(qrs, time_s)).argmax()]))


def add_up(waves: Iterable[Wave], time_s: Floats) -> Floats:
    """The sum of the waves at these times, in mV."""
    total_mv = np.zeros(len(time_s))
    for wave in waves:
        inside = (time_s >= wave.start_s - TIME_SLACK_S) & (time_s < wave.stop_s - TIME_SLACK_S)
        total_mv[inside] += wave.shape(time_s[inside] - wave.delay_s)
    return total_mv
