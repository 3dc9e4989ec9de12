"""What a user can choose about a printed page."""

from dataclasses import dataclass
from typing import Literal

PageSize = Literal["letter", "a4"]
PAGE_MM: dict[PageSize, tuple[float, float]] = {"letter": (279.4, 215.9), "a4": (297.0, 210.0)}
PAPER_EXTENSIONS = (".pdf", ".svg", ".png")


@dataclass(frozen=True, kw_only=True)
class PaperOptions:
    start_s: float = 0.0
    stop_s: float | None = None
    """None is the recording's end."""
    page: PageSize = "letter"
    grid: bool = True
    black_and_white: bool = False
    pulse: bool = True
    """The 1 mV calibration pulse at the start of each row."""
    header: bool = False
    """The recording's name, lead and rate."""
    patient: bool = False
    """The header, with the file's identifying fields in it."""
    clock_s: float = 0.0
    """The time to print for the first sample, where the leads are cut from a longer recording."""
    denoised: bool = False
    """Whether the foot must say that the trace is not the raw signal."""
