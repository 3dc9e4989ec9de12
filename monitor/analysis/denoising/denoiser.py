"""Denoising with a model of the patient's own beat, a fixed short delay behind the signal.

The signal is filtered a block at a time, on a grid of its own, so the chunking does not matter.
Only beats that fit the model are filtered. Everything else passes through unchanged: other beats,
the first few, and all that lies far from a beat.
"""

import math
from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from monitor.analysis.denoising import kalman
from monitor.analysis.denoising.beat_model import SPEED, BeatModel, ModelMatch
from monitor.analysis.sample_history import SampleHistory
from monitor.core.samples import Floats, check_sample_rate
from monitor.detection.adaptive import BeatDetector
from monitor.detection.beat import Beat
from monitor.detection.signal import as_signal

# A P wave is drawn only once its QRS, up to 0.3 s later, has been detected and tested.
DELAY_S = 0.75
BLOCK_S = 0.125  # each block is smoothed with the help of the next
HISTORY_S = 10.0  # the detector's first beats come some seconds late
MAX_REST_S = 1.6  # this long after the last beat, the model no longer applies
SHARE_OF_INTERVAL = 0.45  # the most that a beat, however early, takes from the one before
MISFIT_LEAD_S = 0.15  # a wide QRS begins up to this long before its peak

# The model's uncertainty in one step at 250 Hz. Variances are in proportion to the step.
TUNED_RATE = 250.0
SPEED_SPREAD = 0.04
HEIGHT_SPREAD = 0.2
SHAPE_SPREAD_S = 0.0015
VALUE_SPREAD = 0.008  # of the beat's height
SURPRISE_S = 0.03
# Shares of the beat's height. Filtering fainter noise than this takes more signal than noise away.
FAINT_NOISE = 0.015
MIN_NOISE = 1e-4  # it keeps the gains finite on a perfect signal


class Denoiser:
    """EKF2 on a stream. After n samples have gone in, all but `delay_samples` have come out."""

    def __init__(self, sample_rate: float) -> None:
        self._rate = check_sample_rate(sample_rate)
        self.delay_samples = round(DELAY_S * self._rate)
        self._block = round(BLOCK_S * self._rate)
        self._signal = SampleHistory(round(HISTORY_S * self._rate))
        self._detector = BeatDetector(self._rate)
        self._model = BeatModel(self._rate, self._signal)
        self._detected: deque[Beat] = deque()
        self._unlearned: deque[int] = deque()
        self._matches: deque[ModelMatch] = deque()
        self._noise_variance = 0.0
        self._steps = np.full(2 * self._block + 1, np.nan, dtype=kalman.STEP)
        self._filtered = 0
        self._unsent = np.empty(0)

    def process(self, values: ArrayLike) -> Floats:
        """Take the next samples (NaN in gaps) and return the denoised ones that are now due."""
        samples = as_signal(values)
        samples = np.where(np.isfinite(samples), samples, np.nan)
        self._signal.append(samples)
        self._detected.extend(self._detector.process(samples))
        return self._send_to(self._signal.count - self.delay_samples)

    def flush(self) -> Floats:
        """The last `delay_samples`, at the end of the signal."""
        self._detected.extend(self._detector.flush())
        return self._send_to(self._signal.count)

    def _send_to(self, stop: int) -> Floats:
        due = max(stop - self._filtered + len(self._unsent), 0)
        blocks = [self._unsent]
        while self._filtered < stop:
            self._take_beats(self._filtered + self.delay_samples)
            blocks.append(self._filter_block(self._filtered))
            self._filtered += self._block
        ready = np.concatenate(blocks)
        self._unsent = ready[due:].copy()
        return ready[:due]

    def _take_beats(self, horizon: int) -> None:
        """Use what a live stream would know at sample `horizon`, and nothing later."""
        while self._detected:
            beat = self._detected[0]
            seen = beat.index + self._model.match_reach
            if max(beat.decided_index, seen) > horizon:
                break
            self._detected.popleft()
            self._noise_variance = self._model.noise_variance(seen)
            self._matches.append(self._model.match(beat.index, self._noise_variance))
            self._unlearned.append(round(self._matches[-1].peak))
        while self._unlearned and self._unlearned[0] + self._model.beat_reach <= horizon:
            if self._model.learn(self._unlearned.popleft()):
                # A beat that fitted the old model may not fit the new one.
                peaks = [round(match.peak) for match in self._matches]
                self._matches = deque(
                    self._model.match(peak, self._noise_variance) for peak in peaks
                )
        while len(self._matches) > 1 and self._matches[1].peak < self._filtered:
            self._matches.popleft()

    def _filter_block(self, start: int) -> Floats:
        samples = self._signal.read(start, start + 2 * self._block)
        if self._model.waves is not None:
            self._steps[0] = self._steps[self._block]
            phases = self._phases(start + np.arange(len(samples), dtype=np.float64))
            samples = kalman.smooth(samples, phases, self._model.waves, self._tuning(), self._steps)
        return samples[: self._block]

    def _phases(self, indexes: Floats) -> Floats:
        """Each sample's phase in its own beat: NaN where that does not fit, or there is none."""
        since_s = np.full(len(indexes), np.nan)
        last_peak = -math.inf
        for peak, fits in self._matches:
            lead = (self._model.lead_s if fits else MISFIT_LEAD_S) * self._rate
            own = indexes >= peak - min(lead, SHARE_OF_INTERVAL * (peak - last_peak))
            since_s[own] = (indexes[own] - peak) / self._rate if fits else np.nan
            last_peak = peak
        return np.where(since_s < MAX_REST_S, SPEED * since_s, np.nan)

    def _tuning(self) -> kalman.Tuning:
        steps = self._rate / TUNED_RATE
        turn = SPEED / self._rate
        noise = max(self._noise_variance, (MIN_NOISE * self._model.size) ** 2)
        faint = (FAINT_NOISE * self._model.size) ** 2 * steps
        return kalman.Tuning(
            turn=turn,
            turn_spread=SPEED_SPREAD * turn * math.sqrt(steps),
            height_spread=HEIGHT_SPREAD * math.sqrt(steps),
            shape_spread=SHAPE_SPREAD_S * SPEED * math.sqrt(steps),
            value_spread=VALUE_SPREAD * self._model.size / math.sqrt(steps),
            noise_variance=noise / (1 + (faint / noise) ** 2),
            surprise_weight=1 - math.exp(-1 / (SURPRISE_S * self._rate)),
        )


def denoise(samples: ArrayLike, sample_rate: float) -> Floats:
    """Denoise one ECG channel of any scale and offset with EKF2.

    The result has the same length, is aligned with the input, and is NaN where that is not finite.
    Where the patient's usual beat does not fit, the signal is returned as it is.
    """
    denoiser = Denoiser(sample_rate)
    return np.concatenate([denoiser.process(samples), denoiser.flush()])
