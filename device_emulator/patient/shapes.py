"""Waves that are the same on every model: those of ectopic and paced beats, and test signals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from device_emulator.patient.leads import Direction, axis_of
from device_emulator.waves import Floats, Wave, bump, centred_on_r

SPIKE_S = 0.002
SPIKE_MV = 1.5
SPIKE_BEFORE_PEAK_S = 0.08
FLUTTER_MV = 0.25
BENCH_T_S = (0.17, 0.35)  # from the QRS's onset

# A beat spreads away from where it is born. One from the right ventricle looks like a left bundle
# branch block, and the other way round.
FROM_RIGHT_OUTFLOW = axis_of(0.75, 1.2, 0.95)
FROM_RIGHT_APEX = axis_of(0.3, -1.0, 0.9)
FROM_HIGH_LEFT = axis_of(-0.15, 1.0, -0.7)
FROM_LOW_LEFT = axis_of(-0.1, -1.0, -0.9)
SPIKE_DIRECTION = axis_of(-0.1, 1.0, -0.4)
FLUTTER_DIRECTION = axis_of(0.1, -1.0, -0.8)
ACROSS = Direction(0.0, 0.5, -0.5)  # unseen in lead II


@lru_cache(maxsize=4)  # a rhythm asks again for each early beat
def ventricular_beat(rr_s: float, direction: Direction = FROM_RIGHT_OUTFLOW) -> Sequence[Wave]:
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
    # The vector makes a loop, so that the leads differ in shape and not only in size.
    loop = swing("R3", -0.45, -0.035 * qrs_scale, 0.13 * qrs_scale, ACROSS, width=0.14)
    return [*(wave.aimed(direction) for wave in centred_on_r(waves)), *loop]


def left_ventricular_beat(rr_s: float) -> list[Wave]:
    return [wave.scaled(-0.9) for wave in ventricular_beat(rr_s, FROM_LOW_LEFT)]


def escape_beat(rr_s: float) -> list[Wave]:
    return [wave.scaled(0.8) for wave in ventricular_beat(rr_s, FROM_HIGH_LEFT)]


def paced_beat(rr_s: float) -> list[Wave]:
    """A spike, then the wide downward QRS that a lead in the right ventricle's apex gives."""
    return [pacing_spike(), *(w.scaled(-0.8) for w in ventricular_beat(rr_s, FROM_RIGHT_APEX))]


def pacing_spike(start_s: float = -SPIKE_BEFORE_PEAK_S, height_mv: float = SPIKE_MV) -> Wave:
    spike = Wave("spike", start_s, start_s + SPIKE_S, lambda t: np.full(len(t), height_mv))
    return spike.aimed(SPIKE_DIRECTION)


def swing(
    name: str,
    height_mv: float,
    start_s: float,
    period_s: float,
    direction: Direction,
    width: float = 0.2,
) -> list[Wave]:
    """One rise and fall, each `width` periods wide. A train of these is a smooth oscillation."""
    return [
        bump(name, height_mv, start_s, width * period_s, direction),
        bump(name, -height_mv, start_s + period_s / 2, width * period_s, direction),
    ]


def flutter_wave(period_s: float) -> Wave:
    """One tooth of the saw in lead II: a slow fall, and a quick return."""

    def shape(time_s: Floats) -> Floats:
        progress = (time_s / period_s).clip(0, 1)
        return np.asarray(-FLUTTER_MV * np.sin(np.pi * progress**2).clip(min=0) ** 1.3)

    return Wave("F", 0.0, period_s, shape).aimed(FLUTTER_DIRECTION)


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
