"""What passes through the receiver: the samples of one read, and each as a reading."""

import math
from typing import NamedTuple

from firmware_sim.protocols.base import Sample

ALL_LEADS = -1


class Delivery(NamedTuple):
    time_s: float
    samples: list[Sample]
    size: int = 0
    """The bytes that were read."""


class Reading(NamedTuple):
    """One time step. NaN is a lost value, unless its lead is off."""

    values: tuple[float, ...]
    off_mask: int = 0
    """A bit for each lead that is off, the first lowest."""
    lost_before: int = 0
    untimed: int = 0
    """For how many steps, this one included, the sketch has not been sampling."""


def leads_off(lead_count: int, lost_before: int = 0, untimed: int = 1) -> Reading:
    return Reading((math.nan,) * lead_count, ALL_LEADS, lost_before, untimed)
