"""What a stream tells its reader. Times are seconds from its first sample."""

from dataclasses import dataclass

from monitor.core.samples import Floats


@dataclass(frozen=True, eq=False)
class Samples:
    """The samples that have come since the last `Samples`, unfiltered."""

    values: Floats
    """An array of (samples, leads), in mV where the scale is known. A gap is NaN."""
    start_s: float
    leads: tuple[str, ...]
    """The name of each column."""
    sample_rate: float
    """In Hz. A board's rate is refined as it runs."""


@dataclass(frozen=True)
class Heartbeat:
    """One beat. It comes after the samples that hold it."""

    time_s: float
    """The R peak."""
    bpm: float | None
    """The displayed heart rate after this beat; None while it is withheld."""
    decided_s: float
    """The last sample that the detector had seen."""
    rr_s: float | None
    """The time since the last beat; None for the first, and across a gap."""


@dataclass(frozen=True)
class Alarm:
    """An alarm was raised (`active`) or has ended. `kind` is as in `analyze --json`."""

    kind: str
    active: bool
    time_s: float


@dataclass(frozen=True)
class Status:
    """Any other news. `detail` is for people, and its wording may change.

    `state` is `connected`, `disconnected`, `battery`, `warning`, `pattern` or `pattern_ended` (as
    for bigeminy), or `samples_lost` when the reader was so slow that samples were overwritten.
    Later releases may add states.
    """

    state: str
    detail: str = ""


Event = Samples | Heartbeat | Alarm | Status
