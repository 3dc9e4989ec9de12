"""What a session tells the program that shows it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from monitor.analysis.events import AnalysisEvent
from monitor.analysis.signal_log import GapCounts
from monitor.core.samples import Annotation, SignalInfo
from monitor.sources.base import Battery, Ended, LinkChanged, Notice


@dataclass(frozen=True)
class Failed:
    """One part of the session has stopped on an error. The others go on."""

    text: str
    error: Exception
    fatal: bool
    """Whether there is no monitoring without that part."""


SessionEvent = (
    AnalysisEvent | SignalInfo | Annotation | LinkChanged | Notice | Battery | Ended | Failed
)
"""`Ended` comes once the last sample of the source, or of the duration, has been analysed."""

Post = Callable[[Sequence[SessionEvent | GapCounts]], None]
"""How a session's threads hand over events, and the samples that the summary is to count."""
