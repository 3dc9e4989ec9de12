"""Telling the damage that serial captures suffer from the signal."""

import numpy as np

from monitor.core.samples import Floats

CONTEXT_SAMPLES = 200
MAX_STRAY_ROWS = 3  # a torn line, or a rate and a length that stand above the samples
MIN_RUN_TOGETHER = 10_000  # two readings of three digits on one line give more than this
MIN_LEVELS = 8  # a rail or a flag takes no more values than this
INTEGER_MODULI = (2.0**16, 2.0**24, 2.0**32)
NEAR_ZERO = 2.0**13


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
    """Mends whole-number readings, going by the first ones."""

    def __init__(self, head: Floats) -> None:
        is_unsigned = len(head) > MIN_LEVELS and not (head % 1).any() and head.min() >= 0
        self._modulus = _signed_modulus(head) if is_unsigned else None
        self._may_wrap = is_unsigned and _lies_near_zero(head)
        self._far_run = 0
        self._ceiling = np.inf
        if is_unsigned and len(head) > CONTEXT_SAMPLES and not self._modulus:
            self._ceiling = max(8 * float(np.quantile(self.signed(head), 0.99)), MIN_RUN_TOGETHER)
        self.run_together = 0

    def may_change(self, highest: float) -> bool:
        """Whether `signed` has work to do on values up to this one."""
        return bool(self._modulus or (self._may_wrap and not highest <= NEAR_ZERO))

    def signed(self, values: Floats) -> Floats:
        """With the sign given back to negative readings that were printed as unsigned."""
        is_far = (values > NEAR_ZERO) & (values < INTEGER_MODULI[0] - NEAR_ZERO)
        self._far_run = self._far_run + len(values) if 2 * is_far.sum() > len(values) else 0
        self._may_wrap &= self._far_run <= MIN_LEVELS  # it only began at its lower rail
        if self._modulus:
            return np.where(values >= self._modulus / 2, values - self._modulus, values)
        return _signed_near_zero(values) if self._may_wrap else values

    def mend(self, values: Floats) -> Floats:
        """As `signed`, and a line that holds two readings becomes NaN."""
        values = self.signed(values)
        if not (is_high := values > self._ceiling).any():
            return values
        high = np.pad(is_high, 1)
        lone = high[1:-1] & ~high[:-2] & ~high[2:]
        self.run_together += int(lone.sum())
        return np.where(lone, np.nan, values)


def _signed_modulus(head: Floats) -> float | None:
    """Two's complement printed without a sign crowds both ends of its range, and not rails."""
    for modulus in (2.0**bits for bits in (12, 14, 16, 18, 24, 32)):
        low, high = head[head < modulus / 4], head[(head > 0.75 * modulus) & (head < modulus)]
        levels = min(len(np.unique(low)), len(np.unique(high)))
        if len(low) + len(high) == len(head) and levels > MIN_LEVELS:
            return modulus
    return None


def _signed_near_zero(values: Floats) -> Floats:
    for modulus in INTEGER_MODULI if (values > NEAR_ZERO).any() else ():
        is_wrapped = (values < modulus) & (values >= modulus - NEAR_ZERO)
        values = np.where(is_wrapped, values - modulus, values)
    return values


def _lies_near_zero(head: Floats) -> bool:
    """Whether a signal is small and close enough to zero to cross it, even if it has not yet."""
    signed = _signed_near_zero(head)
    is_small = np.abs(signed).max() < NEAR_ZERO and len(np.unique(head)) > MIN_LEVELS
    return bool(is_small and signed.min() < 2 * np.ptp(signed))
