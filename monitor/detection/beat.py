"""What every detector gives."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Beat:
    """One heartbeat. Indexes count samples from the first that the detector saw."""

    index: int
    """The R peak."""
    decided_index: int
    """The last sample that the detector had seen when it reported the beat."""


@dataclass(frozen=True)
class DetectorTrace:
    """The state machine at work, for the window: one entry for each step that it took."""

    index: NDArray[np.float64]
    """The input sample at each step."""
    signal: NDArray[np.float64]
    rising: NDArray[np.bool_]
    maximum: NDArray[np.float64]
    minimum: NDArray[np.float64]
    swing: NDArray[np.float64]


class Detector(Protocol):
    def process(self, samples: ArrayLike) -> list[Beat]:
        """Take the next samples (NaN for a gap) and return the beats that they settle."""

    def flush(self) -> list[Beat]:
        """Settle what is still open at the end of the signal."""

    def trace(self) -> DetectorTrace:
        """A copy of the state machine's last few seconds."""
