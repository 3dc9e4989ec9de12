"""EKF2's gain in signal-to-noise ratio, beside a 40 Hz low-pass. `benchmarks.waves` prints it."""

from collections.abc import Callable
from functools import cache

import numpy as np
import wfdb
from scipy.signal import butter, sosfiltfilt

from benchmarks.reference import DATA

RATE = 360
RECORDS = (100, 103, 112, 115, 117, 122)  # the filter was tuned on twelve others
LENGTH_S = 60
UNSCORED_S = 10
BASELINE_HZ = 0.7

Filter = Callable[[np.ndarray, float], np.ndarray]


@cache
def first_minute(record: int) -> np.ndarray:
    """Lead 0, with its baseline removed."""
    path = str(DATA / "mitdb" / str(record))
    samples = wfdb.rdrecord(path, channels=[0], sampto=LENGTH_S * RATE).p_signal[:, 0]
    return sosfiltfilt(butter(2, BASELINE_HZ, "highpass", fs=RATE, output="sos"), samples)


def white_noise(clean: np.ndarray, snr_db: float, seed: int = 0) -> np.ndarray:
    return np.random.default_rng(seed).normal(0, clean.std() * 10 ** (-snr_db / 20), len(clean))


def low_pass(samples: np.ndarray, rate: float) -> np.ndarray:
    """Fourth-order Butterworth at 40 Hz, forward and back."""
    return sosfiltfilt(butter(4, 40, fs=rate, output="sos"), samples)


def gain_db(apply: Filter, clean: np.ndarray, noise: np.ndarray, rate: float = RATE) -> float:
    scored = slice(round(UNSCORED_S * rate), None)
    left = apply(clean + noise, rate) - clean
    return 10 * np.log10(np.mean(noise[scored] ** 2) / np.mean(left[scored] ** 2))


def mean_gain_db(apply: Filter, snr_db: float) -> float:
    minutes = {record: first_minute(record) for record in RECORDS}
    return np.mean(
        [gain_db(apply, clean, white_noise(clean, snr_db, seed)) for seed, clean in minutes.items()]
    )
