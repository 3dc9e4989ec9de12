"""The small networks that weigh features. `training/rhythm` makes their weights."""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files

import numpy as np

from monitor.core.samples import Floats

WEIGHTS_FILE = "rhythm_networks.npz"


class Network:
    """Rectified layers, and then a linear one. Each layer's last row is its bias."""

    def __init__(self, name: str) -> None:
        layers = [layer for key, layer in sorted(stored_layers().items()) if key.startswith(name)]
        *self._hidden, self._last = [(layer[:-1], layer[-1]) for layer in layers]

    def scores(self, features: Floats) -> Floats:
        """The logarithm of each class's odds."""
        for weights, bias in self._hidden:
            features = np.maximum(features.dot(weights) + bias, 0.0)
        weights, bias = self._last
        return np.asarray(features.dot(weights) + bias)


@cache
def stored_layers() -> Mapping[str, Floats]:
    with (files(__package__) / WEIGHTS_FILE).open("rb") as file, np.load(file) as stored:
        return {key: stored[key].astype(np.float64) for key in stored}
