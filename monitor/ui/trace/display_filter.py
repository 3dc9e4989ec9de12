"""Filters for the trace alone. The detector and the recorder always get the raw samples.

They are plain Python because a frame brings a few samples, and the first one must not wait for
scipy or numba to load.
"""

import math
from enum import StrEnum
from itertools import groupby

from monitor.core.samples import Floats

LOW_CUT_HZ = 0.5
HIGH_CUT_HZ = 40.0
NOTCH_QUALITY = 8.0  # wide enough for a sample rate that is 2% off
WORKING_RATE = 500.0  # faster signals are averaged down to between this and twice this
SETTLING_S = 1.5
"""How much earlier than what is shown a filter should start."""
BRIDGED_GAP_S = 0.1  # after a shorter gap the filters carry on, and the baseline does not jump


class Filter(StrEnum):
    MONITOR = "Monitor 0.5-40 Hz"
    RAW = "Raw"
    NOTCH = "Mains notch"
    DENOISE = "Denoise (EKF2)"


class _Section:
    """One biquad, in transposed direct form II."""

    def __init__(self, b: tuple[float, float, float], a: tuple[float, float, float]) -> None:
        self._b = [each / a[0] for each in b]
        self._a = [each / a[0] for each in a]
        self._state = 0.0, 0.0

    def settle(self, value: float) -> float:
        """Take the state that a constant input would leave, and return its output."""
        out = value * sum(self._b) / sum(self._a)
        self._state = out - self._b[0] * value, self._b[2] * value - self._a[2] * out
        return out

    def run(self, values: list[float]) -> list[float]:
        (b0, b1, b2), (_, a1, a2), (s1, s2) = self._b, self._a, self._state
        outputs = []
        for value in values:
            out = b0 * value + s1
            s1, s2 = b1 * value - a1 * out + s2, b2 * value - a2 * out
            outputs.append(out)
        self._state = s1, s2
        return outputs


def _high_pass(rate: float) -> _Section:
    """First order, which bends the ST segment least."""
    k = math.tan(math.pi * LOW_CUT_HZ / rate)
    return _Section((1, -1, 0), (k + 1, k - 1, 0))


def _low_pass(rate: float) -> _Section:
    k = math.tan(math.pi * HIGH_CUT_HZ / rate)
    damping = math.sqrt(2) * k
    return _Section(
        (k * k, 2 * k * k, k * k), (1 + damping + k * k, 2 * (k * k - 1), 1 - damping + k * k)
    )


def _notch(rate: float, mains_hz: float) -> _Section:
    angle = 2 * math.pi * mains_hz / rate
    width, middle = math.sin(angle) / (2 * NOTCH_QUALITY), -2 * math.cos(angle)
    return _Section((1, middle, 1), (1 + width, middle, 1 - width))


class DisplayFilter:
    """Filters consecutive samples, giving one value for every `step` of them.

    `mains_hz` is the hum that was found. Without it the notch takes out both 50 and 60 Hz.
    """

    def __init__(self, kind: Filter, sample_rate: float, mains_hz: int | None = None) -> None:
        self.step = 1 if kind is Filter.RAW else max(int(sample_rate // WORKING_RATE), 1)
        rate = sample_rate / self.step
        self._sections: list[_Section] = []
        if kind in (Filter.MONITOR, Filter.DENOISE):
            self._sections.append(_high_pass(rate))
        if kind is Filter.MONITOR and rate > 2.2 * HIGH_CUT_HZ:
            self._sections.append(_low_pass(rate))
        if kind is Filter.NOTCH or (kind is Filter.MONITOR and mains_hz):
            hums = (mains_hz,) if mains_hz else (50, 60)
            self._sections += [_notch(rate, hum) for hum in hums if 2 * hum < rate]
        self._longest_bridge = BRIDGED_GAP_S * rate
        self._gap = math.inf

    def process(self, samples: Floats) -> list[float]:
        """The number of `samples` is a multiple of `step`. NaN stays NaN."""
        if self.step > 1:
            samples = samples.reshape(-1, self.step).mean(axis=1)
        values: list[float] = samples.tolist()
        if not self._sections:
            return values
        return [value for _, run in groupby(values, math.isnan) for value in self._run([*run])]

    def _run(self, values: list[float]) -> list[float]:
        if math.isnan(level := values[0]):
            self._gap += len(values)
            return values
        for section in self._sections:
            if self._gap > self._longest_bridge:
                level = section.settle(level)
            values = section.run(values)
        self._gap = 0
        return values
