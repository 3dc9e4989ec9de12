"""Small recordings for the tests of files."""

import tracemalloc

import numpy as np

from monitor.core.recording import Recording
from monitor.core.samples import Block, Chunk, Gap, Lead, SignalInfo


def pulses(count, rate=250.0):
    """A 1 mV spike each second, on a slow wave."""
    time_s = np.arange(count) / rate
    return np.exp(-(((time_s % 1 - 0.5) / 0.015) ** 2)) + 0.1 * np.sin(time_s)


def with_gaps(values):
    """A chunk with a gap of each kind, two of which touch."""
    chunk = Chunk.of(values)
    for span, why in (
        (slice(0, 3), Gap.LEADS_OFF),
        (slice(100, 150), Gap.LOST),
        (slice(150, 400), Gap.LEADS_OFF),
        (slice(410, 420), Gap.LEADS_OFF),
        (slice(700, 701), Gap.SPLICE),
        (slice(800, 802), Gap.LOST),
    ):
        chunk.values[span], chunk.gaps[span] = np.nan, why
    return chunk


def recording_of(samples, rate=250.0, unit="mV", first_rate=None, **lead):
    chunk = samples if isinstance(samples, Chunk) else Chunk.of(samples)
    leads = (Lead(unit=unit, **lead),)
    info = SignalInfo(name="test", sample_rate=rate, leads=leads, first_rate=first_rate)
    return Recording.holding(info, Block.stack([chunk]))


def cut(path, size):
    """Keep a file's first `size` bytes; a negative size counts from its end."""
    path.write_bytes(path.read_bytes()[:size])


def peak_megabytes(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
