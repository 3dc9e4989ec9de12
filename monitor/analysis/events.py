"""What the analysis reports. Each `index` counts samples from the start of the signal."""

from dataclasses import dataclass
from enum import IntEnum, StrEnum
from typing import Literal

Label = Literal["N", "V", "S"]


class Quality(StrEnum):
    """The state of the signal as a whole, which is that of its best lead."""

    GOOD = "good"
    NOISY = "noisy"
    CLIPPED = "clipped"
    FLAT = "flat"
    LEADS_OFF = "leads off"
    LOST = "signal lost"
    NO_ECG = "no ECG"


class LeadState(StrEnum):
    """What one lead holds. The value is the words for that lead's row."""

    GOOD = "good"
    UNKNOWN = "not judged yet"
    NOT_ANALYSED = "not analysed"
    NOISY = "noisy"
    OFF = "lead off"
    LOST = "signal lost"
    FLAT = "flat line"
    RAILED = "stuck at its limit"
    STUCK = "stuck at one value"
    OVERFLOW = "overflows its range"
    HUM = "only mains hum"
    NOT_ECG = "does not look like an ECG"
    TOO_FAST = "faster than 300 bpm"

    @property
    def is_fault(self) -> bool:
        """Whether a user should be told."""
        return self not in (LeadState.GOOD, LeadState.UNKNOWN, LeadState.NOT_ANALYSED)


class Pattern(StrEnum):
    """What a monitor names as information, and not as an alarm."""

    BIGEMINY = "bigeminy"
    TRIGEMINY = "trigeminy"
    COUPLET = "couplet"
    RUN = "run"
    DROPPED_BEAT = "dropped beat"
    PACING = "pacing"


class Priority(IntEnum):
    LOW = 1
    MEDIUM = 2
    HIGH = 3


class AlarmKind(StrEnum):
    ASYSTOLE = "asystole"
    VF = "vf"
    VT = "vt"
    RATE_HIGH = "rate_high"
    RATE_LOW = "rate_low"
    PAUSE = "pause"
    IRREGULAR = "irregular"
    LEADS_OFF = "leads_off"
    NOISY = "noisy"
    SIGNAL_LOST = "signal_lost"

    @property
    def technical(self) -> bool:
        """Whether it is about the equipment, not the heart."""
        return self in (AlarmKind.LEADS_OFF, AlarmKind.NOISY, AlarmKind.SIGNAL_LOST)

    @property
    def priority(self) -> Priority:
        if self in (AlarmKind.ASYSTOLE, AlarmKind.VF, AlarmKind.VT):
            return Priority.HIGH
        return Priority.LOW if self.technical else Priority.MEDIUM

    @property
    def words(self) -> str:
        """Its name for people."""
        return _ALARM_WORDS[self]


_ALARM_WORDS = {
    AlarmKind.ASYSTOLE: "Asystole",
    AlarmKind.VF: "Ventricular fibrillation",
    AlarmKind.VT: "Ventricular tachycardia",
    AlarmKind.RATE_HIGH: "Rate high",
    AlarmKind.RATE_LOW: "Rate low",
    AlarmKind.PAUSE: "Pause",
    AlarmKind.IRREGULAR: "Irregular rhythm",
    AlarmKind.LEADS_OFF: "Leads off",
    AlarmKind.NOISY: "Noisy signal",
    AlarmKind.SIGNAL_LOST: "Signal lost",
}


@dataclass(frozen=True, slots=True)
class BeatFound:
    index: int
    decided_index: int
    interval: int | None
    """Samples since the last beat; None for the first, and across a gap."""
    bpm: float | None
    """The displayed rate after this beat; None while it is withheld."""


@dataclass(frozen=True, slots=True)
class BeatLabelled:
    """Every beat gets one label, in order, at most one beat late."""

    index: int
    label: Label
    doubtful: bool = False
    """It looks more like noise than like a heartbeat."""


@dataclass(frozen=True, slots=True)
class BeatMeasured:
    """The wave boundaries of the beat at `index`, in samples. None is absent or not found."""

    index: int
    p_on: float | None
    qrs_on: float | None
    qrs_off: float | None
    t_peak: float | None
    t_off: float | None
    st_mv: float | None = None
    """The ST level 60 ms after the QRS; None where the scale is unknown."""


@dataclass(frozen=True, slots=True)
class AlarmChanged:
    index: int
    kind: AlarmKind
    active: bool


@dataclass(frozen=True, slots=True)
class PatternChanged:
    index: int
    pattern: Pattern
    active: bool


@dataclass(frozen=True, slots=True)
class Vitals:
    """What a display shows from `index` on. It is reported whenever any of it changes."""

    index: int
    bpm: float | None
    quality: Quality
    reason: str = ""
    """Why there is no rate, in a few words."""
    mains_hz: int | None = None
    """50 or 60 where hum is found."""
    leads: tuple[LeadState, ...] = ()
    """One for each of `SignalInfo.leads`."""


AnalysisEvent = BeatFound | BeatLabelled | BeatMeasured | AlarmChanged | PatternChanged | Vitals
