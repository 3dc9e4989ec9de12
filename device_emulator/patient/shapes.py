"""Waves that are the same on every model: beats born in the ventricles, and test signals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from device_emulator.waves import Wave, bump, centred_on_r

SPIKE_S = 0.002
SPIKE_BEFORE_PEAK_S = 0.08
BENCH_T_S = (0.17, 0.35)  # from the QRS's onset


@lru_cache(maxsize=1)  # a rhythm asks again for each early beat
def ventricular_beat(rr_s: float) -> Sequence[Wave]:
    """A slurred QRS of about 160 ms with no P, and a T that points the other way."""
    t_scale = min(rr_s / 0.62, 1.0)
    qrs_scale = min(rr_s / 0.3, 1.0)
    waves = [
        bump("R", 1.3, 0.0, 0.026 * qrs_scale),
        bump("R2", 0.3, -0.04 * qrs_scale, 0.02 * qrs_scale),
        bump("S", -0.2, 0.075 * qrs_scale, 0.024 * qrs_scale),
        bump("ST", -0.22, 0.15 * t_scale, 0.05 * t_scale),
        bump("T", -0.48, 0.25 * t_scale, 0.06 * t_scale),
    ]
    return centred_on_r(waves)


def paced_beat(rr_s: float) -> list[Wave]:
    """A spike, then the wide downward QRS that a lead in the right ventricle's apex gives."""
    start_s = -SPIKE_BEFORE_PEAK_S
    spike = Wave("spike", start_s, start_s + SPIKE_S, lambda time_s: np.full(len(time_s), 1.5))
    return [spike, *(wave.scaled(-0.8) for wave in ventricular_beat(rr_s))]


def square_pulse(length_s: float) -> Wave:
    return Wave("pulse", 0.0, length_s, np.ones_like)


@dataclass(frozen=True)
class BenchBeat:
    """The triangular QRS and half-sine T of monitor bench tests, after AAMI EC13."""

    qrs_mv: float
    """Peak to peak."""
    qrs_s: float
    t_mv: float

    def waves(self) -> list[Wave]:
        corners_s = self.qrs_s * (np.array([0, 0.4375, 0.9375, 1]) - 0.4375)
        corners_mv = self.qrs_mv * np.array([0, 0.875, -0.125, 0])
        onset_s, end_s = float(corners_s[0]), float(corners_s[-1])
        t_length_s = BENCH_T_S[1] - BENCH_T_S[0]
        t_wave = Wave("T", 0, t_length_s, lambda t: self.t_mv * np.sin(np.pi * t / t_length_s))
        return [
            Wave("QRS", onset_s, end_s, lambda time_s: np.interp(time_s, corners_s, corners_mv)),
            t_wave.delayed(onset_s + BENCH_T_S[0]),
        ]
