"""A sum of Gaussians on the phase of the beat (McSharry et al. 2003; Sameni et al. 2007).

Departures from the source: heights are in mV with R at 1, and there is no baseline term. In the
source every wave stretches with the beat, which at 30 bpm makes a QRS of 280 ms. Here that holds
from the table's own rate to a quarter above it. Slower beats keep their shape, and faster ones
shrink with the square root of RR, as in the ECGSYN program.
"""

import math
from collections.abc import Iterable
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from device_emulator.models.base import Model, Table
from device_emulator.waves import Floats, Wave, bump

PUBLISHED_RR_S = 1.0
PROPORTIONAL_DOWN_TO = 0.8  # of the table's own RR


class GaussianWave(NamedTuple):
    """The source's alpha, b and theta. The R peak is at angle 0."""

    name: str
    height_mv: float
    width_rad: float
    angle_rad: float


PUBLISHED = (
    GaussianWave("P", 0.25, 0.25, -math.pi / 3),
    GaussianWave("Q", -1 / 6, 0.1, -math.pi / 12),
    GaussianWave("R", 1.0, 0.1, 0.0),
    GaussianWave("S", -0.25, 0.1, math.pi / 12),
    GaussianWave("T", 0.4, 0.4, math.pi / 2),
)
COLUMNS = GaussianWave._fields[1:]


def as_table(waves: Iterable[GaussianWave]) -> Table:
    return {name: dict(zip(COLUMNS, values, strict=True)) for name, *values in waves}


def wrap(angle_rad: ArrayLike) -> Floats:
    """The same angle, from -pi up to pi."""
    return (np.asarray(angle_rad, dtype=np.float64) + math.pi) % math.tau - math.pi


def closed_form(phase_rad: ArrayLike, waves: Iterable[GaussianWave] = PUBLISHED) -> Floats:
    """The ECG in mV at each phase."""
    phases = np.asarray(phase_rad, dtype=np.float64)
    total_mv = np.zeros_like(phases)
    for _, height_mv, width_rad, angle_rad in waves:
        total_mv += height_mv * np.exp(-0.5 * (wrap(phases - angle_rad) / width_rad) ** 2)
    return total_mv


def discrete_step(
    phase_rad: ArrayLike, step_rad: float, waves: Iterable[GaussianWave] = PUBLISHED
) -> Floats:
    """The discrete form: the change in mV over one step, from the slope at `phase_rad`.

    Give the phase of the step's middle. That of its start errs some 60 times more at 500 Hz.
    """
    phases = np.asarray(phase_rad, dtype=np.float64)
    slope = np.zeros_like(phases)
    for wave in waves:
        slope -= closed_form(phases, [wave]) * wrap(phases - wave.angle_rad) / wave.width_rad**2
    return slope * step_rad


class Gaussian(Model):
    title = "Sum of Gaussians (McSharry et al. 2003)"
    PRESETS: ClassVar = {"published": as_table(PUBLISHED)}
    POSITIVE = ("width_rad",)

    def waves(self, rr_s: float) -> list[Wave]:
        own_rr_s = 60 / self.fitted_bpm if self.fitted_bpm else PUBLISHED_RR_S
        share = rr_s / own_rr_s
        stretch = min(1.0, max(share, math.sqrt(PROPORTIONAL_DOWN_TO * share)))
        s_per_rad = stretch * own_rr_s / math.tau
        return [
            bump(name, row["height_mv"], row["angle_rad"] * s_per_rad, row["width_rad"] * s_per_rad)
            for name, row in self.table.items()
        ]
