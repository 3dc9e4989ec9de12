"""What a user can choose about the analysis."""

from dataclasses import dataclass
from typing import Literal

from monitor.core.errors import InputError
from monitor.core.samples import SignalInfo


@dataclass(frozen=True, kw_only=True)
class AnalysisSettings:
    detector: Literal["adaptive", "classic"] = "adaptive"
    threshold: float | None = None
    """The classic detector's swing, in the signal's unit. None is the default for that unit."""
    rate_low_bpm: float = 50.0
    rate_high_bpm: float = 120.0
    waves: bool = True

    def __post_init__(self) -> None:
        if self.detector not in ("adaptive", "classic"):
            raise InputError(f"there is no detector {self.detector!r}; give adaptive or classic")
        if self.threshold is not None and not 0 < self.threshold < float("inf"):
            raise InputError(f"--threshold {self.threshold:g} cannot be used; give one above 0")
        if not 0 <= self.rate_low_bpm < self.rate_high_bpm:
            raise InputError(
                f"the rate limits {self.rate_low_bpm:g} and {self.rate_high_bpm:g} bpm are out of "
                "order; give a --rate-low of 0 or more, under --rate-high"
            )

    def classic_threshold(self, unit: str) -> float:
        """The swing to use: by default between the T wave and the QRS of a 1 mV, 10-bit ECG."""
        return self.threshold or (0.6 if unit == "mV" else 120.0)


def analysed_leads(info: SignalInfo, settings: AnalysisSettings) -> tuple[int, ...]:
    """The numbers of the leads that the analysis uses. The main lead is always the first."""
    return (0,) if settings.detector == "classic" else ecg_leads(info)


def ecg_leads(info: SignalInfo) -> tuple[int, ...]:
    """The numbers of the main lead and of every other that is an ECG."""
    return tuple(number for number, lead in enumerate(info.leads) if lead.is_ecg or not number)
