"""The compiled equations of the `vanderpol` model, apart so that numba loads only to play it.

Pacemaker i, which is SA, AV or HP, hears the one before it after a delay:

    x' = y;  y' = -a y (x^2 - u^2) - f x (x + d)(x + e) + K (y_before(t - tau) - y)

Each wave is a patch of muscle that the rising or the falling x of a pacemaker excites:

    z' = k (-c z (z - w1)(z - w2) - b v - d v z + I);  v' = k h (z - v)
"""

import numpy as np
from numpy.typing import NDArray

from device_emulator.compiled import kernel
from device_emulator.models.base import Table
from device_emulator.waves import Floats

NODES = ("SA", "AV", "HP")
WAVES = ("P", "Ta", "QRS", "T")
DRIVERS = ((0, 1), (0, -1), (2, 1), (2, -1))  # for each wave: the pacemaker, and the sign of its y
FIRST_WAVE = len(NODES)
MAX_DELAY_STEPS = 1000
START_X = -1.0

_TRACE = np.dtype([(name, np.float64) for name in NODES + WAVES])
_NODE = np.dtype([(name, np.float64) for name in ("a", "u", "f", "d", "e", "K")])
_WAVE = np.dtype([(name, np.float64) for name in ("k", "c", "w1", "w2", "b", "d", "h", "drive")])


class Oscillators:
    """The heart's state, stepped with fourth-order Runge-Kutta."""

    def __init__(self, table: Table, step_s: float, delay_s: float) -> None:
        self._step_s = step_s
        self._delay = min(round(delay_s / step_s), MAX_DELAY_STEPS)
        self._nodes = np.zeros(len(NODES), _NODE)
        self._waves = np.zeros(len(WAVES), _WAVE)
        for rows, names in ((self._nodes, NODES), (self._waves, WAVES)):
            for row, name in zip(rows, names, strict=True):
                for column, value in table[name].items():
                    row[column] = value
        self._state = np.zeros((len(NODES) + len(WAVES), 2))  # (x, y) or (z, v) in each row
        self._state[:FIRST_WAVE, 0] = START_X
        self._past_y = np.zeros((MAX_DELAY_STEPS + 1, len(NODES)))
        self._steps = 0

    def run(self, steps: int) -> NDArray[np.void]:
        """The x of each pacemaker and the z of each wave, by name, before each step."""
        trace = np.empty((steps, len(self._state)))
        _integrate(
            self._nodes,
            self._waves,
            self._state,
            self._past_y,
            self._steps,
            self._delay,
            self._step_s,
            trace,
        )
        self._steps += steps
        return trace.view(_TRACE)[:, 0]

    def tune_sinus(self, f: float) -> None:
        self._nodes["f"][0] = f


@kernel
def _slopes(
    nodes: NDArray[np.void], waves: NDArray[np.void], state: Floats, heard: Floats, slopes: Floats
) -> None:
    for row in range(len(nodes)):
        node, x, y = nodes[row], state[row, 0], state[row, 1]
        slopes[row, 0] = y
        slopes[row, 1] = (
            -node["a"] * y * (x * x - node["u"] ** 2)
            - node["f"] * x * (x + node["d"]) * (x + node["e"])
            + node["K"] * (heard[row] - y)
        )
    for number in range(len(waves)):
        row = FIRST_WAVE + number
        wave, z, v = waves[number], state[row, 0], state[row, 1]
        driver, sign = DRIVERS[number]
        current = wave["drive"] * max(sign * state[driver, 1], 0.0)
        cubic = wave["c"] * z * (z - wave["w1"]) * (z - wave["w2"])
        slopes[row, 0] = wave["k"] * (current - cubic - wave["b"] * v - wave["d"] * v * z)
        slopes[row, 1] = wave["k"] * wave["h"] * (z - v)


# For each stage: how far into the step it looks, and its weight in the result.
_STAGES = ((0.0, 1 / 6), (0.5, 1 / 3), (0.5, 1 / 3), (1.0, 1 / 6))


@kernel
def _integrate(
    nodes: NDArray[np.void],
    waves: NDArray[np.void],
    state: Floats,
    past_y: Floats,
    first_step: int,
    delay: int,
    step_s: float,
    trace: Floats,
) -> None:
    start, trial, slopes = np.zeros(state.shape), np.zeros(state.shape), np.zeros(state.shape)
    heard = np.zeros(len(nodes))
    for done in range(len(trace)):
        step = first_step + done
        for row in range(len(state)):
            trace[done, row] = state[row, 0]
            start[row, 0], start[row, 1] = state[row, 0], state[row, 1]
        for row in range(len(nodes)):
            past_y[step % len(past_y), row] = state[row, 1]
        older, newer = (step - delay) % len(past_y), (step - delay + 1) % len(past_y)
        for part, weight in _STAGES:
            for row in range(1, len(nodes)):
                heard[row] = (1 - part) * past_y[older, row - 1] + part * past_y[newer, row - 1]
            _move(start, slopes, part * step_s, trial)
            _slopes(nodes, waves, trial, heard, slopes)
            _move(state, slopes, weight * step_s, state)


@kernel
def _move(state: Floats, slopes: Floats, span_s: float, moved: Floats) -> None:
    for row in range(len(state)):
        for column in range(2):
            moved[row, column] = state[row, column] + span_s * slopes[row, column]
