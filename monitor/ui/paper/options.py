"""What a user can choose about a printed page."""

from dataclasses import dataclass
from typing import Literal

from monitor.ui.trace.display_filter import Filter

PageSize = Literal["letter", "a4"]
PAGE_MM: dict[PageSize, tuple[float, float]] = {"letter": (279.4, 215.9), "a4": (297.0, 210.0)}
PAPER_EXTENSIONS = (".pdf", ".svg", ".png")


@dataclass(frozen=True, kw_only=True)
class PaperOptions:
    start_s: float = 0.0
    stop_s: float | None = None
    """None is the recording's end."""
    page: PageSize = "letter"
    filter: Filter = Filter.RAW
    grid: bool = True
    black_and_white: bool = False
    pulse: bool = True
    """The 1 mV calibration pulse at the start of each row."""
    header: bool = False
    """The recording's name, leads and rate, and the analysis of the time that is printed."""
    patient: bool = False
    """The header, with the file's identifying fields in it."""
    denoise: bool = False
