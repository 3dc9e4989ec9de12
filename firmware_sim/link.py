"""What the two ends of a simulated board look like: an analog input and a UART."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

AnalogInput = Callable[[int], tuple[NDArray[np.int64], NDArray[np.bool_]]]
"""Gives the next `n` ADC readings, and for each whether the leads were off.

Both arrays are (n,) for one lead, or (n, leads) with the main lead first.
"""


def read_leads(
    analog: AnalogInput, count: int, max_leads: int
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """The next readings and their flags, both as (count, leads), cut to `max_leads`."""
    counts, leads_off = analog(count)
    counts, leads_off = counts.reshape(count, -1), leads_off.reshape(count, -1)
    return counts[:, :max_leads], np.broadcast_to(leads_off, counts.shape)[:, :max_leads]


class Uart(Protocol):
    """A board as its cable sees it. It knows no clock: the caller tells it the time."""

    @property
    def baud(self) -> int: ...

    def receive(self, data: bytes) -> None:
        """Take bytes that the host sent."""

    def run_until(self, time_s: float) -> bytes:
        """Run to `time_s` after power-on, and return the bytes sent since the last call."""

    def close(self) -> None: ...
