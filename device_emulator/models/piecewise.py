"""Five pieces of sinusoids, from the SymPy notebook "TC Simplified ECG Model".

A piece is a sine or cosine of (pi * k + offset) / divisor, on a closed interval of k. The
offsets are not multiplied by pi, so the pieces miss zero and the curve has small steps.

Departures from the source: k counts 2 ms, not 1 ms, which makes the beat human. At other rates
than 60 bpm the QRS keeps its width and the rest stretches with the square root of RR.
"""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from device_emulator.models.base import Model
from device_emulator.waves import TIME_SLACK_S, Floats, Wave

STEP_S = 0.002
COSINES = ("Q", "R")
COLUMNS = ("height_mv", "first", "last", "offset", "divisor")
PUBLISHED = {
    "P": (0.1, 120, 200, 120, 80),
    "Q": (-0.03, 240, 260, -30, 20),
    "R": (1.1, 260, 280, 31.2, 20),
    "S": (-0.06, 280, 290, 0, 10),
    "T": (0.4, 290, 400, -215, 110),
}


class Piecewise(Model):
    title = 'Pieces of sinusoids ("TC Simplified ECG Model")'
    PRESETS: ClassVar = {
        "published": {name: dict(zip(COLUMNS, row, strict=True)) for name, row in PUBLISHED.items()}
    }
    POSITIVE = ("divisor",)

    @property
    def published_bpm(self) -> float:
        return 60.0

    def waves(self, rr_s: float) -> list[Wave]:
        stretch = math.sqrt(rr_s)
        # P stretches away from the QRS's start, and T from its end.
        pivots = {"P": self.table["Q"]["first"], "T": self.table["S"]["last"]}
        return [
            _piece(name, row, pivots.get(name, 0), stretch if name in pivots else 1.0)
            for name, row in self.table.items()
        ]


def _piece(name: str, row: Mapping[str, float], pivot: float, stretch: float) -> Wave:
    curve = np.cos if name in COSINES else np.sin
    step_s = STEP_S * stretch

    def shape(time_s: Floats) -> Floats:
        k = pivot + time_s / step_s
        return row["height_mv"] * curve((math.pi * k + row["offset"]) / row["divisor"])

    start_s, last_s = ((row[edge] - pivot) * step_s for edge in ("first", "last"))
    return Wave(name, start_s, last_s + 2 * TIME_SLACK_S, shape).delayed(pivot * STEP_S)
