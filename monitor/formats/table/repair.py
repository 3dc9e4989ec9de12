"""Telling the damage that serial captures suffer from the signal."""

import numpy as np

from monitor.core.samples import Floats

CONTEXT_SAMPLES = 200
MAX_STRAY_ROWS = 3  # a torn line, or a rate and a length that stand above the samples
MIN_RUN_TOGETHER = 10_000  # two readings of three digits on one line give more than this


def stray_count(values: Floats, most: int = MAX_STRAY_ROWS) -> int:
    """How many of the first values are far from all that follow, as `2` is of a torn `512`."""
    if len(values) < CONTEXT_SAMPLES / 4 or not np.isfinite(values[: most + 20]).all():
        return 0
    for count in range(most, 0, -1):
        rest = values[count:][np.isfinite(values[count:])]
        usual = max(float(np.ptp(rest)), 20 * float(np.abs(np.diff(rest[:20])).max()))
        if abs(values[count - 1] - rest[0]) > usual > 0:
            return count
    return 0


class Mender:
    """Mends whole-number readings, going by those at the head of the file."""

    def __init__(self, head: Floats) -> None:
        unsigned = len(head) > CONTEXT_SAMPLES and not (head % 1).any() and head.min() >= 0
        self._modulus = _signed_modulus(head) if unsigned else None
        self._ceiling = np.inf
        if unsigned and not self._modulus:
            self._ceiling = max(8 * float(np.quantile(head, 0.99)), MIN_RUN_TOGETHER)
        self.run_together = 0

    def mend(self, values: Floats) -> Floats:
        if self._modulus:
            return np.where(values >= self._modulus / 2, values - self._modulus, values)
        high = np.pad(values > self._ceiling, 1)
        lone = high[1:-1] & ~high[:-2] & ~high[2:]
        self.run_together += int(lone.sum())
        return np.where(lone, np.nan, values)


def _signed_modulus(head: Floats) -> float | None:
    """Two's complement printed without a sign crowds both ends of its range, and not rails."""
    for modulus in (2.0**bits for bits in (12, 14, 16, 18, 24, 32)):
        low, high = head[head < modulus / 4], head[(head > 0.75 * modulus) & (head < modulus)]
        if len(low) + len(high) == len(head) and min(len(np.unique(low)), len(np.unique(high))) > 8:
            return modulus
    return None
