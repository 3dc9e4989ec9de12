"""The recent samples of one stream, for analyses that look back."""

from typing import Self

import numpy as np

from monitor.core.samples import Floats


class SampleHistory:
    """Holds the whole of the newest chunk, whatever its size, and `keep` samples before it."""

    def __init__(self, keep: int) -> None:
        self.count = 0
        """How many samples there have been."""
        self._keep = keep
        self._buffer = np.empty(0)
        self._held = 0

    @classmethod
    def of(cls, values: Floats) -> Self:
        """A whole signal."""
        history = cls(keep=0)
        history._buffer = values
        history.count = history._held = len(values)
        return history

    def append(self, values: Floats) -> None:
        if self._held + len(values) > len(self._buffer):
            kept = self._buffer[max(self._held - self._keep, 0) : self._held]
            self._buffer = np.empty(2 * self._keep + len(values))
            self._held = len(kept)
            self._buffer[: self._held] = kept
        self._buffer[self._held : self._held + len(values)] = values
        self._held += len(values)
        self.count += len(values)

    def read(self, start: int, stop: int) -> Floats:
        """A copy of samples start..stop, with NaN for those that are not held."""
        oldest = self.count - self._held
        if oldest <= start and stop <= self.count:
            return self._buffer[start - oldest : stop - oldest].copy()
        first, last = max(start, oldest), min(stop, self.count)
        values = np.full(stop - start, np.nan)
        if first < last:
            values[first - start : last - start] = self._buffer[first - oldest : last - oldest]
        return values
