"""The small network that turns the evidence on a candidate into the belief that it is a beat."""

import math
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor.core.compiling import loose_subkernel, subkernel
from monitor.detection.evidence import FEATURES
from monitor.detection.hysteresis import Record, Records
from monitor.detection.vectors import dot, weigh

FIRST, SECOND = 80, 32
WEIGHTS_FILE = Path(__file__).with_name("weights.npy")

# Each layer's last row is its bias.
WEIGHTS = np.dtype(
    [
        ("first", "f4", (FEATURES + 1, FIRST)),
        ("second", "f4", (FIRST + 1, SECOND)),
        ("last", "f4", (SECOND + 1, 1)),
    ]
)
NETWORK = np.dtype([("first", "f4", FIRST), ("second", "f4", SECOND), ("weights", WEIGHTS)])


@cache
def trained_weights() -> Records:
    weights: Records = np.load(WEIGHTS_FILE)
    return weights


@loose_subkernel
def _rectify(values: NDArray[np.float32]) -> None:
    for unit in range(len(values)):
        values[unit] = max(values[unit], np.float32(0))


@subkernel
def judge(network: Record, evidence: Record) -> float:
    """Two rectified layers and a logistic output."""
    weights = network.weights
    weigh(evidence.features, weights.first, network.first, FIRST)
    _rectify(network.first)
    weigh(network.first, weights.second, network.second, SECOND)
    _rectify(network.second)
    odds = dot(network.second, weights.last, SECOND) + weights.last[SECOND, 0]
    return 1 / (1 + math.exp(-float(odds)))
