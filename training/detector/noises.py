"""Recorded and made-up noise. Each has a variance of 1 within one-second blocks."""

import numpy as np
from scipy import signal

from benchmarks.reference.beats import Part
from training.detector.chance import Chance
from training.detector.waves import RATE

MADE_UP = 400
MADE_UP_LENGTH = 60_000


class Noises:
    def __init__(self, part: Part, chance: Chance) -> None:
        self._chance = chance
        self._recorded = {kind: _unit(part.noise(kind).samples) for kind in ("em", "ma", "bw")}
        makers = {_white: 1, _coloured: 2, _band: 3, _gusts: 4, _jolts: 3, _pops: 2, _tremor: 1}
        self._made_up = [_unit(chance.by_share(makers)(chance)) for _ in range(MADE_UP)]

    def any(self, length: int) -> np.ndarray:
        """A stretch of one, at another speed, perhaps backwards or upside down."""
        chance = self._chance
        kind = chance.by_share({"em": 33, "ma": 17, "bw": 7, "made up": 43})
        source = self._recorded[kind] if kind in self._recorded else chance.one_of(self._made_up)
        speed = chance.scale(0.5, 1.3) if kind in self._recorded else 1.0
        reach = int(length * speed) + 2
        start = chance.integers(len(source) - reach)
        stretch = source[start : start + reach][:: -1 if chance.happens(0.25) else 1]
        return chance.sign() * np.interp(np.arange(length) * speed, np.arange(reach), stretch)


def _unit(noise: np.ndarray) -> np.ndarray:
    blocks = noise[: len(noise) // int(RATE) * int(RATE)].reshape(-1, int(RATE))
    return ((noise - noise.mean()) / np.sqrt(blocks.var(axis=1).mean())).astype(np.float32)


def _white(chance: Chance) -> np.ndarray:
    draw = chance.one_of([chance.normal, chance.normal, chance.uniform, chance.laplace])
    return draw(size=MADE_UP_LENGTH)


def _coloured(chance: Chance) -> np.ndarray:
    hz = np.fft.rfftfreq(MADE_UP_LENGTH, 1 / RATE)
    return np.fft.irfft(np.fft.rfft(_white(chance)) / (hz + 0.1) ** chance.uniform(0.2, 1.3))


def _band(chance: Chance) -> np.ndarray:
    low_hz = chance.scale(0.5, 40)
    band_hz = low_hz, min(low_hz * chance.scale(2, 15), 200)
    bandpass = signal.butter(chance.integers(1, 4), band_hz, "band", fs=RATE, output="sos")
    return signal.sosfilt(bandpass, _white(chance))


def _gusts(chance: Chance) -> np.ndarray:
    """Noise whose strength keeps changing, as when a grip tightens."""
    knots = np.exp(chance.normal(0, chance.uniform(0.4, 1.2), int(120 * chance.scale(0.5, 8))))
    strength = np.interp(np.linspace(0, len(knots), MADE_UP_LENGTH), np.arange(len(knots)), knots)
    return _band(chance) * strength


def _impulses(chance: Chance) -> np.ndarray:
    happen = chance.random(MADE_UP_LENGTH) < chance.scale(0.3, 5) / RATE
    return happen * chance.laplace(size=MADE_UP_LENGTH)


def _jolts(chance: Chance) -> np.ndarray:
    """Steps that die away, as from a slipping electrode."""
    jolts = _impulses(chance)
    for time_constant_s in chance.scale(0.04, 1.5), chance.scale(0.0005, 0.04):
        jolts = signal.lfilter([1], [1, -np.exp(-1 / (time_constant_s * RATE))], jolts)
    return jolts


def _pops(chance: Chance) -> np.ndarray:
    """Clicks and thumps, each of its own width."""
    impulses = _impulses(chance)
    pops, time_s = np.zeros(MADE_UP_LENGTH + 400), np.arange(-200, 200) / RATE
    usual_s = chance.one_of([0.001, 0.003, 0.03, 0.06])
    for at in np.flatnonzero(impulses):
        away = time_s / (usual_s * chance.scale(0.5, 2))
        ripple = np.cos(away * chance.uniform(0, 2) + chance.uniform(0, 6))
        pops[at : at + 400] += impulses[at] * np.exp(-0.5 * np.minimum(away**2, 60)) * ripple
    return pops[:MADE_UP_LENGTH]


def _tremor(chance: Chance) -> np.ndarray:
    """A shaking hand, or the steps of a runner."""
    hz = chance.scale(1.5, 12)
    narrow = signal.butter(1, (0.93 * hz, 1.07 * hz), "band", fs=RATE, output="sos")
    swing = _unit(signal.sosfilt(narrow, _white(chance)))
    return swing + chance.uniform(0, 0.3) * swing**2 * (1 + chance.random() * _white(chance))
