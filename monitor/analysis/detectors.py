"""The detector that the settings ask for, in the one form that the analysis uses."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.settings import AnalysisSettings
from monitor.core.samples import Floats, Unit
from monitor.detection.adaptive import FULL_BELIEF, Engine
from monitor.detection.beat import DetectorTrace
from monitor.detection.classic import ClassicDetector
from monitor.detection.network import trained_weights

INDEX, DECIDED, BELIEF = range(3)
Peaks = NDArray[np.int64]
"""A row for each beat: its index, the index at which it was decided, and the belief in it."""


class LeadDetector:
    """A detector that began at `first_index`, with its indexes counted from the signal's start."""

    def __init__(
        self, settings: AnalysisSettings, sample_rate: float, unit: Unit, first_index: int
    ) -> None:
        self.is_classic = settings.detector == "classic"
        self._unit = unit
        self._first = first_index
        self._inner = (
            ClassicDetector(sample_rate, settings.classic_threshold(unit))
            if self.is_classic
            else Engine(sample_rate, trained_weights())
        )

    def change(self, settings: AnalysisSettings) -> None:
        if isinstance(self._inner, ClassicDetector):
            self._inner.threshold = settings.classic_threshold(self._unit)

    def process(self, samples: Floats) -> Peaks:
        if isinstance(self._inner, Engine):
            return self._shifted(self._inner.process(samples))
        rows = [
            (each.index, each.decided_index, FULL_BELIEF) for each in self._inner.process(samples)
        ]
        return self._shifted(np.array(rows, np.int64).reshape(-1, 3))

    def flush(self) -> Peaks:
        if isinstance(self._inner, Engine):
            return self._shifted(self._inner.flush())
        return np.zeros((0, 3), np.int64)

    def trace(self) -> DetectorTrace:
        trace = self._inner.trace()
        return replace(trace, index=trace.index + self._first)

    def _shifted(self, peaks: Peaks) -> Peaks:
        if self._first:
            peaks[:, :BELIEF] += self._first
        return peaks
