"""How much a column looks like an ECG."""

import numpy as np

from monitor.core.filters import MAINS_HZ
from monitor.core.samples import Floats

QRS_BAND_HZ = (8.0, 30.0)  # above breathing and pulse waves, and below mains hum
MUSCLE_HZ = (100.0, 200.0)
SLOW_HZ = 1.0  # anything slower is drift, and says nothing
WINDOW_S = 2.0  # holds a beat at any usual rate
MAX_CREST = 12.0  # a clean ECG reaches this; only markers and squared signals go far beyond
QRS_SHARE = 0.1  # of the power, which an ECG has in the band at the least
LIKE_AN_ECG = 5.5  # smooth noise scores about 4.5, and a sine 1.4
MAX_SAMPLES = 1 << 16


def likeness(values: Floats, rate: float) -> float:
    """How far brief, sharp events stand out, second after second. From 0 to MAX_CREST."""
    values = values[-MAX_SAMPLES:]
    if len(values) < 16 or not np.ptp(values):
        return 0.0
    spectrum = np.fft.rfft(np.concatenate([values, values[::-1]]) - values.mean())
    hertz = np.linspace(0, rate / 2, len(spectrum))
    low, high = QRS_BAND_HZ
    below_hum = spectrum * np.exp(-((hertz / high) ** 4))
    band = below_hum * -np.expm1(-((hertz / low) ** 4))
    power = float(np.sum(np.abs(below_hum[hertz > SLOW_HZ]) ** 2))
    share = float(np.sum(np.abs(band) ** 2)) / power if power else 0.0
    pieces = windows(np.abs(np.fft.irfft(band)[: len(values)]), rate)
    floor = np.median(pieces, axis=1) + 1e-9 * np.ptp(values) + 1e-300
    crest = float(np.median(pieces.max(axis=1) / floor))
    score = min(crest, MAX_CREST) * min(share / QRS_SHARE, 1.0) ** 0.5
    is_impostor = _has_two_levels(windows(values, rate)) or _is_white(np.abs(spectrum), hertz)
    return float(min(score, 1.0) if is_impostor else score)


def turns(values: Floats, rate: float) -> int:
    """How many signals take turns in these rows: 1, unless each is like the one so many rows on."""
    if len(values) < 64 or len(np.unique(values)) <= 8:
        return 1
    steps = [np.quantile(np.abs(values[lag:] - values[:-lag]), 0.7) for lag in (1, 2, 3, 4)]
    count = next((lag for lag in (2, 3, 4) if steps[0] > 30 * steps[lag - 1]), 1)
    if count == 1 or any(is_stepwise(values[first::count]) for first in range(count)):
        return count
    # Hum repeats every few rows too, where a whole number of its cycles fits into them.
    cycles = np.array(MAINS_HZ) * count / rate
    return 1 if ((cycles > 0.5) & (np.abs(cycles - np.rint(cycles)) < 0.02)).any() else count


def is_stepwise(values: Floats) -> bool:
    """A constant, a flag, or a reading that is held for many rows."""
    return len(np.unique(values)) <= 3 or (np.diff(values) != 0).mean() < 0.02


def windows(values: Floats, rate: float) -> Floats:
    """One row for each whole WINDOW_S, or one row of all the values if they are fewer."""
    size = max(min(round(WINDOW_S * min(rate, MAX_SAMPLES)), len(values)), 1)
    return values[: len(values) // size * size].reshape(-1, size)


def _has_two_levels(pieces: Floats) -> bool:
    """A trigger or a square wave has sharp events too, but never lies between its extremes."""
    low, span = pieces.min(axis=1, keepdims=True), np.ptp(pieces, axis=1, keepdims=True)
    return bool((np.abs(pieces - low - span / 2) < 0.35 * span).mean() < 0.005)


def _is_white(amplitudes: Floats, hertz: Floats) -> bool:
    """Noise, in bursts or not, is as strong far above the QRS band as in it."""
    inside = amplitudes[(hertz > QRS_BAND_HZ[0]) & (hertz < QRS_BAND_HZ[1])]
    above = amplitudes[(hertz > min(MUSCLE_HZ[0], 0.7 * hertz[-1])) & (hertz < MUSCLE_HZ[1])]
    return bool(len(inside) and len(above) and np.median(above) > 0.75 * np.median(inside))
