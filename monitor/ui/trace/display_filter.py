"""Filters for the trace alone. The detector and the recorder always get the raw samples.

They are plain Python because a frame brings a few samples, and the first one must not wait for
scipy or numba to load.
"""

import math
from enum import StrEnum
from itertools import groupby

from monitor.core.filters import MAINS_HZ, Section, low_pass, notch
from monitor.core.samples import Floats

NOTCH_QUALITY = 8.0  # wide enough for a sample rate that is 2% off
WORKING_RATE = 500.0  # faster signals are averaged down to between this and twice this
MIN_SETTLING_S = 1.5
SETTLING_TIME_CONSTANTS = 4.0
BRIDGED_GAP_S = 0.1  # after a shorter gap the filters carry on, and the baseline does not jump


class Filter(StrEnum):
    MONITOR = "Monitor 0.5-40 Hz"
    RAW = "Raw"
    NOTCH = "Mains notch"
    DIAGNOSTIC = "Diagnostic 0.05-150 Hz"
    DENOISE = "Denoise (EKF2)"


LOW_CUT_HZ = {Filter.MONITOR: 0.5, Filter.DIAGNOSTIC: 0.05, Filter.DENOISE: 0.5}
HIGH_CUT_HZ = {Filter.MONITOR: 40.0, Filter.DIAGNOSTIC: 150.0}


class _Biquad:
    """Runs one section, in transposed direct form II."""

    def __init__(self, section: Section) -> None:
        self._section = section
        self._state = 0.0, 0.0

    def settle(self, value: float) -> float:
        """Take the state that a constant input would leave, and return its output."""
        b0, b1, b2, a1, a2 = self._section
        out = value * (b0 + b1 + b2) / (1 + a1 + a2)
        self._state = out - b0 * value, b2 * value - a2 * out
        return out

    def run(self, values: list[float]) -> list[float]:
        (b0, b1, b2, a1, a2), (s1, s2) = self._section, self._state
        outputs = []
        for value in values:
            out = b0 * value + s1
            s1, s2 = b1 * value - a1 * out + s2, b2 * value - a2 * out
            outputs.append(out)
        self._state = s1, s2
        return outputs


def _high_pass(hz: float, rate: float) -> Section:
    """First order, which bends the ST segment least."""
    k = math.tan(math.pi * hz / rate)
    return Section(b0=1 / (k + 1), b1=-1 / (k + 1), a1=(k - 1) / (k + 1))


class DisplayFilter:
    """Filters consecutive samples, giving one value for every `step` of them.

    `mains_hz` is the hum that was found. Without it the notch takes out both 50 and 60 Hz.
    """

    def __init__(self, kind: Filter, sample_rate: float, mains_hz: int | None = None) -> None:
        self.step = 1 if kind is Filter.RAW else max(int(sample_rate // WORKING_RATE), 1)
        rate = sample_rate / self.step
        sections = []
        self.settling_s = MIN_SETTLING_S
        """How much earlier than what is shown the filter should start."""
        if hz := LOW_CUT_HZ.get(kind):
            sections.append(_high_pass(hz, rate))
            self.settling_s = max(SETTLING_TIME_CONSTANTS / (2 * math.pi * hz), MIN_SETTLING_S)
        if (hz := HIGH_CUT_HZ.get(kind)) and rate > 2.2 * hz:
            sections.append(low_pass(hz, rate))
        if kind is Filter.NOTCH or (kind is Filter.MONITOR and mains_hz):
            hums = (mains_hz,) if mains_hz else MAINS_HZ
            sections += [notch(hz, hz / NOTCH_QUALITY, rate) for hz in hums if 2 * hz < rate]
        self._sections = [_Biquad(section) for section in sections]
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
