"""Rhythms: when the heart beats, whatever the shape of its beats.

A rhythm is an endless generator of cycles. Any cycle may be its last, since a change of setting
starts a new generator. So an early beat shares a cycle with the beat before it and its own pause.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from random import Random

from device_emulator.patient.shapes import BenchBeat, paced_beat, square_pulse, ventricular_beat
from device_emulator.waves import Cycle, Wave, bump, delayed

RATES_BPM = (20.0, 300.0)
NORMAL = ((0.0, "N"),)

# The frequency in Hz and the share of RR: breathing, Mayer waves and a slower drift.
SINUS_SWINGS = ((0.25, 0.025), (0.1, 0.015), (0.023, 0.008))
SINUS_JITTER = 0.004
RESTING_RR_S = 0.8  # variability fades at shorter intervals, as the vagus lets go
SHORTEST_AF_RR_S = 0.3  # the AV node conducts nothing sooner
BEATS_BETWEEN_EVENTS = (5, 10)
PAUSE_S = 3.3  # over the 3 s that counts as a pause, and short of the 4 s of asystole
CONDUCTED_BEATS = 3  # second-degree block is 4:3
WENCKEBACH_DELAYS_S = (0.0, 0.09, 0.13)  # the PR grows by less each time, so the RR shortens
BLOCKED_ATRIAL_RR_S = 0.73


@dataclass(frozen=True, kw_only=True)
class Pulse:
    """What a rhythm is played with."""

    waves: Sequence[Wave]
    """The model's normal beat at this rate, with its R at time 0."""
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


def _now_and_then(pulse: Pulse, event: Callable[[Pulse, float], Cycle]) -> Iterator[Cycle]:
    """Sinus rhythm, with `event(pulse, rr_s)` in place of a cycle every few beats."""
    cycles = sinus(pulse)
    while True:
        yield from itertools.islice(cycles, pulse.random.randint(*BEATS_BETWEEN_EVENTS) - 1)
        yield event(pulse, next(cycles).length_s)


def _early_ventricular(pulse: Pulse, rr_s: float) -> Cycle:
    """The sinus node keeps its time, so the pause makes up in full for the early beat."""
    coupling_s = min(0.62 * pulse.rr_s, 0.6)
    early = delayed(ventricular_beat(pulse.rr_s), coupling_s)
    return Cycle(2 * rr_s, [*pulse.waves, *early], [*NORMAL, (coupling_s, "V")])


def _early_atrial(pulse: Pulse, rr_s: float) -> Cycle:
    """An inverted P from low in the atrium resets the sinus node: the pause falls short."""
    coupling_s = 0.68 * rr_s
    early = delayed([*(wave.scaled(-0.7) for wave in pulse.atrial), *pulse.conducted], coupling_s)
    return Cycle(coupling_s + 1.12 * rr_s, [*pulse.waves, *early], [*NORMAL, (coupling_s, "A")])


def _sinus_arrest(pulse: Pulse, _rr_s: float) -> Cycle:
    return Cycle(PAUSE_S, pulse.waves, NORMAL)


def pvc(pulse: Pulse) -> Iterator[Cycle]:
    return _now_and_then(pulse, _early_ventricular)


def pac(pulse: Pulse) -> Iterator[Cycle]:
    return _now_and_then(pulse, _early_atrial)


def pause(pulse: Pulse) -> Iterator[Cycle]:
    return _now_and_then(pulse, _sinus_arrest)


def bigeminy(pulse: Pulse) -> Iterator[Cycle]:
    for rr_s in sinus_intervals(pulse, 2 * pulse.rr_s):
        yield _early_ventricular(pulse, rr_s / 2)


def atrial_fibrillation(pulse: Pulse) -> Iterator[Cycle]:
    """No P; f waves at about 6.5 Hz; independent, right-skewed intervals."""
    random, conducted = pulse.random, pulse.conducted
    shortest_s = min(SHORTEST_AF_RR_S, 0.75 * pulse.rr_s)
    spare_s = pulse.rr_s - shortest_s
    skew = (spare_s / (0.23 * pulse.rr_s)) ** 2  # the intervals spread by 23% of their mean
    f_wave_s = 0.0
    while True:
        rr_s = shortest_s + random.gammavariate(skew, spare_s / skew)
        waves = list(conducted)
        while f_wave_s < rr_s:
            period_s = random.uniform(0.12, 0.19)
            waves += _swing("f", random.uniform(0.02, 0.06), f_wave_s, period_s)
            f_wave_s += period_s
        f_wave_s -= rr_s
        yield Cycle(rr_s, waves, NORMAL)


def _swing(name: str, height_mv: float, start_s: float, period_s: float) -> list[Wave]:
    """One rise and fall. A train of these is a smooth oscillation."""
    return [
        bump(name, height_mv, start_s, 0.2 * period_s),
        bump(name, -height_mv, start_s + period_s / 2, 0.2 * period_s),
    ]


def _second_degree(pulse: Pulse, delays_s: Sequence[float]) -> Iterator[Cycle]:
    """Each P reaches the ventricles after its extra delay, and then one does not."""
    intervals = sinus_intervals(pulse, pulse.rr_s)
    while True:
        for delay_s in delays_s:
            waves = pulse.atrial + delayed(pulse.conducted, delay_s)
            yield Cycle(next(intervals), waves, [(delay_s, "N")])
        yield Cycle(next(intervals), pulse.atrial)


def mobitz_block(pulse: Pulse) -> Iterator[Cycle]:
    return _second_degree(pulse, [0.0] * CONDUCTED_BEATS)


def wenckebach(pulse: Pulse) -> Iterator[Cycle]:
    return _second_degree(pulse, WENCKEBACH_DELAYS_S)


def complete_block(pulse: Pulse) -> Iterator[Cycle]:
    """The P waves march through a slow, wide escape rhythm."""
    intervals = sinus_intervals(pulse, BLOCKED_ATRIAL_RR_S)
    escape = [wave.scaled(0.8) for wave in ventricular_beat(pulse.rr_s)]
    p_wave_s = pulse.random.uniform(0, BLOCKED_ATRIAL_RR_S)
    while True:
        waves = list(escape)
        while p_wave_s < pulse.rr_s:
            waves += delayed(pulse.atrial, p_wave_s)
            p_wave_s += next(intervals)
        p_wave_s -= pulse.rr_s
        yield Cycle(pulse.rr_s, waves, [(0.0, "E")])


def paced(pulse: Pulse) -> Iterator[Cycle]:
    return itertools.repeat(Cycle(pulse.rr_s, paced_beat(pulse.rr_s), [(0.0, "/")]))


def ventricular_tachycardia(pulse: Pulse) -> Iterator[Cycle]:
    waves = ventricular_beat(pulse.rr_s)
    while True:
        jitter = pulse.variability * pulse.random.gauss(0, SINUS_JITTER)
        yield Cycle(pulse.rr_s * (1 + jitter), waves, [(0.0, "V")])


def ventricular_fibrillation(pulse: Pulse) -> Iterator[Cycle]:
    """Coarse VF: swings at about 5 Hz, no two alike, that wax and wane. None is a beat."""
    random = pulse.random
    waxing = 0.0
    while True:
        waxing += random.uniform(0.0, 0.9)
        height_mv = (0.45 + 0.2 * math.cos(waxing)) * random.uniform(0.6, 1.3)
        period_s = random.uniform(0.14, 0.25)
        drift = bump("VF", random.gauss(0, 0.1), random.uniform(0, period_s), 0.04)
        yield Cycle(period_s, [*_swing("VF", height_mv, 0.0, period_s), drift])


def asystole(pulse: Pulse) -> Iterator[Cycle]:
    """Not quite flat: a ruler-straight line means a loose lead."""
    while True:
        yield Cycle(0.4, [bump("drift", pulse.random.uniform(-0.025, 0.025), 1.2, 0.3)])


def bench(pulse: Pulse) -> Iterator[Cycle]:
    return itertools.repeat(Cycle(pulse.rr_s, pulse.bench.waves(), NORMAL))


def square(pulse: Pulse) -> Iterator[Cycle]:
    return itertools.repeat(Cycle(pulse.rr_s, [square_pulse(pulse.rr_s / 2)]))


Player = Callable[[Pulse], Iterator[Cycle]]


@dataclass(frozen=True)
class Rhythm:
    title: str
    play: Player
    rates_bpm: tuple[float, float] | None = RATES_BPM
    """None where there is no rate to set."""
    own_bpm: float | None = None
    """Its rate unless one is given. None leaves that to the model."""


RHYTHMS = {
    "sinus": Rhythm("Sinus rhythm", sinus),
    "af": Rhythm("Atrial fibrillation", atrial_fibrillation, (20, 200)),
    "pvc": Rhythm("Premature ventricular beats", pvc, (20, 160)),
    "bigeminy": Rhythm("Ventricular bigeminy", bigeminy, (20, 160)),
    "pac": Rhythm("Premature atrial beats", pac, (20, 160)),
    "pause": Rhythm("Sinus pauses", pause, (30, 300)),
    "block": Rhythm("Second-degree block, Mobitz II", mobitz_block, (20, 200)),
    "wenckebach": Rhythm("Second-degree block, Mobitz I", wenckebach, (20, 140)),
    "block3": Rhythm("Third-degree block", complete_block, (20, 65), own_bpm=36),
    "paced": Rhythm("Ventricular pacing", paced, (20, 200), own_bpm=70),
    "vt": Rhythm("Ventricular tachycardia", ventricular_tachycardia, own_bpm=180),
    "vf": Rhythm("Ventricular fibrillation", ventricular_fibrillation, None),
    "asystole": Rhythm("Asystole", asystole, None),
    "bench": Rhythm("Triangular bench waveform", bench, own_bpm=80),
    "square": Rhythm("1 mV square wave", square, own_bpm=60),
}
