"""One heart vector that every lead looks at, after Sameni, Clifford, Jutten and Shamsollahi 2007.

Departures from the source: each wave is one Gaussian in time with a direction, so that a condition
can edit it by name, and the values are our own (`patient/conditions.py`). The QRS keeps its width
at every rate, while PR and QT follow RR as they do in people.
"""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from device_emulator.models.base import Model, Table
from device_emulator.patient.conditions import CONDITIONS, VectorWave
from device_emulator.patient.leads import DOWER, vector
from device_emulator.waves import Wave, bump, family, is_qrs_name

PR_POWER = 0.22  # PR goes as this power of RR
QT_POWER = 0.4  # between Bazett's and Fridericia's, so that both corrections stay normal
QRS_SHARE_OF_QT = 0.23  # of the normal beat at 60 bpm; this part does not follow RR
MAX_STRETCHED_RR_S = 1.7  # slower beats keep their shape
EDGE_WIDTHS = 2.3  # a QRS wave is seen to start and end this many deviations from its centre
AXIS_STEPS = 3600


def condition_table(condition: str, axis_degrees: float | None = None) -> Table:
    """The beat of a condition. With an axis, its QRS and T are turned in the frontal plane."""
    waves = CONDITIONS[condition].waves
    if axis_degrees is not None:
        turn = _turn_for(waves, math.radians(axis_degrees))
        for name, wave in waves.items():
            if is_qrs_name(name) or family(name) == "T":
                frontal = complex(wave.x_mv, wave.y_mv) * turn
                waves[name] = wave._replace(x_mv=frontal.real, y_mv=frontal.imag)
    return {name: wave._asdict() for name, wave in waves.items()}


def _turn_for(waves: Mapping[str, VectorWave], axis_rad: float) -> complex:
    """The turn about z after which the QRS's areas in leads I and aVF give this axis."""
    qrs = np.array([wave for name, wave in waves.items() if is_qrs_name(name)])
    x, y, z = qrs[:, 1] @ qrs[:, 2:]
    turns = np.exp(2j * np.pi * np.arange(AXIS_STEPS) / AXIS_STEPS)
    frontal = complex(x, y) * turns
    areas = np.array([frontal.real, frontal.imag, np.full(AXIS_STEPS, z)])
    one, two = DOWER["I"] @ areas, DOWER["II"] @ areas
    seen = one + 1j * (2 * two - one) / math.sqrt(3)
    return complex(turns[np.abs(np.angle(seen * np.exp(-1j * axis_rad))).argmin()])


class Textbook(Model):
    title = "Textbook heart in twelve leads"
    PRESETS: ClassVar = {"normal": condition_table("normal")}
    POSITIVE = ("width_ms",)
    HAS_VECTOR = True

    def waves(self, rr_s: float) -> list[Wave]:
        rows = {name: VectorWave(**row) for name, row in self.table.items()}
        qrs = [row for name, row in rows.items() if is_qrs_name(name)]
        onset_ms = min(row.centre_ms - EDGE_WIDTHS * row.width_ms for row in qrs)
        end_ms = max(row.centre_ms + EDGE_WIDTHS * row.width_ms for row in qrs)
        rr_s = min(rr_s, MAX_STRETCHED_RR_S)
        after_qrs = (rr_s**QT_POWER - QRS_SHARE_OF_QT) / (1 - QRS_SHARE_OF_QT)
        waves = []
        for name, row in rows.items():
            if is_qrs_name(name):
                waves.append(_stretched(name, row, 0.0, 1.0))
            elif family(name) == "P":
                waves.append(_stretched(name, row, onset_ms, rr_s**PR_POWER))
            else:
                waves.append(_stretched(name, row, end_ms, after_qrs))
        return waves


def _stretched(name: str, row: VectorWave, pivot_ms: float, stretch: float) -> Wave:
    centre_ms = pivot_ms + (row.centre_ms - pivot_ms) * stretch
    direction = vector(row.x_mv, row.y_mv, row.z_mv)
    return bump(name, 1.0, centre_ms / 1000, row.width_ms * stretch / 1000, direction)
