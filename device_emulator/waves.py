"""What models and rhythms are made of: waves, and the cycles that hold them."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from device_emulator.patient.leads import TO_XYZ, Direction, axis_of

Floats = NDArray[np.float64]

TIME_SLACK_S = 1e-8  # a sample that rounding puts just before an edge counts as on it
PEAK_STEP_S = 0.001
BUMP_REACH = 5.0  # standard deviations; what lies beyond is under 4 parts in a million
USUAL_DIRECTION = axis_of(1.1, 0.75, 0.15)  # near that of a normal R


def family(name: str) -> str:
    """A wave's name without its number: T2 is a part of the T."""
    return name.rstrip("0123456789")


def is_qrs_name(name: str) -> bool:
    return family(name) in ("Q", "R", "S", "QRS")


class Wave(NamedTuple):
    """One deflection: `shape(time_s - delay_s)` mV from `start_s` up to `stop_s`, else zero.

    Rhythms go by the name: P and P2 are atrial, and Q, R, S, QRS and R2 are the QRS.
    """

    name: str
    start_s: float
    stop_s: float
    shape: Callable[[Floats], Floats]
    delay_s: float = 0.0
    direction: Direction = USUAL_DIRECTION
    """The heart's vector for each mV of `shape`. By default, lead II is `shape` itself."""
    beat_s: float = 0.0
    """When its beat's R is, or was due. The waves of one beat share it."""

    @property
    def is_atrial(self) -> bool:
        return self.name.startswith("P")

    @property
    def is_qrs(self) -> bool:
        return is_qrs_name(self.name)

    @property
    def is_recovery(self) -> bool:
        """Whether it is the T, or what follows it. The ST segment is not."""
        return family(self.name) in ("T", "U", "I")

    def delayed(self, by_s: float) -> "Wave":
        """The same wave, this much later."""
        return Wave(
            self.name,
            self.start_s + by_s,
            self.stop_s + by_s,
            self.shape,
            self.delay_s + by_s,
            self.direction,
            self.beat_s + by_s,
        )

    def aimed(self, direction: Direction) -> "Wave":
        """The same shape, along this vector."""
        return self._replace(direction=direction)

    def scaled(self, factor: float) -> "Wave":
        """The same wave, this many times as tall."""
        return self._replace(shape=lambda time_s: factor * self.shape(time_s))


class Cycle(NamedTuple):
    """A stretch of rhythm. Its times count from its first R, or from where an R was due."""

    length_s: float
    """When the next cycle is due. Waves may reach into the cycles on both sides."""
    waves: Sequence[Wave] = ()
    beats: Sequence[tuple[float, str]] = ()
    """The time and the WFDB symbol of each R."""
    rhythm_code: str = ""
    """WFDB's code for the rhythm here, where it is not that of the rhythm as a whole."""
    outline: Sequence[Wave] = ()
    """Its separate P, QRS and T for the ground truth, where `waves` holds only their sum."""


def bump(
    name: str,
    height_mv: float,
    centre_s: float,
    width_s: float,
    direction: Direction = USUAL_DIRECTION,
) -> Wave:
    """A Gaussian wave whose standard deviation is `width_s`."""
    reach_s, steepness = BUMP_REACH * width_s, -0.5 / width_s**2
    return Wave(
        name,
        centre_s - reach_s,
        centre_s + reach_s,
        lambda time_s: height_mv * np.exp(steepness * time_s * time_s),
        centre_s,
        direction,
    )


def delayed(waves: Iterable[Wave], by_s: float) -> list[Wave]:
    """The same waves, this much later."""
    return [wave.delayed(by_s) for wave in waves]


def add_up(waves: Iterable[Wave], time_s: Floats) -> Floats:
    """The sum of the waves at these times, in mV of lead II."""
    total_mv = np.zeros(len(time_s))
    for wave in waves:
        total_mv += _values(wave, time_s) * wave.direction.ii
    return total_mv


def vector_size(waves: Iterable[Wave], time_s: Floats) -> Floats:
    """The length of the heart's vector at these times, in mV."""
    total_mv = np.zeros((len(time_s), 3))
    for wave in waves:
        total_mv += np.outer(_values(wave, time_s), TO_XYZ @ wave.direction)
    return np.asarray(np.linalg.norm(total_mv, axis=1))


def _values(wave: Wave, time_s: Floats) -> Floats:
    values_mv = np.zeros(len(time_s))
    inside = (time_s >= wave.start_s - TIME_SLACK_S) & (time_s < wave.stop_s - TIME_SLACK_S)
    values_mv[inside] = wave.shape(time_s[inside] - wave.delay_s)
    return values_mv


Measure = Callable[[Iterable[Wave], Floats], Floats]
"""`add_up` or `vector_size`."""


def times_over(waves: Sequence[Wave]) -> Floats:
    """Every whole `PEAK_STEP_S` from the start of the first wave to the end of the last."""
    first = math.floor(min(wave.start_s for wave in waves) / PEAK_STEP_S)
    last = math.ceil(max(wave.stop_s for wave in waves) / PEAK_STEP_S)
    return np.arange(first, max(first, last) + 1, dtype=np.float64) * PEAK_STEP_S


def peak_time_s(waves: Sequence[Wave], measure: Measure = add_up) -> float:
    """When the sum of one or more waves is furthest from zero."""
    time_s = times_over(waves)
    return float(time_s[np.abs(measure(waves, time_s)).argmax()])


def centred_on_r(waves: Sequence[Wave], measure: Measure = add_up) -> list[Wave]:
    """The same beat, with its QRS's largest deflection at time 0."""
    r_s = peak_time_s([wave for wave in waves if wave.is_qrs], measure)
    return [wave.delayed(-r_s)._replace(beat_s=0.0) for wave in waves]
