"""What is said of one lead twice a second, and what its grader carries along."""

from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from monitor.analysis.events import LeadState
from monitor.analysis.quality.lead_memory import MEMORY
from monitor.analysis.quality.waveform import CONTENTS

# Shares of the usual QRS.
STILL = 0.1  # no more than this moves in a flat line, or in VF too fine to tell from one
UNKNOWN_QRS_SWING = 0.3  # before any beat is seen, the QRS may be smaller than is assumed

PLAIN_CHANCE = 0.8  # of the waveform network's
T_WAVE_S = 0.5


class Code(IntEnum):
    """A `LeadState` as a kernel holds it. The best of any lead's is that of the whole signal."""

    GOOD = 0
    UNKNOWN = auto()
    NOISY = auto()
    TOO_FAST = auto()
    NOT_ECG = auto()
    OVERFLOW = auto()
    HUM = auto()
    RAILED = auto()
    OFF = auto()
    STUCK = auto()
    FLAT = auto()
    LOST = auto()


WORST_READABLE = Code.NOISY
STATES = tuple(LeadState[code.name] for code in Code)


class Grade(NamedTuple):
    """One lead at the end of one segment."""

    end: int
    """The index of the segment's last sample."""
    state: int
    """A `Code`."""
    mains_hz: int
    """0 where no hum is found."""
    is_clipping: bool
    is_spliced: bool
    is_still: bool
    is_overloaded: bool
    """The baseline was thrown, or the lead was faulty, since its last beat."""
    has_seen_beats: bool
    has_seen_heart: bool
    """Beats, or VF."""
    is_proven: bool
    """Enough has been seen that could be nothing but an ECG."""
    has_scale: bool
    """Whether the size of a QRS can be guessed before one is seen."""
    calm_s: float
    """For how long nothing has moved that could be a QRS of unknown size; infinity if always."""
    usual_swing: float
    usual_steepness: float
    background: float
    greatest_step: float
    """Between two raw samples of the last 2 s."""
    belief: float
    """The detector's mean, over its last few beats."""
    beats: float
    ventricular: float
    standstill: float
    """The network's chances for this segment."""


GRADE = np.dtype(list(Grade.__annotations__.items()))
GRADER = np.dtype(
    [
        ("memory", MEMORY),
        ("grade", GRADE),
        ("quick", "f8", CONTENTS),  # the network's chances, smoothed over about 1 s and 3 s
        ("slow", "f8", CONTENTS),
        ("foreign", "f8"),  # the greatest slow chance of no ECG, which fades over half a minute
        ("judged", "i8"),  # segments since the start or the last gap
        ("waited_s", "f8"),  # since the lead's own last beat
        ("turns_per_s", "f8"),
        ("proofs", "i8"),  # clear beats, and segments of plain VF
        ("keeps_every_peak", "i8"),
    ]
)
