"""The TOML file of Gaussian waves that `ecg-monitor fit` writes and `params=FILE` loads.

model = "gaussian"
bpm = 75.5          # the rate at which the angles were measured

[R]                 # one table a wave: P, Q, R, S or T, with a number after it for any more
height_mv = 1.2
width_rad = 0.08
angle_rad = 0.0
"""

import re
from pathlib import Path
from typing import NamedTuple

from device_emulator.models.base import MAX_PARAMETER
from device_emulator.models.gaussian import COLUMNS, GaussianWave, as_table
from device_emulator.patient.rhythm import RATES_BPM
from device_emulator.toml_file import is_number, read_toml
from firmware_sim.errors import InputError

_WAVE_NAME = re.compile(r"[PQRSTU][0-9]?")


class FittedBeat(NamedTuple):
    waves: tuple[GaussianWave, ...]
    bpm: float


def write_parameters(path: Path, beat: FittedBeat) -> None:
    """Write a file that `load_parameters` reads back exactly. Raises OSError."""
    lines = ['model = "gaussian"', f"bpm = {float(beat.bpm)!r}"]
    for name, row in as_table(beat.waves).items():
        lines += ["", f"[{name}]", *(f"{key} = {float(value)!r}" for key, value in row.items())]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def load_parameters(path: Path) -> FittedBeat:
    """Raises InputError unless the file is one of these."""
    tables = read_toml(path)
    model, bpm = tables.pop("model", None), tables.pop("bpm", None)
    if model != "gaussian" or not is_number(bpm, *RATES_BPM) or not tables:
        raise InputError(
            f'{path} must have model = "gaussian", a bpm from {RATES_BPM[0]:g} to '
            f"{RATES_BPM[1]:g} and a table for each wave; `ecg-monitor fit` writes such a file"
        )
    return FittedBeat(tuple(_wave(path, *item) for item in tables.items()), float(bpm))


def _wave(path: Path, name: str, row: object) -> GaussianWave:
    if not _WAVE_NAME.fullmatch(name):
        raise InputError(f"{path}: {name!r} is no wave; use P, Q, R, S, T or U, or such as T2")
    if not (
        isinstance(row, dict)
        and row.keys() == set(COLUMNS)
        and all(is_number(value, -MAX_PARAMETER, MAX_PARAMETER) for value in row.values())
    ):
        raise InputError(f"{path}: [{name}] must give a number for each of {', '.join(COLUMNS)}")
    return GaussianWave(name, *(float(row[column]) for column in COLUMNS))
