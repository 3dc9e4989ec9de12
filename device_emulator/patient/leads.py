"""From the heart's one vector to the electrodes, and from the electrodes to the twelve leads.

The vector's x points to the patient's left, y to the feet and z to the back. Its projection is
Dower's (Dower, Machado and Osborne 1980), taken second-hand from two copies that agree.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]

UNNAMED_LEAD = "ECG"
"""What a model of one lead calls it. It is wired as lead II."""
CHEST = ("V1", "V2", "V3", "V4", "V5", "V6")
LEADS = ("II", "I", "III", "aVR", "aVL", "aVF", *CHEST)
"""Lead II is the main lead, so it is first however many follow."""
LEAD_COUNTS = (1, 3, 6, 12)
ELECTRODES = {
    "ra": "Right arm",
    "la": "Left arm",
    "ll": "Left leg",
    **{name.lower(): name for name in CHEST},
}
SWAPS = {
    "none": "In place",
    "la_ra": "Arms swapped",
    "la_ll": "Left arm and leg swapped",
    "ra_ll": "Right arm and left leg swapped",
}

DOWER = {
    "II": (0.235, 1.066, -0.132),
    "I": (0.632, -0.235, 0.059),
    "V1": (-0.515, 0.157, -0.917),
    "V2": (0.044, 0.164, -1.387),
    "V3": (0.882, 0.098, -1.277),
    "V4": (1.213, 0.127, -0.601),
    "V5": (1.125, 0.127, -0.086),
    "V6": (0.831, 0.076, 0.230),
}
_WIRING: dict[str, dict[str, float]] = {
    "I": {"la": 1, "ra": -1},
    "II": {"ll": 1, "ra": -1},
    "III": {"ll": 1, "la": -1},
    "aVR": {"ra": 1, "la": -0.5, "ll": -0.5},
    "aVL": {"la": 1, "ra": -0.5, "ll": -0.5},
    "aVF": {"ll": 1, "ra": -0.5, "la": -0.5},
    **{name: {name.lower(): 1, "ra": -1 / 3, "la": -1 / 3, "ll": -1 / 3} for name in CHEST},
}
_WIRING[UNNAMED_LEAD] = _WIRING["II"]


class Direction(NamedTuple):
    """A vector, as its size in three leads that fix it. A model of one lead uses `ii` alone."""

    ii: float
    i: float
    v2: float


_FROM_XYZ = np.array([DOWER[name] for name in ("II", "I", "V2")])
TO_XYZ: Matrix = np.linalg.inv(_FROM_XYZ).astype(np.float64)


def vector(x: float, y: float, z: float) -> Direction:
    return Direction(*(_FROM_XYZ @ (x, y, z)).tolist())


def axis_of(x: float, y: float, z: float) -> Direction:
    """The vector on that line which is 1 in lead II. A wave given it keeps its lead II."""
    ii, i, v2 = vector(x, y, z)
    return Direction(1.0, i / ii, v2 / ii)


def wiring(leads: Sequence[str]) -> Matrix:
    """What each lead takes from each of `ELECTRODES`, as (leads, electrodes)."""
    return np.array([[_WIRING[lead].get(name, 0.0) for name in ELECTRODES] for lead in leads])


def electrodes_of(leads: Sequence[str]) -> list[str]:
    """Those that these leads use."""
    return [name for name in ELECTRODES if any(name in _WIRING[lead] for lead in leads)]


def projection(leads: Sequence[str], swap: str = "none") -> Matrix:
    """The (leads, 3) matrix that turns a `Direction` into each lead's value."""
    # Against Wilson's terminal, which is the mean of the three limbs.
    at = {
        "ra": np.array([-1, -1, 0]) / 3,
        "la": np.array([-1, 2, 0]) / 3,
        "ll": np.array([2, -1, 0]) / 3,
        **{name.lower(): DOWER[name] @ TO_XYZ for name in CHEST},
    }
    if swap != "none":
        one, other = swap.split("_")
        at[one], at[other] = at[other], at[one]
    # Rounded, so that three thirds are exactly one.
    return np.asarray(np.round(wiring(leads) @ np.array([at[name] for name in ELECTRODES]), 12))
