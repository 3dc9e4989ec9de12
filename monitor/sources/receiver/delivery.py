"""The samples that one read of a device gave."""

from typing import NamedTuple

from firmware_sim.protocols.base import Sample


class Delivery(NamedTuple):
    time_s: float
    samples: list[Sample]
    size: int = 0
    """The bytes that were read."""
