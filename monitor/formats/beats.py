"""A rough look at the beats in a few samples, while a file is being opened.

It needs no compiler and no true sample rate. Nothing that is reported as a result comes from here.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from monitor.channels.likeness import LIKE_AN_ECG, QRS_BAND_HZ, likeness, windows
from monitor.core.samples import Floats

MAX_SAMPLES = 1 << 16
MIN_BEATS = 4
MIN_INTERVAL_S = 0.24
QRS_S = 0.08
MIN_HEIGHT = 0.45  # of the usual peak of the QRS band's envelope
MIN_SHARED_BEATS = 0.7  # two unrelated hearts share about a third by chance
MAX_REGULAR_SCATTER = 0.08
MAX_CLEAR_SCATTER = 0.2  # fibrillation stays under this, and peaks of noise do not
SAME_BEAT_S = 0.12  # between leads, and after a sketch's filter


@dataclass(frozen=True)
class RoughBeats:
    """In samples."""

    places: np.ndarray
    interval: float
    """The median."""
    scatter: float
    """The median departure from that, as a share of it."""

    @property
    def is_regular(self) -> bool:
        return self.scatter < MAX_REGULAR_SCATTER


def find_beats(values: Floats, rate: float) -> RoughBeats | None:
    """None unless the values look like an ECG at about this rate."""
    values = bridged(values[:MAX_SAMPLES])
    if likeness(values, rate) <= LIKE_AN_ECG:
        return None
    size = max(round(QRS_S * rate), 1)
    band = band_passed(values, *(hz / rate for hz in QRS_BAND_HZ))
    envelope = np.sqrt(np.convolve(band**2, np.hanning(size + 2), "same"))
    least = MIN_HEIGHT * np.median(windows(envelope, rate).max(axis=1))
    inner = envelope[1:-1]
    peaks = 1 + np.flatnonzero((inner > least) & (inner > envelope[:-2]) & (inner >= envelope[2:]))
    reach = round(MIN_INTERVAL_S * rate)
    around = sliding_window_view(np.pad(envelope, reach), 2 * reach + 1)
    places = np.array([at for at in peaks if envelope[at] >= around[at].max()])
    if len(places) < MIN_BEATS:
        return None
    intervals = np.diff(places)
    interval = float(np.median(intervals))
    return RoughBeats(places, interval, float(np.median(np.abs(intervals - interval))) / interval)


def beat_apart(first: Floats, second: Floats, rate: float) -> bool:
    """Whether both are clearly ECGs, but not of one heart at one time."""
    if not ((one := find_beats(first, rate)) and (other := find_beats(second, rate))):
        return False
    apart = np.abs(one.places[:, None] - other.places) / rate
    shared = max((apart.min(axis=axis) < SAME_BEAT_S).mean() for axis in (0, 1))
    is_delayed = abs(one.interval / other.interval - 1) < 0.005
    are_clear = max(one.scatter, other.scatter) < MAX_CLEAR_SCATTER
    return bool(shared < MIN_SHARED_BEATS and are_clear and not is_delayed)


def bridged(values: Floats) -> Floats:
    """With straight lines over the gaps."""
    known = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(len(values)), known, values[known]) if len(known) else np.empty(0)


def band_passed(values: Floats, low: float, high: float) -> Floats:
    """The edges are in cycles a sample."""
    spectrum = np.fft.rfft(np.concatenate([values, values[::-1]]))
    cycles = np.linspace(0, 0.5, len(spectrum))
    gains = np.exp(-((cycles / high) ** 4)) * -np.expm1(-((cycles / low) ** 4))
    return np.fft.irfft(spectrum * gains)[: len(values)]
