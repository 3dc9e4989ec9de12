"""Three coupled Van der Pol pacemakers that drive four waves (Ryzhii and Ryzhii 2014).

Rhythm and shape come out of the same equations, which are in `oscillators.py`. So this model plays
only what they can do: sinus rhythm, and complete block when the AV node is cut off from the SA.

Departures from the source: there is no 0.2 offset, and the first 3 s are dropped. A rate is reached
by searching for the leading pacemaker's f, and sinus variability sways the SA node's.
"""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import NDArray

from device_emulator.models.base import MAX_WAVE_MV, Model
from device_emulator.patient.rhythm.pulse import Pulse, sinus_intervals
from device_emulator.waves import Cycle, Floats, Wave
from firmware_sim.errors import InputError

if TYPE_CHECKING:
    from device_emulator.models.oscillators import Oscillators

Trace = NDArray[np.void]
"""One row a step, with a field for each pacemaker and each wave."""

STEP_S = 0.001
WARM_UP_STEPS = 3000
SEARCH_STEPS = 8000  # holds five beats at the lowest rate
SEARCH_ROUNDS = 6  # each cuts the rate's error some ten times
RATE_POWER = 0.6  # a pacemaker's rate goes nearly as this power of its f
MIN_QRS_MV = 0.1
MIN_CYCLE_STEPS = 100  # a ripple on one QRS is not another beat
MAX_CYCLE_STEPS = 4000
BEFORE_R_S = 0.38  # a beat is cut from the stream this long before its R, where it is quiet
FADE_STEPS = 40
BLOWN_UP = "with these parameters the oscillators blow up; undo the change"

# For each rhythm: the pacemaker that sets its rate, and the rates that the ventricles follow.
LEADERS = {"sinus": "SA", "block3": "AV"}
RATES_BPM = {"sinus": (45, 300), "block3": (42, 65)}
PUBLISHED_BPM = {"SA": 70.4, "AV": 50.0}
WAVE_SIGNS = {"P": 1, "Ta": -1, "QRS": 1, "T": 1}

_WAVE_COLUMNS = ("k", "c", "w1", "w2", "b", "d", "h", "drive")
_WAVE_ROWS = {
    "P": (2000, 0.26, 0.13, 1, 0, 0.4, 0.004, 4e-5),
    "Ta": (400, 0.26, 0.19, 1, 0, 0.4, 0.004, 4e-5),
    "QRS": (10_000, 0.12, 0.12, 1.1, 0.015, 0.09, 0.008, 9e-5),
    "T": (2000, 0.1, 0.22, 0.8, 0, 0.1, 0.008, 6e-5),
}
# K, the coupling to the pacemaker before, is in multiples of the SA node's f.
PUBLISHED = {
    "SA": {"a": 40, "u": 0.83, "f": 22, "d": 3, "e": 3.5},
    "AV": {"a": 50, "u": 0.83, "f": 8.4, "d": 3, "e": 5, "K": 1},
    "HP": {"a": 50, "u": 0.83, "f": 1.5, "d": 3, "e": 12, "K": 1},
    **{name: dict(zip(_WAVE_COLUMNS, row, strict=True)) for name, row in _WAVE_ROWS.items()},
}


class VanDerPol(Model):
    title = "Coupled Van der Pol oscillators (Ryzhii and Ryzhii 2014)"
    PRESETS: ClassVar = {"published": PUBLISHED}
    POSITIVE = ("a", "f", "k")

    def own_bpm(self, rhythm: str) -> float:
        """Exact for the published table, and an estimate for any other."""
        leader = LEADERS.get(rhythm, "SA")
        return PUBLISHED_BPM[leader] * math.pow(
            self.table[leader]["f"] / PUBLISHED[leader]["f"], RATE_POWER
        )

    def playable(self) -> Mapping[str, tuple[float, float] | None]:
        return RATES_BPM

    def check(self, rhythm: str, bpm: float) -> None:
        if rhythm not in LEADERS:
            raise InputError(
                f"vanderpol makes its own rhythm, and can play only {' and '.join(LEADERS)}; "
                f"gaussian can play {rhythm}"
            )
        low, high = RATES_BPM[rhythm]
        if not low <= bpm <= high:
            raise InputError(
                f"vanderpol plays {rhythm} at {low} to {high} bpm, not {bpm:g}; gaussian can"
            )
        if self.table != PUBLISHED:
            try:
                for each in sorted({rhythm, "sinus"}):  # `waves` is always a sinus beat
                    _run(self._warmed_up(each, 60 / bpm)[0], SEARCH_STEPS)
            except ArithmeticError:
                raise InputError(BLOWN_UP) from None

    def waves(self, rr_s: float) -> list[Wave]:
        trace = _run(self._warmed_up("sinus", rr_s)[0], SEARCH_STEPS)
        before, length = _steps_before_r(rr_s), round(rr_s / STEP_S)
        start = int(trace["QRS"][before : before + length].argmax())
        beat = trace[start : start + length]
        return [_sampled(name, sign * beat[name], 0) for name, sign in WAVE_SIGNS.items()]

    def play(self, rhythm: str, pulse: Pulse) -> Iterator[Cycle]:
        """Cut the stream between beats. The pieces fade into each other, and add up to it."""
        pieces = self._pieces(rhythm, pulse)
        symbol = "N" if rhythm == "sinus" else "j"
        at = _steps_before_r(pulse.rr_s)  # where in `trace` this cycle's R is
        trace, peak = _to_next_r(next(pieces), pieces, at)
        while True:
            trace = trace[(peak or MAX_CYCLE_STEPS) - at :]
            beats = [(0.0, symbol)] if peak else []
            trace, peak = _to_next_r(trace, pieces, at + MIN_CYCLE_STEPS)
            length = (peak or MAX_CYCLE_STEPS) - at
            steps = np.arange(length + FADE_STEPS + 1)
            fade = (steps / FADE_STEPS).clip(0, 1) - ((steps - length) / FADE_STEPS).clip(0, 1)
            values_mv = ecg_mv(trace[: len(steps)]) * fade
            outline = _outline(trace[: at + length], at, rhythm) if beats else ()
            yield Cycle(length * STEP_S, [_sampled("ECG", values_mv, -at)], beats, outline=outline)

    def start(self, rhythm: str, f: float) -> "Oscillators":
        """The heart at its first instant, with this f for the pacemaker that leads the rhythm."""
        from device_emulator.models.oscillators import Oscillators

        table = {name: dict(row) for name, row in self.table.items()}
        table[LEADERS[rhythm]]["f"] = f
        sinus_f = table["SA"]["f"]
        table["AV"]["K"] *= sinus_f if rhythm == "sinus" else 0.0
        table["HP"]["K"] *= sinus_f
        return Oscillators(table, STEP_S, delay_s=1.145 / sinus_f + 0.04)

    def _warmed_up(self, rhythm: str, rr_s: float) -> tuple["Oscillators", float]:
        """The heart beating at this interval, and the f that makes it do so."""
        leader = LEADERS[rhythm]
        f, own_rr_s = self.table[leader]["f"], 60 / self.own_bpm(rhythm)
        for _ in range(0 if math.isclose(rr_s, own_rr_s) else SEARCH_ROUNDS):
            x = _run(self.start(rhythm, f), WARM_UP_STEPS + SEARCH_STEPS)[leader][WARM_UP_STEPS:]
            firings = np.flatnonzero((x[:-1] < 0) & (x[1:] >= 0))
            if len(firings) < 2:
                raise InputError(f"with these parameters {leader} does not fire; undo the change")
            f *= (STEP_S * float(np.diff(firings).mean()) / rr_s) ** (1 / RATE_POWER)
        heart = self.start(rhythm, f)
        _run(heart, WARM_UP_STEPS)
        return heart, f

    def _pieces(self, rhythm: str, pulse: Pulse) -> Iterator[Trace]:
        heart, f = self._warmed_up(rhythm, pulse.rr_s)
        for rr_s in sinus_intervals(pulse, pulse.rr_s):
            if rhythm == "sinus":
                heart.tune_sinus(f * (pulse.rr_s / rr_s) ** (1 / RATE_POWER))
            yield _run(heart, round(rr_s / STEP_S))


def ecg_mv(trace: Trace) -> Floats:
    return np.asarray(sum(sign * trace[name] for name, sign in WAVE_SIGNS.items()))


def _run(heart: "Oscillators", steps: int) -> Trace:
    trace = heart.run(steps)
    if not all(np.abs(trace[name]).max() < MAX_WAVE_MV for name in WAVE_SIGNS):
        raise InputError(BLOWN_UP)
    return trace


def _to_next_r(trace: Trace, pieces: Iterator[Trace], after: int) -> tuple[Trace, int | None]:
    """Lengthen the trace to hold the first R after this step. There may be none."""
    while True:
        qrs = trace["QRS"][after:MAX_CYCLE_STEPS]
        is_peak = (qrs[1:-1] > np.maximum(qrs[:-2], MIN_QRS_MV)) & (qrs[1:-1] >= qrs[2:])
        if len(trace) > MAX_CYCLE_STEPS or is_peak.any():
            return trace, after + 1 + int(is_peak.argmax()) if is_peak.any() else None
        trace = np.concatenate([trace, next(pieces)])


def _outline(trace: Trace, at: int, rhythm: str) -> list[Wave]:
    """The waves of the beat whose R is at this step, from a trace that ends at the next R."""
    waves = [
        _sampled("QRS", trace["QRS"][: 2 * at], -at),
        _sampled("T", trace["T"][at:], 0),
    ]
    return [_sampled("P", trace["P"][:at], -at), *waves] if rhythm == "sinus" else waves


def _steps_before_r(rr_s: float) -> int:
    return round(min(BEFORE_R_S, rr_s / 2) / STEP_S)


def _sampled(name: str, values_mv: Floats, first_step: int) -> Wave:
    times_s = (first_step + np.arange(len(values_mv))) * STEP_S
    return Wave(name, times_s[0], times_s[-1], lambda at_s: np.interp(at_s, times_s, values_mv))
