"""Leaving out the points of a curve that are too close together to be seen."""

import numpy as np
from numpy.typing import NDArray

from monitor.core.samples import Floats


def extreme_places(values: Floats, group: int) -> NDArray[np.intp]:
    """The places of the lowest and highest of each `group` values, or else of its first NaN."""
    if group <= 2:
        return np.arange(len(values))
    groups = np.pad(values, (0, -len(values) % group), mode="edge").reshape(-1, group)
    starts = np.arange(len(groups)) * group
    return np.union1d(starts + groups.argmin(axis=1), starts + groups.argmax(axis=1))
