"""Single P, QRS and T waves, cut from real beats or drawn at random."""

from dataclasses import dataclass

import numpy as np

from benchmarks.reference import ludb
from device_emulator.patient.shapes import BenchBeat
from training.detector.chance import Chance

RATE = ludb.RATE  # of every heart, until the recorder samples it


@dataclass(frozen=True)
class Wave:
    """Samples that begin `start` samples after a beat's R peak."""

    samples: np.ndarray
    start: int

    def times(self, gain: float, stretch: float = 1.0) -> "Wave":
        places = np.arange(0, len(self.samples), 1 / stretch)
        samples = np.interp(places, np.arange(len(self.samples)), self.samples)
        return Wave(gain * samples, round(self.start * stretch))

    def add_to(self, signal: np.ndarray, time_s: float, gain: float = 1.0) -> None:
        start = round(time_s * RATE) + self.start
        first, last = max(start, 0), min(start + len(self.samples), len(signal))
        if first < last:
            signal[first:last] += gain * self.samples[first - start : last - start]


@dataclass(frozen=True)
class Form:
    """One kind of beat. Its QRS swings by 1."""

    p: Wave
    qrs: Wave
    t: Wave


def real_form(record: int, chance: Chance) -> Form | None:
    """A beat of any lead of an LUDB record, or None if the one picked is not fully labelled."""
    marks = dict(zip(ludb.COLUMNS, chance.one_of(ludb.strip(record, "ii").beats), strict=True))
    if np.isnan([marks["qrs_on"], marks["qrs_off"], marks["t_off"]]).any():
        return None
    signal = chance.one_of(list(ludb.leads(record).values()))
    on, off, end = int(marks["qrs_on"]) - 10, int(marks["qrs_off"]) + 10, int(marks["t_off"]) + 15
    beat = _levelled(signal[on:end])
    qrs = _levelled(beat[: off - on])
    beat[: off - on] -= qrs
    peak, size = int(np.abs(qrs).argmax()), np.ptp(qrs)
    p_wave = Wave(np.zeros(1), 0)
    if not np.isnan(marks["p_on"] + marks["p_off"]):
        p_on, p_off = int(marks["p_on"]) - 5, int(marks["p_off"]) + 5
        p_wave = Wave(_levelled(signal[p_on:p_off]) / size, p_on - on - peak)
    return Form(p_wave, Wave(qrs / size, -peak), Wave(beat / size, -peak))


def drawn_form(chance: Chance, width_s: float) -> Form:
    """A QRS of one to four lobes, with a T that is larger where the QRS is wide."""
    time_s = np.arange(-width_s, width_s, 1 / RATE)
    lobes = chance.integers(1, 5)
    centres_s = (np.arange(lobes) - (lobes - 1) / 2 + chance.normal(0, 0.15, lobes)) * width_s
    qrs, sign = np.zeros(len(time_s)), chance.sign()
    for centre_s in centres_s / (lobes + 1):
        lobe_s = width_s / (2 * lobes + 3)
        qrs += sign * chance.scale(0.15, 1) * _bump(time_s - centre_s, lobe_s, chance)
        sign *= -1 if chance.happens(0.8) else 1
    qrs /= np.ptp(qrs)
    peak = int(np.abs(qrs).argmax())
    time_s = np.arange(0, 0.6, 1 / RATE)
    t_wave = _bump(
        time_s - chance.uniform(0.17, 0.27) - width_s / 2, chance.uniform(0.03, 0.06), chance
    )
    wide = width_s > 0.12
    t_size = -np.sign(qrs[peak]) * chance.uniform(0.15, 0.7) if wide else chance.normal(0, 0.25)
    time_s = np.arange(-0.1, 0.1, 1 / RATE)
    p_wave = _bump(time_s, chance.uniform(0.01, 0.028), chance)
    if chance.happens(0.3):
        p_wave += chance.uniform(-1, 1) * _bump(time_s - 0.04, 0.017, chance)
    elif chance.happens(0.3):
        p_wave = np.cos(np.pi * (time_s / chance.uniform(0.08, 0.12)).clip(-0.5, 0.5))
    p_start = -round(RATE * (chance.uniform(0.19, 0.32) + width_s / 2))
    return Form(
        Wave(chance.sign() * chance.scale(0.04, 0.25) * _levelled(p_wave), p_start),
        Wave(_levelled(qrs), -peak),
        Wave(t_size * _levelled(t_wave), len(qrs) // 2 - peak),
    )


def pacing_spike(chance: Chance, lead_s: float) -> Wave:
    """A pacemaker's pulse as a recorder's filters leave it, `lead_s` before the R peak."""
    away = np.arange(-0.03, 0.03, 1 / RATE) / chance.scale(0.001, 0.005)
    ripple = np.cos(away * chance.uniform(0, 1.5) + chance.uniform(0, 6))
    pulse = np.exp(-0.5 * np.minimum(away**2, 60)) * ripple
    return Wave(chance.scale(0.15, 1.5) * pulse / np.ptp(pulse), -round((lead_s + 0.03) * RATE))


def bench_form(chance: Chance) -> Form:
    """The triangular test QRS, with no T, a half-sine or a half-ellipse."""
    width_s = 0.1 if chance.happens(0.3) else chance.uniform(0.035, 0.13)
    qrs, t_wave = BenchBeat(1.0, width_s, 1.0).waves()
    time_s = np.arange(-0.1, 0.4, 1 / RATE)
    triangle, sine = (
        np.where(
            (time_s >= wave.start_s) & (time_s < wave.stop_s),
            wave.shape(time_s - wave.delay_s),
            0.0,
        )
        for wave in (qrs, t_wave)
    )
    across = (time_s - t_wave.start_s) / (t_wave.stop_s - t_wave.start_s)
    ellipse = 2 * np.sqrt(np.maximum(across * (1 - across), 0))
    t_size = chance.one_of([0, chance.uniform(0, 0.5), chance.uniform(0.5, 2)])
    start = round(time_s[0] * RATE)
    return Form(
        Wave(np.zeros(1), 0),
        Wave(triangle, start),
        Wave(t_size * chance.one_of([sine, ellipse]), start),
    )


def _bump(time_s: np.ndarray, width_s: float, chance: Chance) -> np.ndarray:
    """A lopsided bell, from pointed to round."""
    rise_s, fall_s = width_s * chance.scale(0.7, 1.4), width_s * chance.scale(0.7, 1.4)
    distance = np.abs(time_s) / np.where(time_s < 0, rise_s, fall_s)
    return np.exp(-0.5 * distance ** chance.uniform(1.6, 2.3))


def _levelled(samples: np.ndarray) -> np.ndarray:
    """With both ends brought to zero."""
    return samples - np.linspace(samples[0], samples[-1], len(samples))
