"""Turning values into the integers of a WFDB signal file."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.core.samples import Floats

# A free scale puts a signal's size at 2 to 20 million steps: 100 times more still fits 32 bits.
FULL_SCALE_STEPS = 2e7
FINEST_GAIN = 1e18
HEADROOM_USED = 10  # of those 100, before a live scale is widened
GLITCH_SAMPLES = 2  # so few do not widen it
SETTLING_S = 10.0
LATE_WIDENING = 1000  # which leaves the settled signal 2,000 steps


@dataclass(frozen=True)
class Storage:
    """stored = value * gain + baseline, in format 16 or 32. The lowest number marks a gap."""

    gains: tuple[float, ...]
    baselines: tuple[int, ...]
    bits: int = 32

    @property
    def largest(self) -> int:
        return (1 << self.bits - 1) - 1

    @property
    def dtype(self) -> str:
        return f"<i{self.bits // 8}"

    def holds(self, values: ArrayLike) -> bool:
        stored = np.multiply(values, self.gains) + self.baselines
        return bool((np.abs(stored) < self.largest + 0.5).all())

    def encode(self, values: Floats) -> NDArray[np.signedinteger]:
        """A frame for each row. A value that does not fit is clipped."""
        with np.errstate(over="ignore"):
            stored = np.rint(values * self.gains) + self.baselines
        stored = np.clip(stored, -self.largest, self.largest)
        return np.ascontiguousarray(np.nan_to_num(stored, nan=-self.largest - 1), self.dtype)

    def decode(self, raw: bytes) -> Floats:
        stored = np.frombuffer(raw, self.dtype).astype(np.float64).reshape(-1, len(self.gains))
        return np.where(stored < -self.largest, np.nan, stored - self.baselines) / self.gains


def free_gain(size: float) -> float:
    """The gain for values up to `size`. A power of ten keeps decimal numbers exact."""
    if size * FINEST_GAIN <= FULL_SCALE_STEPS:
        return FINEST_GAIN
    return float(f"1e{math.floor(math.log10(FULL_SCALE_STEPS / size))}")


class FreeScale:
    """Chooses the gain for a live signal of unknown size, and lowers it if the signal grows.

    Once the signal has settled the gain falls only so far, and what still does not fit is
    clipped: a burst of nonsense must not round the whole recording to zero.
    """

    def __init__(self, sample_rate: float) -> None:
        self._gain = FINEST_GAIN
        self._lowest_gain = 0.0
        self._settling = SETTLING_S * sample_rate
        self._previous = np.empty(0)

    def gain_for(self, values: Floats) -> float | None:
        """The gain for these values and all before them. None while all have been zero."""
        sizes = np.abs(values[np.isfinite(values) & (values != 0)])
        recent = np.concatenate([self._previous, sizes])
        if not len(recent):
            return None
        self._previous = recent[-GLITCH_SAMPLES:]
        size = float(np.sort(recent)[-GLITCH_SAMPLES - 1 :][0])
        if size * self._gain > HEADROOM_USED * FULL_SCALE_STEPS:
            self._gain = max(free_gain(size), self._lowest_gain)
        self._settling -= len(sizes)
        if self._settling <= 0 and not self._lowest_gain:
            self._lowest_gain = self._gain / LATE_WIDENING
        return self._gain


class Tally:
    """What a finished header says of the numbers in its signal file."""

    def __init__(self, lead_count: int) -> None:
        self.length = 0
        self.firsts = np.zeros(lead_count, dtype=np.int64)
        self.checksums = np.zeros(lead_count, dtype=np.int64)

    def add(self, stored: NDArray[np.signedinteger]) -> None:
        if len(stored) and not self.length:
            self.firsts[:] = stored[0]
        self.length += len(stored)
        self.checksums[:] = (self.checksums + stored.sum(0, np.int64) + 32768) % 65536 - 32768
