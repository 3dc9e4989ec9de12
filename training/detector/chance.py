"""Random choices that read as they are meant."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

Option = TypeVar("Option")


class Chance(np.random.Generator):
    def __init__(self, seed: int) -> None:
        super().__init__(np.random.PCG64(seed))

    def happens(self, probability: float) -> bool:
        return self.random() < probability

    def scale(self, low: float, high: float) -> float:
        """A size between two bounds, with every octave as likely as the next."""
        return low * math.exp(self.random() * math.log(high / low))

    def sign(self) -> int:
        return 1 if self.happens(0.5) else -1

    def one_of(self, options: Sequence[Option]) -> Option:
        return options[self.integers(len(options))]

    def by_share(self, shares: Mapping[Option, float]) -> Option:
        bounds = np.cumsum(list(shares.values()))
        return list(shares)[np.searchsorted(bounds, self.random() * bounds[-1])]
