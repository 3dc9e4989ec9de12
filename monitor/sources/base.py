"""The interface that the emulator, a device and a replayed file share."""

from dataclasses import dataclass
from typing import Protocol

from monitor.core.recording import ReadOptions
from monitor.core.samples import Annotation, Block, SignalInfo


@dataclass(frozen=True, kw_only=True)
class SourceOptions(ReadOptions):
    """The command line's options for a source. None means: work it out."""

    baud: int | None = None
    protocol: str | None = None
    speed: float = 1.0
    """Times real time, for a replay or the emulator. Infinity is as fast as it can be analysed."""
    loop: bool = False


@dataclass(frozen=True)
class LinkChanged:
    """The source came or went. `detail` says what it is, or why there is none and what to try."""

    connected: bool
    detail: str = ""


@dataclass(frozen=True)
class Notice:
    """A warning for the user. The session goes on."""

    text: str


@dataclass(frozen=True)
class Battery:
    """The charge that a wireless device reports: on connecting, and whenever it changes."""

    percent: int


@dataclass(frozen=True)
class Ended:
    """A file or pipe has no more samples."""


SourceEvent = SignalInfo | Block | Annotation | LinkChanged | Notice | Battery | Ended
"""A `SignalInfo` comes before the first `Block`, and again whenever the rate is refined.

An `Annotation` is a true or reference label; its index counts the samples delivered so far.
"""


class Source(Protocol):
    """Samples as they become due. One thread calls `read` and, at the end, `close`."""

    @property
    def can_wait(self) -> bool:
        """Whether nothing is lost if `read` is called late, as with a file."""

    def read(self) -> list[SourceEvent]:
        """Return what has happened since the last call, without waiting for more.

        It is called every 5 to 50 ms, and never takes much longer than that. While a link is
        down, time goes on: lost samples keep coming at the usual rate. Raises InputError where
        trying again cannot help.
        """

    def close(self) -> None: ...
