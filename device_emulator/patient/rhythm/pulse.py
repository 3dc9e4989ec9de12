"""What every rhythm is played with: the model's beat, and the sinus node."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from random import Random

from device_emulator.patient.shapes import BenchBeat
from device_emulator.waves import Cycle, Wave, delayed, peak_time_s

NORMAL = ((0.0, "N"),)

# The frequency in Hz and the share of RR: breathing, Mayer waves and a slower drift.
SINUS_SWINGS = ((0.25, 0.025), (0.1, 0.015), (0.023, 0.008))
SINUS_JITTER = 0.004
RESTING_RR_S = 0.8  # variability fades at shorter intervals, as the vagus lets go
BEATS_BETWEEN_EVENTS = (5, 10)


@dataclass(frozen=True, kw_only=True)
class Pulse:
    """What a rhythm is played with."""

    waves: Sequence[Wave]
    """The model's normal beat at this rate, with its R at time 0."""
    beat: Callable[[float], Sequence[Wave]]
    """The same at any other interval."""
    rr_s: float
    variability: float
    bench: BenchBeat
    random: Random

    @property
    def atrial(self) -> list[Wave]:
        return [wave for wave in self.waves if wave.is_atrial]

    @property
    def conducted(self) -> list[Wave]:
        return [wave for wave in self.waves if not wave.is_atrial]

    def p_wave_at(self, peak_s: float) -> list[Wave]:
        """The model's P, if it has one, moved so that it peaks then."""
        return delayed(self.atrial, peak_s - peak_time_s(self.atrial)) if self.atrial else []


def sinus_intervals(pulse: Pulse, mean_s: float) -> Iterator[float]:
    """The sinus node's intervals, which swing about their mean."""
    phases = [pulse.random.uniform(0, math.tau) for _ in SINUS_SWINGS]
    depth = pulse.variability * min(mean_s / RESTING_RR_S, 1.0)
    for count in itertools.count():
        swing = pulse.random.gauss(0, SINUS_JITTER)
        for (hertz, share), phase in zip(SINUS_SWINGS, phases, strict=True):
            swing += share * math.sin(math.tau * hertz * count * mean_s + phase)
        yield mean_s * (1 + depth * swing)


def sinus(pulse: Pulse) -> Iterator[Cycle]:
    for rr_s in sinus_intervals(pulse, pulse.rr_s):
        yield Cycle(rr_s, pulse.waves, NORMAL)


def now_and_then(
    pulse: Pulse,
    event: Callable[[Pulse, float], Cycle],
    every: tuple[int, int] = BEATS_BETWEEN_EVENTS,
) -> Iterator[Cycle]:
    """Sinus rhythm, with `event(pulse, rr_s)` in place of a cycle every few beats."""
    cycles = sinus(pulse)
    while True:
        yield from itertools.islice(cycles, pulse.random.randint(*every) - 1)
        yield event(pulse, next(cycles).length_s)


def jittered_s(pulse: Pulse) -> float:
    """The next interval of a focus that is all but regular."""
    return pulse.rr_s * (1 + pulse.variability * pulse.random.gauss(0, SINUS_JITTER))
