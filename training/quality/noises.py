"""Noise and other signals with no heart in them, at `RATE`, with a standard deviation of 1."""

from functools import cache

import numpy as np
from scipy import signal

from benchmarks.reference.rhythms import all_leads
from training.quality.tracks import RATE, at_rate

Random = np.random.Generator
KINDS = ("em", "em", "em", "ma", "bw", "white", "coloured", "jolts", "bursts", "sway", "two")


def spread(random: Random, low: float, high: float) -> float:
    """Evenly likely on a logarithmic scale."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def unit(samples: np.ndarray) -> np.ndarray:
    return (samples - samples.mean()) / (samples.std() + 1e-12)


@cache
def _recorded(kind: str) -> np.ndarray:
    return at_rate(all_leads("noise", kind))


def recorded(kind: str, length: int, random: Random, half: int) -> np.ndarray:
    """From one half of a recording of the noise stress test, at any speed."""
    whole = np.array_split(_recorded(kind), 2)[half][:, 0]
    places = random.integers(len(whole) - 2 * length) + spread(random, 0.7, 1.8) * np.arange(length)
    return unit(whole[places.astype(np.int64)])


def coloured(length: int, random: Random, slope: float) -> np.ndarray:
    spectrum = np.fft.rfft(random.normal(size=length))
    return unit(np.fft.irfft(spectrum / np.arange(1, len(spectrum) + 1) ** slope, length))


def wavering(length: int, random: Random, hz: float) -> np.ndarray:
    """A smooth random curve whose turns come about `hz` times a second."""
    knots = random.normal(size=int(length / RATE * hz) + 2)
    return np.interp(np.arange(length) * hz / RATE, np.arange(len(knots)), knots)


def oscillation(length: int, random: Random, hz: float) -> np.ndarray:
    """From a pure sine to a wavering, lopsided wave."""
    pace = hz * (1 + random.choice([0.005, 0.05, 0.15]) * wavering(length, random, 2))
    phase = 2 * np.pi * np.cumsum(pace) / RATE
    wave = np.sin(phase) + random.uniform(0, 0.4) * np.sin(2 * phase + random.uniform(0, 6))
    return unit(wave * np.exp(random.uniform(0, 0.4) * wavering(length, random, 1.5)))


def band(length: int, random: Random, hz: float, width: float) -> np.ndarray:
    frequencies = np.fft.rfftfreq(length, 1 / RATE) + 1e-3
    gains = 1 / (1 + (np.log(frequencies / hz) / width) ** 4)
    return unit(np.fft.irfft(np.fft.rfft(random.normal(size=length)) * gains, length))


def spikes(length: int, random: Random) -> np.ndarray:
    """A pacemaker's, 1 high, with the tail that an amplifier or the electrode gives them."""
    pulses, interval = np.zeros(length), int(RATE * random.uniform(0.55, 1.2))
    pulses[random.integers(interval) :: interval] = 1
    pulses *= random.uniform(random.uniform(0.4, 1), 1, length)
    if random.random() < 0.3:  # the atrium is paced too
        pulses += random.normal(0, 0.6) * np.roll(pulses, -int(RATE * random.uniform(0.12, 0.22)))
    tail = random.choice([0, -0.1, -0.3, 0.4]) * np.exp(-np.arange(60) / spread(random, 2, 25))
    return np.convolve(pulses, np.r_[np.ones(random.integers(1, 3)), tail])[:length]


def brain_waves(length: int, random: Random) -> np.ndarray:
    waves = coloured(length, random, random.uniform(0.5, 1.1))
    waves += spread(random, 0.05, 1.2) * band(length, random, random.uniform(8, 12.5), 0.12)
    blinks = random.random(length) < random.choice([0, 0.001])
    return unit(waves + 4 * np.convolve(blinks, np.hanning(random.integers(50, 150)), "same"))


def noise(length: int, random: Random, half: int) -> np.ndarray:
    kind = random.choice(KINDS)
    if kind in ("em", "ma", "bw"):
        return recorded(kind, length, random, half)
    if kind == "two":
        return unit(noise(length, random, half) + random.random() * noise(length, random, half))
    if kind == "sway":  # steps or breaths
        return oscillation(length, random, random.uniform(0.3, 1.4))
    if kind == "bursts":  # a muscle that is tensed and relaxed
        effort = wavering(length, random, spread(random, 0.5, 5)).clip(0) + spread(
            random, 0.02, 0.3
        )
        return unit(effort * band(length, random, spread(random, 20, 70), 0.8))
    if kind == "jolts":
        jolts = random.normal(size=length) * (random.random(length) < spread(random, 0.002, 0.03))
        jolts = signal.lfilter([1], [1, -1 + spread(random, 0.003, 1)], jolts)
        return unit(jolts + spread(random, 0.002, 0.2) * random.normal(size=length))
    return coloured(length, random, 0 if kind == "white" else random.uniform(0.3, 1.2))
