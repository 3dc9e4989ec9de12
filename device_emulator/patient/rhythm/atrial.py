"""Rhythms from the atria and the AV junction, whose beats are conducted as usual."""

import math
from collections.abc import Iterable, Iterator, Sequence

from device_emulator.patient.leads import Direction, axis_of
from device_emulator.patient.rhythm.pulse import NORMAL, Pulse, jittered_s, now_and_then
from device_emulator.patient.shapes import flutter_wave, swing
from device_emulator.waves import Cycle, Wave, delayed

MIN_AF_RR_S = 0.3  # the AV node conducts nothing sooner
RETROGRADE = axis_of(-0.1, -1.0, -0.8)  # up and forward: down in II, III and aVF, up in V1
JUNCTIONAL_P_S = -0.09
REENTRANT_P_S = 0.05  # at the end of the QRS, where it passes for an S in II and an r' in V1
FLUTTER_BEFORE_R_S = 0.26  # from the start of the flutter wave that is conducted
FLUTTER_T_SIZE = 0.4  # as in patients, the sawtooth all but hides the T


def _retrograde(p_wave: Iterable[Wave], size: float = 1.0) -> list[Wave]:
    """A P that starts low in the atria, and so is inverted in lead II."""
    return [wave.scaled(-size * wave.direction.ii).aimed(RETROGRADE) for wave in p_wave]


def _early_beat(pulse: Pulse, rr_s: float) -> Cycle:
    """An inverted P resets the sinus node, so the pause falls short."""
    coupling_s = 0.68 * rr_s
    early = delayed([*_retrograde(pulse.atrial, 0.7), *pulse.conducted], coupling_s)
    return Cycle(coupling_s + 1.12 * rr_s, [*pulse.waves, *early], [*NORMAL, (coupling_s, "A")])


def pac(pulse: Pulse) -> Iterator[Cycle]:
    return now_and_then(pulse, _early_beat)


def fibrillation(pulse: Pulse) -> Iterator[Cycle]:
    """No P; f waves at about 6.5 Hz, largest in V1 and V2; independent, right-skewed intervals."""
    random, conducted = pulse.random, pulse.conducted
    shortest_s = min(MIN_AF_RR_S, 0.75 * pulse.rr_s)
    spare_s = pulse.rr_s - shortest_s
    skew = (spare_s / (0.23 * pulse.rr_s)) ** 2  # the intervals spread by 23% of their mean
    f_wave_s = turn = 0.0
    while True:
        rr_s = shortest_s + random.gammavariate(skew, spare_s / skew)
        waves = list(conducted)
        while f_wave_s < rr_s:
            period_s = random.uniform(0.12, 0.19)
            turn += 10 * period_s
            direction = Direction(1.0, 0.4 * math.sin(turn) - 0.3, 1.9 + 0.5 * math.cos(turn))
            waves += swing("f", random.uniform(0.02, 0.06), f_wave_s, period_s, direction)
            f_wave_s += period_s
        f_wave_s -= rr_s
        yield Cycle(rr_s, waves, NORMAL)


def flutter(pulse: Pulse, ratios: Sequence[int]) -> Iterator[Cycle]:
    """A steady sawtooth. The AV node passes one wave in so many, drawn from `ratios`."""
    period_s = pulse.rr_s * len(ratios) / sum(ratios)
    tooth = flutter_wave(period_s).delayed(-FLUTTER_BEFORE_R_S)
    conducted = [w.scaled(FLUTTER_T_SIZE) if w.is_recovery else w for w in pulse.conducted]
    while True:
        count = pulse.random.choice(ratios)
        teeth = [tooth.delayed(number * period_s) for number in range(count)]
        yield Cycle(count * period_s, [*conducted, *teeth], NORMAL)


def _from_junction(pulse: Pulse, p_peak_s: float, symbol: str) -> Iterator[Cycle]:
    waves = [*_retrograde(pulse.p_wave_at(p_peak_s)), *pulse.conducted]
    while True:
        yield Cycle(jittered_s(pulse), waves, [(0.0, symbol)])


def junctional(pulse: Pulse) -> Iterator[Cycle]:
    return _from_junction(pulse, JUNCTIONAL_P_S, "j")


def svt(pulse: Pulse) -> Iterator[Cycle]:
    """Re-entry in the AV node."""
    return _from_junction(pulse, REENTRANT_P_S, "S")
