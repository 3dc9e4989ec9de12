"""From samples at any rate to steps at one fixed rate, free of mains hum.

Everything after this works in steps, so one set of weights serves every sample rate.
"""

import math

import numpy as np

from device_emulator.compiled import kernel
from monitor.detection.hysteresis import Record

STEP_RATE = 250.0
MAINS_HZ = (50.0, 60.0)  # both are always removed, so there is nothing to choose or to wait for
NOTCH_WIDTH_HZ = 8.0  # wide enough to settle within a beat, and to forgive a poor clock
LOWEST_NOTCH_HZ = 35.0  # hum that a slow converter folds below this shares the QRS's band
ANTI_ALIAS_HZ = 90.0
LONG_GAP_S = 0.08  # a longer gap can hide a whole QRS
LARGEST_SAMPLE = 1e100  # anything greater counts as missing: its energy would overflow
DENORMAL_GUARD = 1e-100  # keeps the filters of a flat line out of the slow, tiny floats

_BIQUAD = np.dtype([(name, "f8") for name in ("b0", "b1", "b2", "a1", "a2", "z1", "z2")])
CONDITIONER = np.dtype(
    [
        ("notches", _BIQUAD, len(MAINS_HZ)),
        ("anti_alias", _BIQUAD),
        ("samples_per_step", "f8"),
        ("delay_samples", "f8"),  # of the filters, at the frequencies of a QRS
        ("long_gap_samples", "f8"),
        ("origin", "f8"),  # subtracted from every sample, so that the filters start at rest
        ("held", "f8"),  # the notches' last output
        ("previous", "f8"),
        ("latest", "f8"),
        ("seen", "i8"),
        ("missing", "f8"),  # the length of the gap now running; infinite before the first sample
    ]
)

Coefficients = tuple[float, float, float, float, float]
_PASS: Coefficients = (1.0, 0.0, 0.0, 0.0, 0.0)


def design(conditioner: Record, sample_rate: float) -> None:
    """Set up a zeroed conditioner for a sample rate."""
    filters = [*(_notch(hz, sample_rate) for hz in MAINS_HZ), _anti_alias(sample_rate)]
    *notches, anti_alias = [(*coefficients, 0.0, 0.0) for coefficients in filters]
    conditioner["notches"] = notches
    conditioner["anti_alias"] = anti_alias
    conditioner["samples_per_step"] = sample_rate / STEP_RATE
    conditioner["delay_samples"] = sum(map(_delay_samples, filters))
    conditioner["long_gap_samples"] = LONG_GAP_S * sample_rate
    conditioner["missing"] = math.inf


def _notch(mains_hz: float, sample_rate: float) -> Coefficients:
    folded_hz = abs(mains_hz - sample_rate * round(mains_hz / sample_rate))
    if folded_hz < LOWEST_NOTCH_HZ:
        return _PASS
    gain = 1 / (1 + math.tan(math.pi * NOTCH_WIDTH_HZ / sample_rate))
    # At exactly half the sample rate a pole would reach the unit circle.
    middle = -2 * gain * max(math.cos(2 * math.pi * folded_hz / sample_rate), -0.9999)
    return gain, middle, gain, middle, 2 * gain - 1


def _anti_alias(sample_rate: float) -> Coefficients:
    """A second-order Butterworth low-pass, where the steps are slower than the samples."""
    if sample_rate <= STEP_RATE:
        return _PASS
    k = math.tan(math.pi * ANTI_ALIAS_HZ / sample_rate)
    scale = 1 / (1 + math.sqrt(2) * k + k * k)
    gain = k * k * scale
    return gain, 2 * gain, gain, 2 * (k * k - 1) * scale, (1 - math.sqrt(2) * k + k * k) * scale


def _delay_samples(coefficients: Coefficients) -> float:
    b0, b1, b2, a1, a2 = coefficients
    return (b1 + 2 * b2) / (b0 + b1 + b2) - (a1 + 2 * a2) / (1 + a1 + a2)


@kernel
def _filter(biquad: Record, value: float) -> float:
    result: float = biquad.b0 * value + biquad.z1
    biquad.z1 = biquad.b1 * value + biquad.z2 - biquad.a1 * result
    biquad.z2 = biquad.b2 * value - biquad.a2 * result
    return result


@kernel
def take_sample(conditioner: Record, sample: float) -> None:
    """Filter one sample. Through a gap the output holds still, and the hum keeps its phase."""
    first, second = conditioner.notches[0], conditioner.notches[1]
    value = sample - conditioner.origin + DENORMAL_GUARD
    present = abs(sample) < LARGEST_SAMPLE
    if not present or conditioner.missing > conditioner.long_gap_samples:
        # The one input that leaves the notches' output where it is.
        value = ((conditioner.held - second.z1) / second.b0 - first.z1) / first.b0
        if present:  # the two sides of a long gap need not join: make them
            conditioner.origin = sample - value
    conditioner.missing = 0.0 if present else conditioner.missing + 1
    conditioner.held = _filter(second, _filter(first, value))
    conditioner.previous = conditioner.latest
    conditioner.latest = _filter(conditioner.anti_alias, conditioner.held)
    conditioner.seen += 1


@kernel
def lateness(conditioner: Record, step: int) -> float:
    """How many samples ago a step fell. It is negative for a step that is still to come."""
    return float(conditioner.seen - 1 - step * conditioner.samples_per_step)


@kernel
def value_at(conditioner: Record, step: int) -> float:
    """The signal at a step that fell between the last two samples."""
    change: float = conditioner.latest - conditioner.previous
    return float(conditioner.latest - lateness(conditioner, step) * change)
