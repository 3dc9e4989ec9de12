"""Pauses, blocks and standstill, and the pacing that treats them."""

import itertools
from collections.abc import Iterator, Sequence

from device_emulator.patient.rhythm.pulse import NORMAL, Pulse, now_and_then, sinus_intervals
from device_emulator.patient.shapes import (
    SPIKE_BEFORE_PEAK_S,
    escape_beat,
    paced_beat,
    pacing_spike,
)
from device_emulator.waves import Cycle, bump, delayed, peak_time_s

PAUSE_S = 3.3  # over the 3 s that counts as a pause, and short of the 4 s of asystole
CONDUCTED_BEATS = 3  # second-degree block is 4:3
WENCKEBACH_DELAYS_S = (0.0, 0.09, 0.13)  # the PR grows by less each time, so the RR shortens
BLOCKED_ATRIAL_RR_S = 0.73
ATRIAL_SPIKE_MV = 0.8
ATRIAL_SPIKE_BEFORE_PEAK_S = 0.055
AV_DELAY_S = 0.17  # from the atrial spike to the ventricular one
CAPTURES_BETWEEN_FAILURES = (2, 4)


def pause(pulse: Pulse) -> Iterator[Cycle]:
    return now_and_then(pulse, lambda _pulse, _rr_s: Cycle(PAUSE_S, pulse.waves, NORMAL))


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
    escape = escape_beat(pulse.rr_s)
    p_wave_s = pulse.random.uniform(0, BLOCKED_ATRIAL_RR_S)
    while True:
        waves = list(escape)
        while p_wave_s < pulse.rr_s:
            waves += delayed(pulse.atrial, p_wave_s)
            p_wave_s += next(intervals)
        p_wave_s -= pulse.rr_s
        yield Cycle(pulse.rr_s, waves, [(0.0, "E")])


def ventricular_standstill(pulse: Pulse) -> Iterator[Cycle]:
    for interval_s in sinus_intervals(pulse, pulse.rr_s):
        yield Cycle(interval_s, pulse.atrial)


def asystole(pulse: Pulse) -> Iterator[Cycle]:
    """Not quite flat: a ruler-straight line means a loose lead."""
    while True:
        yield Cycle(0.4, [bump("drift", pulse.random.uniform(-0.025, 0.025), 1.2, 0.3)])


def paced(pulse: Pulse) -> Iterator[Cycle]:
    return itertools.repeat(Cycle(pulse.rr_s, paced_beat(pulse.rr_s), [(0.0, "/")]))


def paced_atrial(pulse: Pulse) -> Iterator[Cycle]:
    """The AV node conducts as it does in sinus rhythm, so the PR is the model's own."""
    p_peak_s = peak_time_s(pulse.atrial) if pulse.atrial else -AV_DELAY_S
    spike = pacing_spike(p_peak_s - ATRIAL_SPIKE_BEFORE_PEAK_S, ATRIAL_SPIKE_MV)
    return itertools.repeat(Cycle(pulse.rr_s, [spike, *pulse.waves], NORMAL))


def paced_dual(pulse: Pulse) -> Iterator[Cycle]:
    spike_s = -SPIKE_BEFORE_PEAK_S - AV_DELAY_S
    waves = [
        pacing_spike(spike_s, ATRIAL_SPIKE_MV),
        *pulse.p_wave_at(spike_s + ATRIAL_SPIKE_BEFORE_PEAK_S),
        *paced_beat(pulse.rr_s),
    ]
    return itertools.repeat(Cycle(pulse.rr_s, waves, [(0.0, "/")]))


def paced_without_capture(pulse: Pulse) -> Iterator[Cycle]:
    """Every spike comes on time, but after a few the ventricles fail to answer one."""
    captured = paced(pulse)
    while True:
        yield from itertools.islice(captured, pulse.random.randint(*CAPTURES_BETWEEN_FAILURES))
        yield Cycle(pulse.rr_s, [pacing_spike()])
