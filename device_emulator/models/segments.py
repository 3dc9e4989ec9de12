"""Nine segments end to end (Dolinský, Andráš, Michaeli and Grimaldi 2018).

The paper's table was not at hand. `example` takes B to R from the notebook that `piecewise` comes
from; the other values are the defaults of BioSPPy's synthesizer.

Departures from the source: in `normal`, Q.m is 0.1, which makes Q one lobe like S and not a 3 ms
glitch. I.s is 10, the one value that joins I to T. The rate is set by the baseline B; above 86 bpm
all but the QRS shrinks too, and the tail I runs on under the next beat.
"""

import math
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from device_emulator.models.base import Model, Table
from device_emulator.waves import Floats, Wave

SHRINKS_BELOW_S = 0.7
Segment = Callable[[Floats], Floats]
"""mV against k, the ms since the segment began."""

NORMAL: Table = {
    "B": {"length_ms": 130},
    "P": {"length_ms": 100, "height_mv": 0.2},
    "PQ": {"length_ms": 40},
    "Q": {"length_ms": 30, "height_mv": 0.1, "m": 0.1},
    "R": {"length_ms": 40, "height_mv": 0.7},
    "S": {"length_ms": 30, "height_mv": 0.2, "cut_ms": 5},
    "ST": {"length_ms": 100, "s": 96},
    "T": {"length_ms": 220, "height_mv": 0.15},
    "I": {"length_ms": 200, "s": 10},
}
EXAMPLE: Table = {
    **NORMAL,
    "B": {"length_ms": 124},
    "P": {"length_ms": 79, "height_mv": 0.01},
    "PQ": {"length_ms": 5},
    "Q": {"length_ms": 20, "height_mv": 0.03, "m": 1},
    "R": {"length_ms": 22, "height_mv": 1.55},
}


class Segments(Model):
    title = "Nine segments (Dolinský et al. 2018)"
    PRESETS: ClassVar = {"normal": NORMAL, "example": EXAMPLE}
    POSITIVE = ("length_ms", "s")

    @property
    def published_bpm(self) -> float:
        return 60_000 / max(sum(self._lengths_ms().values()), 1.0)

    def waves(self, rr_s: float) -> list[Wave]:
        segments = self._segments()
        waves, start_s = [], 0.0
        for name, length_ms in self._lengths_ms().items():
            step_s = 0.001 * (1.0 if name in ("Q", "R", "S") else min(rr_s / SHRINKS_BELOW_S, 1.0))
            if name in segments:
                waves.append(_wave(name, segments[name], length_ms, step_s).delayed(start_s))
            start_s += length_ms * step_s
        return waves

    def _lengths_ms(self) -> dict[str, float]:
        return {name: row["length_ms"] - row.get("cut_ms", 0) for name, row in self.table.items()}

    def _segments(self) -> dict[str, Segment]:
        """Those that are not flat. ST, T and I each start where the one before ends."""
        p, q, r, s, st, t, i = (self.table[name] for name in ("P", "Q", "R", "S", "ST", "T", "I"))

        def p_wave(k: Floats) -> Floats:
            return p["height_mv"] / 2 * _arch(math.tau * k, p["length_ms"])

        def q_wave(k: Floats) -> Floats:
            return q["height_mv"] * _lobe((q["m"] * k + 0.1) / q["length_ms"] - 0.1)

        def r_wave(k: Floats) -> Floats:
            return r["height_mv"] * np.sin(math.pi * k / r["length_ms"])

        def s_wave(k: Floats) -> Floats:
            return -s["height_mv"] * _lobe(0.1 * k / s["length_ms"])

        def st_segment(k: Floats) -> Floats:
            return s_end_mv * (1 - k / st["s"])

        def t_wave(k: Floats) -> Floats:
            return t["height_mv"] * _arch(1.48 * math.pi * k, t["length_ms"]) + st_end_mv

        def tail(k: Floats) -> Floats:
            return t_end_mv * i["s"] / (k + 10)

        s_end_mv = float(s_wave(np.array(s["length_ms"] - s["cut_ms"])))
        st_end_mv = float(st_segment(np.array(st["length_ms"])))
        t_end_mv = float(t_wave(np.array(t["length_ms"])))
        return {
            "P": p_wave,
            "Q": q_wave,
            "R": r_wave,
            "S": s_wave,
            "ST": st_segment,
            "T": t_wave,
            "I": tail,
        }


def _arch(turn: Floats, length_ms: float) -> Floats:
    """A raised cosine from 0 to 2."""
    return np.asarray(1 - np.cos((turn + 15) / length_ms))


def _lobe(u: Floats) -> Floats:
    """The slope of a Gaussian, scaled to peak at 1."""
    return 19.78 * math.pi * u * np.exp(-2 * (6 * math.pi * u) ** 2)


def _wave(name: str, segment: Segment, length_ms: float, step_s: float) -> Wave:
    return Wave(name, 0.0, length_ms * step_s, lambda time_s: segment(time_s / step_s))
