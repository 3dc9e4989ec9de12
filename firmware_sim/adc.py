"""The analog-to-digital converter: a sample clock, quantisation and clipping."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

REFERENCE_V = 5.0  # an Arduino Uno's


@dataclass(frozen=True)
class Adc:
    """Reads 0 V to `REFERENCE_V`. Its clock runs fast by `clock_ppm` parts in a million."""

    bits: int
    sample_rate: float
    clock_ppm: float = 0.0

    @property
    def true_rate(self) -> float:
        return self.sample_rate * (1 + self.clock_ppm / 1e6)

    @property
    def counts_per_v(self) -> float:
        return (1 << self.bits) / REFERENCE_V

    def convert(self, volts: ArrayLike) -> NDArray[np.int64]:
        """The nearest count to each voltage, held within the converter's range."""
        counts = np.rint(np.asarray(volts) * self.counts_per_v)
        return np.asarray(counts.clip(0, (1 << self.bits) - 1), dtype=np.int64)
