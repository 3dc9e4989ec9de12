"""New strips from old: other leads, speeds and noise."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import signal

from benchmarks.reference.rhythms import labelled
from training.rhythm.strip import Random, Strip


def noise(length: int, random: Random) -> np.ndarray:
    """Recorded or made-up noise, or two kinds together, with a standard deviation of 1."""
    kind = random.choice(["em", "em", "ma", "bw", "white", "coloured", "jolts", "sway", "two"])
    if kind in ("em", "ma", "bw"):
        recorded = _recorded_noise(kind)
        made = np.take(recorded, random.integers(len(recorded)) + np.arange(length), mode="wrap")
    elif kind == "two":
        made = noise(length, random) + random.uniform(0.1, 1) * noise(length, random)
    elif kind == "sway":  # steps or breaths
        made = oscillation(length, random.uniform(0.3, 1.4), random)
    elif kind == "jolts":
        jolts = random.normal(size=length) * (random.random(length) < random.uniform(0.002, 0.01))
        made = signal.lfilter([1], [1, -1 + 10 ** random.uniform(-2.5, -1)], jolts)
        made += 0.01 * random.normal(size=length)
    elif kind == "coloured":
        spectrum = np.fft.rfft(random.normal(size=1 << length.bit_length()))
        spectrum /= np.arange(1, len(spectrum) + 1) ** random.uniform(0.3, 1.2)
        made = np.fft.irfft(spectrum)[:length]
    else:
        made = random.normal(size=length)
    return (made - made.mean()) / made.std()


@cache
def _recorded_noise(kind: str) -> np.ndarray:
    return labelled("noise", kind).samples


def oscillation(length: int, hz: float, random: Random) -> np.ndarray:
    """Near `hz` at 360 samples a second, from a pure sine to a wavering, lopsided wave."""
    wavering = random.choice([0, 0.01, 0.03]) * np.cumsum(random.normal(size=length))
    phase = 2 * np.pi * hz / 360 * np.arange(length) + wavering
    return np.sin(phase) + random.choice([0, 0.3]) * np.sin(2 * phase + random.uniform(0, 6))


def turned(strip: Strip, random: Random) -> Strip:
    """Two leads at other angles show the same beats in new shapes."""
    angles = random.normal(0, 0.6, 2) + random.permutation([0, np.pi / 2])
    return replace(strip, signals=strip.signals @ np.array([np.cos(angles), np.sin(angles)]))


def altered(strip: Strip, random: Random, min_snr_db: float = -3, *, slow: bool = True) -> Strip:
    """At another speed, and each lead perhaps with noise, a step in gain, filters and clipping."""
    # A dying heart's beats are twice as wide as any in the recordings.
    slowed = slow and random.random() < 0.08
    rate = strip.sample_rate * np.exp(random.uniform(*(-0.8, -0.2) if slowed else (-0.22, 0.28)))
    leads = [_dirtied(lead.copy(), rate, random, min_snr_db) for lead in strip.signals.T]
    return replace(strip, signals=np.column_stack(leads), sample_rate=rate)


def _dirtied(samples: np.ndarray, rate: float, random: Random, min_snr_db: float) -> np.ndarray:
    seconds = samples[: len(samples) // int(rate) * int(rate)].reshape(-1, int(rate))
    size = np.percentile(np.ptp(seconds, axis=1), 60)
    if random.random() < 0.08:
        samples[random.integers(len(samples)) :] *= np.exp(random.uniform(-1.6, 1.6))
    if random.random() < 0.45:
        level = size / np.sqrt(8) / 10 ** (random.uniform(min_snr_db, 24) / 20)
        burst = int(rate * random.uniform(1, 8))
        bursts = np.repeat(random.random(len(samples) // burst + 1) < 0.4, burst)
        on = bursts[: len(samples)] if random.random() < 0.4 else 1
        samples += level * noise(len(samples), random) * on
    if min_snr_db < 0 and random.random() < 0.08:  # for a while, nothing but noise can be seen
        drowned = samples[random.integers(len(samples)) :][: int(rate * random.uniform(3, 20))]
        drowned += size * random.uniform(0.7, 4) * noise(len(samples), random)[: len(drowned)]
    if random.random() < 0.05:  # a tremor, or atrial flutter
        tremor = oscillation(len(samples), random.uniform(3, 8), random)
        samples += size * random.uniform(0.03, 0.2) * tremor
    if random.random() < 0.25:
        band_hz = random.choice([0.5, 0.5, 1, 2]), random.uniform(20, min(45, 0.45 * rate))
        samples = signal.sosfilt(signal.butter(2, band_hz, "band", fs=rate, output="sos"), samples)
    if random.random() < 0.06:
        samples = samples.clip(*size * random.uniform(0.35, 0.8, 2) * [-1, 1])
    return samples
