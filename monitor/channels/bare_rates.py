"""Telling a heart rate that is printed among the samples from a spike of the signal."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.core.samples import Floats

HEART_RATES_BPM = (25.0, 250.0)
MIN_RATES = 3
MAX_BARE_SHARE = 0.1  # of the lines; a rate is printed once a beat or once a second
MAX_BARE_SCATTER = 0.05  # from one to the next, of their distance from the signal
MIN_SWINGS_BELOW, MIN_SWINGS_ABOVE = 0.3, 3.0  # from both neighbours; spikes mostly point up
MAX_LEAN = 0.1  # the neighbours of a true peak lie part of the way towards it


@dataclass(frozen=True)
class BareRates:
    """A sketch prints its heart rate among its samples, as one more number on a line."""

    swing: float
    is_above: bool

    @classmethod
    def find(cls, values: Floats) -> "BareRates | None":
        in_range = (values >= HEART_RATES_BPM[0]) & (values <= HEART_RATES_BPM[1])
        if not MIN_RATES <= in_range.sum() < MAX_BARE_SHARE * len(values):
            return None
        signal = values[~in_range]
        swing, level = float(np.ptp(np.quantile(signal, [0.002, 0.998]))), float(np.median(signal))
        found = cls(swing, bool(np.median(values[in_range]) > level))
        places = np.flatnonzero((found.among(values) & in_range)[1:-1]) + 1
        if not swing or len(places) < MIN_RATES:
            return None
        distance = np.median(values[places]) - level
        scatter = np.median(np.abs(np.diff(values[places]) / distance))
        lean = (np.median(values[places - 1] + values[places + 1]) / 2 - level) / distance
        return found if scatter < MAX_BARE_SCATTER and lean < MAX_LEAN else None

    def among(self, values: Floats) -> NDArray[np.bool_]:
        """They include 0, for a rate that is not known yet."""
        padded = np.pad(np.where(np.isfinite(values), values, np.nan), 1, constant_values=np.nan)
        before, here, after = padded[:-2], padded[1:-1], padded[2:]
        is_low = np.fmin(before, after) - here > MIN_SWINGS_BELOW * self.swing
        is_high = here - np.fmax(before, after) > MIN_SWINGS_ABOVE * self.swing
        is_lone = is_high | (is_low & (here == 0)) if self.is_above else is_low
        return np.asarray(is_lone & (here >= 0) & (here <= HEART_RATES_BPM[1]))
