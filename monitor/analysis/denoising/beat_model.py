"""The patient's own beat as a sum of Gaussians: learning it, and testing each new beat on it."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from monitor.analysis.sample_history import SampleHistory
from monitor.analysis.waves.averaging import one_cycle, usual_beats, without_wander
from monitor.analysis.waves.beat_window import TIMES_S, BeatCutter, bridge_gaps, straight_line
from monitor.analysis.waves.gaussian_fit import EXTRA_WAVES, fit_beat, wave_curves
from monitor.core.samples import Floats

CYCLE_S = 4.0
"""The model is one beat and then rest, so it cannot draw a beat that was never detected."""
SPEED = 2 * np.pi / CYCLE_S

LEARNED_BEATS = 32
FITS_AT = (4, 6, 9)  # beats seen: the first models come early
FIT_EVERY = 12

BLOCK_S = 0.008  # beats are compared, and noise is measured, in means over this long
NOISE_S = 2.5
QRS_REACH_S = 0.12
# A detector may mark the S of one beat and the R of the next.
SHIFTS_S = np.linspace(-0.05, 0.05, 101)
SIZE_LIMITS = (0.6, 1.6)  # of a beat that fits, against the model
MAX_MISFIT = 0.1  # of the QRS's energy, beyond what the noise accounts for
NOISE_ALLOWANCE = 2.0  # times the noise's expected energy: both are estimates
MIN_SIGMAS = 4.0  # noise alone matches the QRS up to about this well
NORMAL_MAD = 0.6745


class ModelMatch(NamedTuple):
    peak: float
    """Where the model's R lies best, in samples."""
    fits: bool


class BeatModel:
    """Learns from the beats that it is given. `waves` is None until it has seen enough."""

    def __init__(self, sample_rate: float, signal: SampleHistory) -> None:
        self.waves: Floats | None = None
        self.lead_s = 0.0
        """How long before its R a beat begins."""
        self.size = 0.0
        """The beat's peak-to-peak height."""
        self._rate = sample_rate
        self._signal = signal
        self._cutter = BeatCutter(sample_rate)
        self._block = max(1, round(BLOCK_S * sample_rate))
        self._qrs_reach = self._block * round(QRS_REACH_S * sample_rate / self._block)
        self.match_reach = self._qrs_reach + math.ceil(SHIFTS_S[-1] * sample_rate)
        """The samples after an R that `match` reads, also when it is asked again of its answer."""
        self.beat_reach = self._cutter.after
        """The samples after an R that `learn` reads."""
        self._windows: deque[Floats] = deque(maxlen=LEARNED_BEATS)
        self._peaks: deque[int] = deque(maxlen=LEARNED_BEATS)
        self._learned = 0
        self._shifted = np.empty((0, 0))

    def learn(self, peak: int) -> bool:
        """Take the beat at `peak`, and say whether the model was fitted anew."""
        self._windows.append(self._cutter.cut(self._signal, [peak])[0])
        self._peaks.append(peak)
        self._learned += 1
        if due := self._learned in FITS_AT or self._learned % FIT_EVERY == 0:
            self._fit()
        return due

    def noise_variance(self, stop: int) -> float:
        """That of white noise as strong, just above the ECG's band, as the noise before `stop`."""
        count = self._block * round(NOISE_S * self._rate / self._block)
        bends = np.abs(np.diff(self._block_means(self._signal.read(stop - count, stop)), 2))
        bends = bends[~np.isnan(bends)]
        # A second difference has 6 times the variance; the median overlooks the QRS complexes.
        return self._block * float(np.median(bends) / NORMAL_MAD) ** 2 / 6 if len(bends) else 0.0

    def match(self, peak: int, noise_variance: float) -> ModelMatch:
        """Whether the QRS detected at `peak` is the model's, and where exactly it lies."""
        qrs = self._shape(self._signal.read(peak - self._qrs_reach, peak + self._qrs_reach))
        if self.waves is None or np.isnan(qrs).any():
            return ModelMatch(peak, fits=False)
        overlaps, energies = self._shifted @ qrs, (self._shifted**2).sum(axis=1)
        best = np.argmax(overlaps / np.sqrt(energies))
        size = overlaps[best] / energies[best]
        matched = size * overlaps[best]
        noise = noise_variance / self._block
        fits = (
            SIZE_LIMITS[0] < size < SIZE_LIMITS[1]
            and matched > MIN_SIGMAS**2 * noise
            and qrs @ qrs - matched < MAX_MISFIT * matched + NOISE_ALLOWANCE * noise * len(qrs)
        )
        return ModelMatch(peak + SHIFTS_S[best] * self._rate if fits else peak, bool(fits))

    def _fit(self) -> None:
        windows = np.array(self._windows)
        bridge_gaps(windows)
        beat = without_wander(windows[usual_beats(windows)]).mean(axis=0)
        cycle = one_cycle(np.diff(self._peaks) / self._rate)
        if not 0 < np.ptp(beat[cycle]) < math.inf:
            return
        self.waves = fit_beat(TIMES_S[cycle], beat[cycle], CYCLE_S, EXTRA_WAVES).waves
        self.lead_s, self.size = -TIMES_S[cycle][0], np.ptp(beat[cycle])
        fine_s = np.arange(-0.25, 0.25, 0.0005)
        fine = wave_curves(self.waves, SPEED * fine_s).sum(axis=0)
        times_s = np.arange(-self._qrs_reach, self._qrs_reach) / self._rate
        self._shifted = self._shape(np.interp(times_s - SHIFTS_S[:, None], fine_s, fine))

    def _shape(self, values: Floats) -> Floats:
        """Block means, less their straight line."""
        means = self._block_means(values)
        return means - straight_line(means)

    def _block_means(self, values: Floats) -> Floats:
        return np.asarray(values.reshape(*values.shape[:-1], -1, self._block).mean(axis=-1))
