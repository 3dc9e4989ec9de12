"""Rhythms with beats that are born in the ventricles."""

import itertools
import math
from collections.abc import Iterator, Sequence

from device_emulator.patient.leads import Direction
from device_emulator.patient.rhythm.pulse import (
    NORMAL,
    Pulse,
    jittered_s,
    now_and_then,
    sinus_intervals,
)
from device_emulator.patient.shapes import (
    escape_beat,
    left_ventricular_beat,
    swing,
    ventricular_beat,
)
from device_emulator.waves import Cycle, Wave, bump, delayed, peak_time_s

MULTIFOCAL_EVERY = (2, 4)  # beats
COUPLET_RR_S = 0.42
FINE_VF_SIZE = 0.2  # of coarse VF, which leaves about 0.2 mV from peak to peak

TORSADES_SINUS_RR_S = 1.0
TORSADES_SINUS_BEATS = (2, 4)
TORSADES_BURST_S = (9.0, 14.0)
TORSADES_BEATS_PER_TWIST = (7, 12)  # half a turn of the vector
LONG_T_PEAK_S = 0.42


def _coupling_s(pulse: Pulse) -> float:
    return min(0.62 * pulse.rr_s, 0.6)


def _with_early(pulse: Pulse, length_s: float, beat: Sequence[Wave], *times_s: float) -> Cycle:
    """A normal beat, and this ventricular one at each of the times."""
    early = [wave.delayed(time_s) for time_s in times_s for wave in beat]
    return Cycle(length_s, [*pulse.waves, *early], [*NORMAL, *((at_s, "V") for at_s in times_s)])


def _early_beat(pulse: Pulse, rr_s: float) -> Cycle:
    """The sinus node keeps its time, so the pause makes up in full for the early beat."""
    return _with_early(pulse, 2 * rr_s, ventricular_beat(pulse.rr_s), _coupling_s(pulse))


def _early_left_beat(pulse: Pulse, rr_s: float) -> Cycle:
    beat = left_ventricular_beat(pulse.rr_s)
    return _with_early(pulse, 2 * rr_s, beat, 1.12 * _coupling_s(pulse))


def _couplet(pulse: Pulse, rr_s: float) -> Cycle:
    between_s = min(COUPLET_RR_S, 0.8 * pulse.rr_s)
    first_s = _coupling_s(pulse)
    sinus_beats = max(2, math.ceil((first_s + 2.2 * between_s) / rr_s))
    beat = ventricular_beat(pulse.rr_s)
    return _with_early(pulse, sinus_beats * rr_s, beat, first_s, first_s + between_s)


def pvc(pulse: Pulse) -> Iterator[Cycle]:
    return now_and_then(pulse, _early_beat)


def bigeminy(pulse: Pulse) -> Iterator[Cycle]:
    for rr_s in sinus_intervals(pulse, 2 * pulse.rr_s):
        yield _early_beat(pulse, rr_s / 2)


def trigeminy(pulse: Pulse) -> Iterator[Cycle]:
    for three_s in sinus_intervals(pulse, 3 * pulse.rr_s):
        yield Cycle(three_s / 3, pulse.waves, NORMAL)
        yield _early_beat(pulse, three_s / 3)


def couplets(pulse: Pulse) -> Iterator[Cycle]:
    return now_and_then(pulse, _couplet)


def multifocal(pulse: Pulse) -> Iterator[Cycle]:
    """Two foci take turns, each with its own shape and coupling interval."""
    foci = itertools.cycle((_early_beat, _early_left_beat))
    return now_and_then(pulse, lambda _, rr_s: next(foci)(pulse, rr_s), MULTIFOCAL_EVERY)


def idioventricular(pulse: Pulse) -> Iterator[Cycle]:
    waves = escape_beat(pulse.rr_s)
    while True:
        yield Cycle(jittered_s(pulse), waves, [(0.0, "E")])


def tachycardia(pulse: Pulse) -> Iterator[Cycle]:
    waves = ventricular_beat(pulse.rr_s)
    while True:
        yield Cycle(jittered_s(pulse), waves, [(0.0, "V")])


def torsades(pulse: Pulse) -> Iterator[Cycle]:
    """Bursts between slow beats with a long QT, each set off by a short-long-short sequence."""
    rr_s = TORSADES_SINUS_RR_S
    beat = _with_long_qt(pulse.beat(rr_s))
    early = delayed(ventricular_beat(rr_s), 0.6)
    while True:
        for _ in range(pulse.random.randint(*TORSADES_SINUS_BEATS) - 1):
            yield Cycle(rr_s, beat, NORMAL, "N")
        yield Cycle(2 * rr_s, [*beat, *early], [*NORMAL, (0.6, "V")], "N")
        yield Cycle(LONG_T_PEAK_S + 0.1, beat, NORMAL, "N")
        yield from _twisting_burst(pulse)
        yield Cycle(rr_s, rhythm_code="N")


def _with_long_qt(beat: Sequence[Wave]) -> list[Wave]:
    kept = [wave for wave in beat if not wave.is_recovery]
    recovery = [wave for wave in beat if wave.is_recovery]
    by_s = max(LONG_T_PEAK_S - peak_time_s(recovery), 0.0) if recovery else 0.0
    return [*kept, *(wave.delayed(by_s)._replace(beat_s=0.0) for wave in recovery)]


def _twisting_burst(pulse: Pulse) -> Iterator[Cycle]:
    random, beat = pulse.random, ventricular_beat(pulse.rr_s)
    step_rad = math.pi / random.uniform(*TORSADES_BEATS_PER_TWIST)
    for number in range(round(random.uniform(*TORSADES_BURST_S) / pulse.rr_s)):
        size = random.uniform(0.85, 1.1)
        waves = []
        for wave in beat:
            # The vector goes on turning within a beat, so no lead is ever quite flat.
            turn = step_rad * number + 5.0 * wave.delay_s
            direction = Direction(math.cos(turn), 0.6 * math.sin(turn), -0.7 * math.cos(turn + 1))
            if wave.direction.ii:
                waves.append(wave.scaled(size if wave.is_qrs else 1.3 * size).aimed(direction))
        yield Cycle(pulse.rr_s * random.uniform(0.93, 1.07), waves, [(0.0, "V")])


def fibrillation(pulse: Pulse, size: float = 1.0) -> Iterator[Cycle]:
    """Swings at about 5 Hz, no two alike, that wax and wane. None is a beat."""
    random = pulse.random
    waxing = 0.0
    while True:
        waxing += random.uniform(0.0, 0.9)
        height_mv = size * (0.45 + 0.2 * math.cos(waxing)) * random.uniform(0.6, 1.3)
        period_s = random.uniform(0.14, 0.25)
        drift = bump("VF", size * random.gauss(0, 0.1), random.uniform(0, period_s), 0.04)
        # The vector loops: a second swing, unseen in lead II, runs a quarter of a turn behind.
        out = Direction(1.0, 0.4 + 0.3 * math.sin(0.7 * waxing), 0.7 * math.cos(0.4 * waxing))
        across = Direction(0.0, 0.5 * math.cos(0.3 * waxing), 0.9)
        waves = [
            *swing("VF", height_mv, 0.0, period_s, out),
            drift,
            *swing("VF", height_mv, period_s / 4, period_s, across),
        ]
        yield Cycle(period_s, waves)


def fine_fibrillation(pulse: Pulse) -> Iterator[Cycle]:
    return fibrillation(pulse, FINE_VF_SIZE)
