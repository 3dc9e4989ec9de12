"""How much a column looks like an ECG."""

import numpy as np

from monitor.samples import Floats

QRS_BAND_HZ = (8.0, 30.0)  # above breathing and pulse waves, and below mains hum
SLOW_HZ = 1.0  # anything slower is drift, and says nothing
WINDOW_S = 2.0  # holds a beat at any usual rate
MAX_CREST = 12.0  # a clean ECG reaches this; only markers and squared signals go far beyond
QRS_SHARE = 0.1  # of the power, which an ECG has in the band at the least
LIKE_AN_ECG = 5.5  # noise scores about 4.5, and a sine 1.4
MAX_SAMPLES = 1 << 16


def likeness(values: Floats, rate: float) -> float:
    """How far brief, sharp events stand out, second after second. From 0 to MAX_CREST."""
    values = values[-MAX_SAMPLES:]
    if len(values) < 16 or not np.ptp(values):
        return 0.0
    spectrum = np.fft.rfft(np.concatenate([values, values[::-1]]) - values.mean())
    hertz = np.fft.rfftfreq(2 * len(values), 1 / rate)
    low, high = QRS_BAND_HZ
    below_hum = spectrum * np.exp(-((hertz / high) ** 4))
    band = below_hum * -np.expm1(-((hertz / low) ** 4))
    power = float(np.sum(np.abs(below_hum[hertz > SLOW_HZ]) ** 2))
    share = float(np.sum(np.abs(band) ** 2)) / power if power else 0.0
    pieces = windows(np.abs(np.fft.irfft(band)[: len(values)]), rate)
    floor = np.median(pieces, axis=1) + 1e-9 * np.ptp(values) + 1e-300
    crest = float(np.median(pieces.max(axis=1) / floor))
    return min(crest, MAX_CREST) * min(share / QRS_SHARE, 1.0) ** 0.5


def is_stepwise(values: Floats) -> bool:
    """A constant, a flag, or a reading that is held for many rows."""
    return len(np.unique(values)) <= 3 or (np.diff(values) != 0).mean() < 0.02


def windows(values: Floats, rate: float) -> Floats:
    """One row for each whole WINDOW_S, or one row of all the values if they are fewer."""
    size = max(min(round(WINDOW_S * min(rate, MAX_SAMPLES)), len(values)), 1)
    return values[: len(values) // size * size].reshape(-1, size)
