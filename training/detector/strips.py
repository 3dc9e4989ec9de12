"""What the detector is trained on: a heart, then all that a poor recording can do to it."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import signal

from benchmarks.reference.beats import Case, Part
from training.detector.chance import Chance
from training.detector.hearts import Hearts
from training.detector.noises import Noises
from training.detector.waves import RATE

# Many are short, since the first beats of a signal must be judged with little to go on.
SECONDS = {5: 2, 10: 5, 20: 3, 50: 1}
CLEAN_SECONDS = {6: 2, 12: 4, 25: 3, 60: 1}
SAMPLE_RATES = (100, 100, 125, 128, 130, 160, 200, 200, 250, 256, 300, 360, 360, 360, 720, 1000)
EDGE_S = 0.05  # a beat this near the edge of a gap may or may not be seen

Step = Callable[[Case, Chance], Case]


class Strips:
    def __init__(self, part: Part, chance: Chance) -> None:
        self._chance = chance
        self._hearts, self._noises = Hearts(part, chance), Noises(part, chance)

    def rough(self) -> Case:
        """A strip from the field, where some errors cannot be helped."""
        chance = self._chance
        case = self._hearts.any(int(chance.by_share(SECONDS) * RATE))
        if chance.happens(0.07):
            case = _joined(case, self._hearts.any(int(10 * RATE)), chance)
        return self._through(
            case,
            (0.6, _change_speed),
            (0.12, _change_gain),
            (0.75, self._add_noise),
            (0.25, self._add_noise),
            (0.4, self._add_faint_noise),
            (0.35, _amplify),
            (0.5, _sample),
            (0.04, _add_pacing),
            (0.3, _add_hum),
            (0.05, _add_drift),
            (0.08, _add_artefacts),
            (0.15, _saturate),
            (0.06, _clip),
            (0.35, _quantise),
            (0.12, _interrupt),
        )

    def clean(self) -> Case:
        """A strip from the test bench, where no error is excused."""
        case = self._hearts.exact(int(self._chance.by_share(CLEAN_SECONDS) * RATE))
        empty = not len(case.beats)
        return self._through(
            case,
            (0.3, _change_speed),
            (0.15, _change_gain),
            (0.1, _amplify),
            (0.5, _sample),
            (0.7 if empty else 0.4, _add_hiss),
            (0.35 if empty else 0.12, _add_pacing),
            (0.2, _add_hum),
            (0.3 if empty else 0.12, _add_drift),
            (0.12, _add_artefacts),
            (0.05, _saturate),
            (0.5 if empty else 0.3, _quantise),
            (0.08, _interrupt),
        )

    def _through(self, case: Case, *steps: tuple[float, Step]) -> Case:
        """Take each step with its probability."""
        for probability, step in steps:
            if self._chance.happens(probability):
                case = step(case, self._chance)
        return case

    def _add_noise(self, case: Case, chance: Chance) -> Case:
        noise = self._noises.any(len(case.samples))
        snr_db = chance.uniform(-3, 12) if chance.happens(0.6) else chance.uniform(12, 26)
        if chance.happens(0.35):
            seconds = _time_s(case)
            knots_s = np.arange(0, seconds[-1] + 5, chance.scale(0.2, 1.5))
            switched = np.cumsum(chance.random(len(knots_s)) < 0.3) + chance.integers(2)
            noise *= np.interp(seconds, knots_s, switched % 2)
            snr_db -= chance.uniform(0, 6)
        return _plus(case, noise / np.sqrt(8) / 10 ** (snr_db / 20))

    def _add_faint_noise(self, case: Case, chance: Chance) -> Case:
        return _plus(case, chance.scale(0.001, 0.03) * self._noises.any(len(case.samples)))


def _change_speed(case: Case, chance: Chance) -> Case:
    if chance.happens(0.12):  # as slow and wide as a failing heart's beats
        return replace(case, sample_rate=RATE * chance.scale(0.5, 0.8))
    fast = len(case.beats) > 2 and np.median(np.diff(case.beats)) < 0.27 * RATE
    return replace(case, sample_rate=RATE * chance.scale(0.8, 1 if fast else 1.35))


def _add_hiss(case: Case, chance: Chance) -> Case:
    draw = chance.normal if chance.happens(0.8) else chance.uniform
    return _plus(case, chance.scale(0.001, 0.04) * draw(size=len(case.samples)))


def _time_s(case: Case) -> np.ndarray:
    return np.arange(len(case.samples)) / case.sample_rate


def _plus(case: Case, addition: np.ndarray) -> Case:
    return replace(case, samples=case.samples + addition)


def _joined(one: Case, other: Case, chance: Chance) -> Case:
    """The electrodes move to another lead or another patient."""
    at = len(one.samples)
    after = chance.scale(0.3, 3) * (other.samples - other.samples[0]) + one.samples[-1]
    spans = (*one.unscored, (at - 50, at + 100), *((a + at, b + at) for a, b in other.unscored))
    spans = tuple((a, min(b, at) if a < at - 50 else b) for a, b in spans)
    return Case("", np.r_[one.samples, after], RATE, np.r_[one.beats, other.beats + at], spans)


def _change_gain(case: Case, chance: Chance) -> Case:
    time_s = _time_s(case)
    start_s = chance.uniform(0, time_s[-1])
    change = np.interp(time_s, (start_s, start_s + chance.scale(0.01, 3)), (0, 1))
    factor = chance.scale(2, 8) if chance.happens(0.85) else chance.scale(8, 1000)
    gain = factor ** (change - 1 if chance.happens(0.2) else -change)
    return replace(case, samples=case.samples * gain)


@cache
def _filter(order: int, corner_share: float, kind: str) -> tuple[np.ndarray, np.ndarray]:
    return signal.butter(order, 2 * corner_share, kind)


def _filtered(case: Case, order: int, corner_hz: float, kind: str) -> Case:
    coefficients = _filter(order, float(f"{corner_hz / case.sample_rate:.1e}"), kind)
    return replace(case, samples=signal.lfilter(*coefficients, case.samples - case.samples[0]))


def _amplify(case: Case, chance: Chance) -> Case:
    """From a diagnostic amplifier's band to a chest strap's."""
    if chance.happens(0.75):
        corner_hz = chance.scale(0.3, 1.5) if chance.happens(0.7) else chance.scale(1.5, 8)
        case = _filtered(case, chance.one_of([1, 2]), corner_hz, "high")
    if chance.happens(0.8):
        case = _filtered(case, chance.one_of([1, 2, 2, 4]), chance.scale(18, 70), "low")
    return case


def _sample(case: Case, chance: Chance) -> Case:
    rate = chance.one_of(SAMPLE_RATES) if chance.happens(0.9) else chance.scale(45, 250)
    if rate < 300 and chance.happens(0.6):
        case = _filtered(case, 4, 0.42 * rate, "low")
    ratio, length = rate / case.sample_rate, len(case.samples)
    return Case(
        "",
        np.interp(np.arange(0, length - 1, 1 / ratio), np.arange(length), case.samples),
        rate,
        np.round(case.beats * ratio).astype(np.int64),
        tuple((round(start * ratio), round(stop * ratio)) for start, stop in case.unscored),
    )


def _add_pacing(case: Case, chance: Chance) -> Case:
    """Spikes that lead each beat, or that the heart does not answer."""
    rate, spikes = case.sample_rate, np.zeros(len(case.samples))
    places = np.arange(rate * chance.random(), len(spikes), rate * 60 / chance.scale(30, 180))
    if len(case.beats) > 1 and chance.happens(0.7):
        lead_s = chance.uniform(0.03, 0.09) if chance.happens(0.6) else chance.uniform(0.15, 0.28)
        after = np.arange(case.beats[-1], len(spikes), np.median(np.diff(case.beats)))
        places = np.r_[case.beats, after[1:]] - lead_s * rate
    width = max(chance.one_of([0.002, 0.002, 0.001, 0.004]) * rate, chance.one_of([0.5, 1]))
    for place in places[places > 0]:
        spikes[int(place) : int(place + width)] = 1
    if chance.happens(0.3):
        spikes -= chance.scale(0.01, 0.1) * signal.lfilter([0, 1], [1, -np.exp(-50 / rate)], spikes)
    return _plus(case, chance.sign() * chance.scale(0.3, 10) * spikes)


def _add_hum(case: Case, chance: Chance) -> Case:
    time_s = _time_s(case).astype(np.float32)
    hz = chance.one_of([50, 60]) + chance.normal() * chance.one_of([0, 0.05, 0.2, 0.8])
    phase = 2 * np.pi * hz * time_s + chance.one_of([0, chance.uniform(0, 7)])
    hum = np.sin(phase)
    if chance.happens(0.4):
        hum += chance.scale(0.01, 0.3) * np.sin(chance.one_of([2, 3, 3]) * phase + 1)
    if chance.happens(0.3):
        hum *= 1 + chance.uniform(0, 0.7) * np.sin(chance.scale(0.5, 6) * time_s)
    return _plus(case, chance.scale(0.02, 6 if case.sample_rate > 95 else 0.1) * hum)


def _add_drift(case: Case, chance: Chance) -> Case:
    phase = 2 * np.pi * chance.scale(0.05, 0.6) * _time_s(case) + chance.uniform(0, 7)
    drift = np.sin(phase) if chance.happens(0.5) else signal.sawtooth(phase, 0.5)
    return _plus(case, chance.scale(0.3 if len(case.beats) else 0.005, 6) * drift)


def _add_artefacts(case: Case, chance: Chance) -> Case:
    """A few spikes, pulses and steps, up to 30 times the QRS."""
    time_s = _time_s(case)
    latest_s = 3 if chance.happens(0.4) else time_s[-1]
    for start_s in chance.uniform(0, latest_s, chance.one_of([1, 1, 2, 3])):
        across = (time_s - start_s) / chance.scale(0.003, 0.8)
        pulse = (across > 0) * (across < 1)
        shape = chance.one_of([pulse, across > 0, pulse * np.sin(np.pi * across)])
        case = _plus(case, chance.sign() * chance.scale(2, 30) * shape)
    return case


def _saturate(case: Case, chance: Chance) -> Case:
    """The amplifier is driven to a rail, most often at the start, and comes back slowly."""
    time_s, rail = _time_s(case), chance.scale(1.5, 15)
    start_s = -1.0 if chance.happens(0.65) else chance.uniform(0, time_s[-1])
    since = np.maximum(time_s - max(start_s, 0) - chance.scale(0.02, 2), 0) / chance.scale(0.03, 1)
    swing = np.exp(-np.minimum(since, 30)) * np.cos(since * chance.one_of([0, 0, 1, 3]))
    swing *= ((time_s - start_s) / chance.scale(0.002, 0.2)).clip(0, 1)
    driven = case.samples + chance.sign() * rail * chance.scale(1, 8) * swing
    hidden = np.abs(driven) > rail + 0.6
    return _without(replace(case, samples=driven.clip(-rail, rail)), hidden)


def _clip(case: Case, chance: Chance) -> Case:
    centred = case.samples - np.median(case.samples)
    low, high = -chance.scale(0.25, 2), chance.scale(0.25, 2)
    hidden = (centred < low - 0.1) | (centred > high + 0.1)
    return _without(replace(case, samples=centred.clip(low, high)), hidden)


def _quantise(case: Case, chance: Chance) -> Case:
    levels = chance.scale(8, 400)
    return replace(case, samples=np.round(case.samples * levels + chance.random()) / levels)


def _interrupt(case: Case, chance: Chance) -> Case:
    """Samples are lost, singly or for seconds, or the signal stands still."""
    samples, hidden = case.samples.copy(), np.zeros(len(case.samples), np.bool_)
    longest_s, lost = chance.one_of([0.01, 0.1, 1, 6]), chance.happens(0.7)
    count = chance.integers(1, 4 if longest_s >= 1 else 30)
    for start in chance.integers(len(samples), size=count) * (chance.random(count) > 0.1):
        stop = start + int(chance.scale(0.1, 1) * longest_s * case.sample_rate) + 1
        samples[start:stop] = np.nan if lost else samples[min(start or stop, len(samples) - 1)]
        hidden[start:stop] = True
        if lost and longest_s >= 1 and chance.happens(0.3):
            samples[stop:] += chance.normal(0, 3)
    return _without(replace(case, samples=samples), hidden)


def _without(case: Case, hidden: np.ndarray) -> Case:
    """Drop the labels of beats that cannot be seen at all."""
    reach = round(EDGE_S * case.sample_rate)
    around = (case.beats[:, None] + np.arange(-reach, reach + 1)).clip(0, len(hidden) - 1)
    return replace(case, beats=case.beats[~hidden[around].all(axis=1)])
