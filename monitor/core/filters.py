"""Designing second-order filter sections, in plain Python so that nothing waits for scipy."""

import math
from typing import NamedTuple

from device_emulator.mains import MAINS_HZ as MAINS_HZ

BUTTERWORTH = math.sqrt(2)
"""The damping of a second-order Butterworth filter."""


class Section(NamedTuple):
    """The coefficients of (b0 + b1/z + b2/z²) / (1 + a1/z + a2/z²). The default passes all."""

    b0: float = 1.0
    b1: float = 0.0
    b2: float = 0.0
    a1: float = 0.0
    a2: float = 0.0


def low_pass(hz: float, sample_rate: float, damping: float = BUTTERWORTH) -> Section:
    return _bilinear(hz, sample_rate, damping, high=0, low=1)


def high_pass(hz: float, sample_rate: float, damping: float = BUTTERWORTH) -> Section:
    return _bilinear(hz, sample_rate, damping, high=1, low=0)


def notch(hz: float, width_hz: float, sample_rate: float) -> Section:
    gain = 1 / (1 + math.tan(math.pi * width_hz / sample_rate))
    # At exactly half the sample rate a pole would reach the unit circle.
    middle = -2 * gain * max(math.cos(2 * math.pi * hz / sample_rate), -0.9999)
    return Section(gain, middle, gain, middle, 2 * gain - 1)


def aliased_hz(hz: float, sample_rate: float) -> float:
    """Where a frequency appears once it is sampled."""
    return abs(hz - sample_rate * round(hz / sample_rate))


def _bilinear(hz: float, sample_rate: float, damping: float, *, high: int, low: int) -> Section:
    """The bilinear transform of (high s² + low) / (s² + damping s + 1)."""
    k = math.tan(math.pi * hz / sample_rate)
    edge, middle = high + low * k * k, 2 * (low * k * k - high)
    terms = [edge, middle, edge, 2 * (k * k - 1), 1 - damping * k + k * k]
    return Section(*(term / (1 + damping * k + k * k) for term in terms))
