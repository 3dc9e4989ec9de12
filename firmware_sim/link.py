"""What the two ends of a simulated board look like: an analog input and a UART."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

AnalogInput = Callable[[int], tuple[NDArray[np.int64], NDArray[np.bool_]]]
"""Gives the next `n` ADC readings, and for each whether the leads were off."""


class Uart(Protocol):
    """A board as its cable sees it. It knows no clock: the caller tells it the time."""

    @property
    def baud(self) -> int: ...

    def receive(self, data: bytes) -> None:
        """Take bytes that the host sent."""

    def run_until(self, time_s: float) -> bytes:
        """Run to `time_s` after power-on, and return the bytes sent since the last call."""

    def close(self) -> None: ...
