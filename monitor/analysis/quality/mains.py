"""Mains hum that a slow converter has folded down among the heart's own frequencies.

No filter can remove it there, and it swings like VF: 60 Hz sampled at 49 Hz is a wave of 11 Hz.
"""

import numpy as np

from monitor.analysis.conditioning import FRAME_RATE, MIN_NOTCH_HZ, SEGMENT_FRAMES
from monitor.analysis.frames import TINY
from monitor.analysis.quality.waveform import HISTORY_FRAMES
from monitor.core.filters import MAINS_HZ, aliased_hz
from monitor.core.samples import Floats

WINDOW_FRAMES = HISTORY_FRAMES + SEGMENT_FRAMES
OFFSETS_HZ = np.linspace(-0.6, 0.6, 13)  # a board's clock may be 1% out
MIN_HZ = 1.5  # a slower wave is drift, which the high-pass removes


class AliasedHum:
    def __init__(self, sample_rate: float) -> None:
        aliases = [aliased_hz(hz, sample_rate) for hz in MAINS_HZ]
        hertz = np.add.outer([hz for hz in aliases if MIN_HZ < hz < MIN_NOTCH_HZ], OFFSETS_HZ)
        times_s = np.arange(WINDOW_FRAMES) / FRAME_RATE
        self._waves = np.exp(2j * np.pi * np.outer(times_s, hertz))

    def shares(self, frames: Floats) -> Floats:
        """For each segment after `HISTORY_FRAMES`, the hum's share of the power of the last 2 s."""
        if not self._waves.size:
            return np.zeros((len(frames) - HISTORY_FRAMES) // SEGMENT_FRAMES)
        windows = np.lib.stride_tricks.sliding_window_view(frames, WINDOW_FRAMES)[::SEGMENT_FRAMES]
        strongest = np.abs(windows @ self._waves).max(axis=1)
        return np.asarray(2 * strongest**2 / WINDOW_FRAMES / ((windows**2).sum(axis=1) + TINY))
