"""The small network that turns the evidence on a candidate into the belief that it is a beat."""

import math
from functools import cache
from pathlib import Path

import numpy as np

from device_emulator.compiled import kernel
from monitor.detection.evidence import FEATURES
from monitor.detection.hysteresis import Record, Records

FIRST, SECOND = 64, 32
WEIGHTS_FILE = Path(__file__).with_name("weights.npy")

WEIGHTS = np.dtype(
    [
        ("first", "f4", (FEATURES, FIRST)),
        ("first_bias", "f4", FIRST),
        ("second", "f4", (FIRST, SECOND)),
        ("second_bias", "f4", SECOND),
        ("last", "f4", SECOND),
        ("last_bias", "f4"),
    ]
)
NETWORK = np.dtype([("first", "f4", FIRST), ("second", "f4", SECOND), ("weights", WEIGHTS)])


@cache
def trained_weights() -> Records:
    weights: Records = np.load(WEIGHTS_FILE)
    return weights


@kernel
def judge(network: Record, evidence: Record) -> float:
    """Two rectified layers and a logistic output."""
    weights = network.weights
    for unit in range(FIRST):
        network.first[unit] = weights.first_bias[unit]
    for feature in range(FEATURES):
        value = evidence.features[feature]
        for unit in range(FIRST):
            network.first[unit] += value * weights.first[feature, unit]
    for unit in range(SECOND):
        network.second[unit] = weights.second_bias[unit]
    for source in range(FIRST):
        value = max(network.first[source], np.float32(0))
        for unit in range(SECOND):
            network.second[unit] += value * weights.second[source, unit]
    odds = weights.last_bias
    for source in range(SECOND):
        odds += max(network.second[source], np.float32(0)) * weights.last[source]
    return 1 / (1 + math.exp(-float(odds)))
