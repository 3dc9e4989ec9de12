"""The signal around each beat on one time grid, whatever the sample rate, with hum removed."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.sample_history import SampleHistory
from monitor.core.filters import MAINS_HZ
from monitor.core.samples import Floats, Singles

WINDOW_RATE = 250.0
R_POSITION = 112  # 448 ms: room for a long PR interval
WINDOW_LENGTH = 288  # 704 ms after the R: room for a long QT interval
TIMES_S = (np.arange(WINDOW_LENGTH, dtype=np.float64) - R_POSITION) / WINDOW_RATE
QRS = slice(R_POSITION - 20, R_POSITION + 21)
"""Within 80 ms of the R."""

CUTOFF_HZ = 90.0  # keeps the QRS's corners, and drops the harmonics of the mains
SINC_LOBES = 3
THINNED_RATE = 500.0  # faster signals are first averaged down to between this and its double
HUM_DEGREE = 2  # a hum's amplitude and phase may drift like this polynomial, as off 50 Hz they do
HUM_REFITS = 2


class BeatCutter:
    """Cuts windows that span `before` samples ahead of an R and `after` samples from it on."""

    def __init__(self, sample_rate: float) -> None:
        self._group = max(1, int(sample_rate // THINNED_RATE))
        thinned_rate = sample_rate / self._group
        self.before = self._group * math.ceil(-TIMES_S[0] * thinned_rate)
        self.after = self._group * (math.ceil(TIMES_S[-1] * thinned_rate) + 1)
        offsets = np.arange(-self.before, self.after).reshape(-1, self._group).mean(axis=1)
        self._times_s = offsets / sample_rate
        lobes = (self._times_s[:, None] - TIMES_S) * min(2 * CUTOFF_HZ, thinned_rate)
        lanczos = np.sinc(lobes) * np.sinc(lobes / SINC_LOBES) * (np.abs(lobes) < SINC_LOBES)
        self._resample = (lanczos / lanczos.sum(axis=0)).astype(np.float32)
        self._hum = _Hum(self._times_s, thinned_rate)

    def cut(self, signal: SampleHistory, peaks: Sequence[int]) -> Floats:
        """One row on `TIMES_S` for each index in `peaks`, less its value there, NaN in gaps.

        A row depends on no other, to the last bit.
        """
        rows = np.array([signal.read(peak - self.before, peak + self.after) for peak in peaks])
        if self._group > 1:
            rows = rows.reshape(len(peaks), -1, self._group).mean(axis=2)
        missing = bridge_gaps(rows)
        rows -= rows[:, self.before // self._group, None].copy()
        size = np.maximum(np.abs(rows).max(axis=1, keepdims=True), np.finfo(np.float64).tiny)
        # A stack of products, not one large one, whose rounding would depend on the row count.
        stack = (rows / size).astype(np.float32)[:, None]
        stack -= self._hum.of(stack)
        windows: Floats = (stack @ self._resample)[:, 0] * size
        for row in np.flatnonzero(missing.any(axis=1)):
            windows[row, np.interp(TIMES_S, self._times_s, missing[row]) > 0] = np.nan
        return windows


def bridge_gaps(rows: Floats) -> NDArray[np.bool_]:
    """Draw straight lines over what is not finite, in place, and return where that was."""
    missing: NDArray[np.bool_] = ~np.isfinite(rows)
    for row in np.flatnonzero(missing.any(axis=1)):
        known = np.flatnonzero(~missing[row])
        everywhere = np.arange(rows.shape[1])
        rows[row] = np.interp(everywhere, known, rows[row, known]) if len(known) else 0.0
    return missing


def straight_line(rows: Floats) -> Floats:
    """The least-squares line through each row."""
    ramp = np.arange(rows.shape[-1]) - (rows.shape[-1] - 1) / 2
    slopes = (rows * ramp).sum(axis=-1, keepdims=True) / (ramp @ ramp)
    return np.asarray(rows.mean(axis=-1, keepdims=True) + slopes * ramp)


class _Hum:
    """A robust least-squares fit of mains hum. With no memory, it holds from the first beat."""

    def __init__(self, times_s: Floats, rate: float) -> None:
        drift = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(times_s)), HUM_DEGREE).T
        # Sampled slowly, hum folds down among the waves themselves, and has to stay.
        mains = [hz for hz in MAINS_HZ if rate >= 1.6 * hz]
        turns = [wave(2 * np.pi * hz * times_s) for hz in mains for wave in (np.sin, np.cos)]
        terms = [turn * term for turn in turns for term in drift]
        self._terms = np.array(terms, dtype=np.float32).reshape(-1, len(times_s))
        self._half_cycle = max(1, round(rate / sum(MAINS_HZ)))
        self._term_swings = self._swings(self._terms)
        self._fit = np.linalg.pinv(self._term_swings, rcond=1e-3)

    def of(self, stack: Singles) -> Singles:
        swings = self._swings(stack)
        sizes = swings @ self._fit
        # A QRS has power at these frequencies too. Clipping what the fit leaves takes its say away.
        for _ in range(HUM_REFITS):
            left = swings - sizes @ self._term_swings
            limit = np.abs(left).mean(axis=-1, keepdims=True)
            sizes += np.minimum(np.maximum(left, -limit), limit) @ self._fit
        return sizes @ self._terms

    def _swings(self, values: Singles) -> Singles:
        """Differences over half a cycle, which double the hum and lose the slow waves."""
        return values[..., self._half_cycle :] - values[..., : -self._half_cycle]
