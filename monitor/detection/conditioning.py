"""From samples at any rate to steps at one fixed rate, free of mains hum.

Everything after this works in steps, so one set of weights serves every sample rate.
"""

import math

import numpy as np

from monitor.core.compiling import loose_subkernel, subkernel
from monitor.core.filters import MAINS_HZ, Section, aliased_hz, low_pass, notch
from monitor.core.samples import Floats
from monitor.detection.bands import BATCH_STEPS, put
from monitor.detection.hysteresis import Record

STEP_RATE = 250.0
NOTCH_WIDTH_HZ = 8.0  # wide enough to settle within a beat, and to forgive a poor clock
LOWEST_NOTCH_HZ = 35.0  # hum that a slow converter folds below this shares the QRS's band
ANTI_ALIAS_HZ = 90.0
LONG_GAP_S = 0.08  # a longer gap can hide a whole QRS
MAX_SAMPLE = 1e100  # anything greater counts as missing: its energy would overflow
DENORMAL_GUARD = 1e-100  # keeps the filters of a flat line out of the slow, tiny floats

_BIQUAD = np.dtype([(name, "f8") for name in ("b0", "b1", "b2", "a1", "a2", "z1", "z2")])
CONDITIONER = np.dtype(
    [
        ("filters", _BIQUAD, 3),  # the two notches, and the low-pass
        ("samples_per_step", "f8"),
        ("delay_samples", "f8"),  # of the filters, at the frequencies of a QRS
        ("long_gap_samples", "f8"),
        ("origin", "f8"),  # subtracted from every sample, so that the filters start at rest
        ("held", "f8"),  # the notches' last output
        ("latest", "f8"),
        ("seen", "i8"),
        ("missing", "f8"),  # the length of the gap now running; infinite before the first sample
    ],
    align=True,
)

Delays = tuple[float, float]


def design(conditioner: Record, sample_rate: float) -> None:
    """Set up a zeroed conditioner for a sample rate."""
    # Both mains frequencies are always removed, so there is nothing to choose or to wait for.
    filters = [_notch(hz, sample_rate) for hz in MAINS_HZ]
    filters.append(low_pass(ANTI_ALIAS_HZ, sample_rate) if sample_rate > STEP_RATE else Section())
    conditioner["filters"] = [(*coefficients, 0.0, 0.0) for coefficients in filters]
    conditioner["samples_per_step"] = sample_rate / STEP_RATE
    conditioner["delay_samples"] = sum(map(_delay_samples, filters))
    conditioner["long_gap_samples"] = LONG_GAP_S * sample_rate
    conditioner["missing"] = math.inf


def _notch(mains_hz: float, sample_rate: float) -> Section:
    hz = aliased_hz(mains_hz, sample_rate)
    return notch(hz, NOTCH_WIDTH_HZ, sample_rate) if hz >= LOWEST_NOTCH_HZ else Section()


def _delay_samples(coefficients: Section) -> float:
    b0, b1, b2, a1, a2 = coefficients
    return (b1 + 2 * b2) / (b0 + b1 + b2) - (a1 + 2 * a2) / (1 + a1 + a2)


@loose_subkernel
def _filter(biquad: Record, delays: Delays, value: float) -> tuple[float, Delays]:
    result = biquad.b0 * value + delays[0]
    return result, (
        biquad.b1 * value + delays[1] - biquad.a1 * result,
        biquad.b2 * value - biquad.a2 * result,
    )


@subkernel
def condition(conditioner: Record, signal: Floats, taken: int, bank: Record) -> int:
    """Put a batch of steps in the bank from `signal[taken:]`; return how many are now taken.

    Through a gap the output holds still, and the hum keeps its phase. What changes at every
    sample is kept in local variables meanwhile, which halves the time.
    """
    first, second, last = conditioner.filters[0], conditioner.filters[1], conditioner.filters[2]
    delays1, delays2, delays3 = (first.z1, first.z2), (second.z1, second.z2), (last.z1, last.z2)
    held, latest, missing = conditioner.held, conditioner.latest, conditioner.missing
    stride, step, index = conditioner.samples_per_step, bank.steps, float(conditioner.seen)
    due = step * stride
    batch = signal[taken : taken + int(BATCH_STEPS * stride)]
    for sample in batch:
        value = sample - conditioner.origin + DENORMAL_GUARD
        present = abs(sample) < MAX_SAMPLE
        if not present or missing > 0:  # one test alone stands in the way of an ordinary sample
            if not present or missing > conditioner.long_gap_samples:
                # The one input that leaves the notches' output where it is.
                value = ((held - delays2[0]) / second.b0 - delays1[0]) / first.b0
                if present:  # the two sides of a long gap need not join: make them
                    conditioner.origin = sample - value
            missing = 0.0 if present else missing + 1
        value, delays1 = _filter(first, delays1, value)
        held, delays2 = _filter(second, delays2, value)
        previous = latest
        latest, delays3 = _filter(last, delays3, held)
        while due <= index:
            put(bank, step, latest - (index - due) * (latest - previous), missing)
            step += 1
            due = step * stride
        index += 1
    (first.z1, first.z2), (second.z1, second.z2), (last.z1, last.z2) = delays1, delays2, delays3
    conditioner.held, conditioner.latest, conditioner.missing = held, latest, missing
    bank.steps, conditioner.seen = step, int(index)
    return taken + len(batch)
