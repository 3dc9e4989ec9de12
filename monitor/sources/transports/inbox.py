"""Where a transport's thread leaves what has happened, with its time, for the source to collect."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from firmware_sim.protocols.base import Decoder, Sample
from monitor.core.text import printable
from monitor.sources.base import Battery, Notice
from monitor.sources.transports.line_ends import LineEnds

TURN_S = 0.1  # a transport looks at `stopping` this often
RETRY_S = 0.5
MAX_MESSAGE_BYTES = 1 << 16
MAX_WAITING_BYTES = 1 << 23
MAX_BYTES_AT_ONCE = 1 << 17  # a larger backlog is collected over several calls
POST_BYTES = 100  # what a post or a sample weighs, besides its data
TOO_LARGE = "a message of over {:,} bytes was dropped; have the board send fewer samples at once"
TOO_FAST = "messages come faster than they can be read, and some were dropped"


@dataclass(eq=False)
class Peer:
    """One connection to a device. It is a `DeviceLine`, with no baud rate."""

    device: str
    send: Callable[[bytes], None] | None
    decoder: Decoder | None
    patience_s: float | None
    has_samples: bool = False
    has_baud: bool = False
    baud: int = 0
    may_be_dongle: bool = False
    may_ask: bool = field(init=False)

    def __post_init__(self) -> None:
        self.may_ask = self.send is not None

    def write(self, data: bytes) -> None:
        if self.send:
            self.send(data)


class Closed(NamedTuple):
    why: str


class Complaint(NamedTuple):
    text: str


Post = Peer | bytes | list[Sample] | Closed | Complaint | Notice | Battery | Exception


class Inbox:
    """A transport has one connection at a time: `opened`, any number of `received`, `closed`."""

    def __init__(
        self, *, may_be_text: bool = True, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.stopping = threading.Event()
        self.has_news = threading.Event()
        self.has_heard = False
        """Whether anything was received on this connection."""
        self._may_be_text = may_be_text
        self._clock = clock
        self._lock = threading.Lock()
        self._posts: deque[tuple[float, int, Post]] = deque()
        self._waiting_bytes = 0
        self._peer: Peer | None = None
        self._line_ends: LineEnds | None = None
        self._heard_s = 0.0
        self._warnings: set[str] = set()

    @property
    def has_samples(self) -> bool:
        """Whether this connection has proved to carry samples."""
        return bool(self._peer and self._peer.has_samples)

    @property
    def silent_s(self) -> float:
        return self._clock() - self._heard_s

    def ready(self) -> None:
        """The source is in order, though there may be no device yet."""
        self.has_news.set()

    def opened(
        self,
        device: str,
        *,
        send: Callable[[bytes], None] | None = None,
        decoder: Decoder | None = None,
        is_uart: bool = False,
        patience_s: float | None = None,
    ) -> None:
        """Without a `decoder`, the protocol is searched for; with `send`, by queries too.

        `patience_s` is for a device that is known to be silent at first.
        """
        self._peer = Peer(printable(device), send, decoder, patience_s)
        self._line_ends = LineEnds(is_uart=is_uart) if self._may_be_text and not decoder else None
        self._heard_s, self.has_heard = self._clock(), False
        self.post(self._peer)

    def received(self, message: bytes | list[Sample]) -> None:
        self._heard_s, self.has_heard = self._clock(), True
        if self._waiting_bytes > MAX_WAITING_BYTES:
            self.warn(TOO_FAST)
        elif isinstance(message, list):
            self.post(message, POST_BYTES * len(message))
        else:
            self.post(self._line_ends.ended(message) if self._line_ends else message, len(message))

    def fits(self, message: bytes, max_bytes: int) -> bool:
        """Whether a message is small enough. If not, the user is told."""
        if len(message) > max_bytes:
            self.warn(TOO_LARGE.format(max_bytes))
        return len(message) <= max_bytes

    def closed(self, why: str) -> None:
        """The connection has ended, or could not be made."""
        self._peer = None
        self.post(Closed(printable(why)))

    def complain(self, text: str) -> None:
        """Say why there are no samples, and what to try. It may be said any number of times."""
        self.post(Complaint(printable(text)))

    def warn(self, text: str) -> None:
        """The user sees each warning once."""
        if text not in self._warnings:
            self._warnings.add(text)
            self.post(Notice(printable(text)))

    def post(self, post: Post, data_bytes: int = 0) -> None:
        with self._lock:
            self._posts.append((self._clock(), POST_BYTES + data_bytes, post))
            self._waiting_bytes += POST_BYTES + data_bytes
        self.has_news.set()

    def collect(self) -> tuple[list[tuple[float, Post]], float]:
        """The oldest posts with their times, and the time up to which they tell everything."""
        posts: list[tuple[float, Post]] = []
        with self._lock:
            left_bytes = max(0, self._waiting_bytes - MAX_BYTES_AT_ONCE)
            while self._waiting_bytes > left_bytes:
                time_s, weight, post = self._posts.popleft()
                self._waiting_bytes -= weight
                posts.append((time_s, post))
            return posts, posts[-1][0] if self._posts else self._clock()
