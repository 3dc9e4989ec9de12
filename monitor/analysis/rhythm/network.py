"""The small networks that weigh features. `training/rhythm` makes their weights."""

from pathlib import Path

import numpy as np

from monitor.core.samples import Floats
from monitor.core.weights import load_weights

WEIGHTS_FILE = Path(__file__).with_name("rhythm_networks.npz")


class Network:
    """Rectified layers, and then a linear one. Each layer's last row is its bias."""

    def __init__(self, name: str) -> None:
        stored = load_weights(WEIGHTS_FILE, np.float64)
        layers = [stored[key] for key in sorted(stored) if key.startswith(name)]
        *self._hidden, self._last = [(layer[:-1], layer[-1]) for layer in layers]

    def scores(self, features: Floats) -> Floats:
        """The logarithm of each class's odds."""
        for weights, bias in self._hidden:
            features = np.maximum(features.dot(weights) + bias, 0.0)
        weights, bias = self._last
        return np.asarray(features.dot(weights) + bias)
