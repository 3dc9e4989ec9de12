"""Draining a source into the ring buffer."""

import math
import time
from collections.abc import Callable

from monitor.core.ring_buffer import BYTES_PER_VALUE, RingBuffer
from monitor.core.samples import Block, SignalInfo
from monitor.session.messages import Post
from monitor.sources.base import Ended, Source
from monitor.sources.pacing import MAX_AT_ONCE

HISTORY_S = 20 * 60  # how far back a frozen trace can be scrolled
MIN_CAPACITY = 1 << 19  # room for several blocks of a source at full speed
MAX_BYTES = 76_000_000  # still 14 minutes of one lead at 10 kHz, or of twelve at 833 Hz


class Acquisition:
    """The ring buffer's one writer. `ring` and `info` exist once the source has described itself.

    A source that can wait is left alone while `readers_behind()`; a live one never is.
    """

    def __init__(self, source: Source, post: Post, readers_behind: Callable[[], bool]) -> None:
        self.ring: RingBuffer | None = None
        self.info: SignalInfo | None = None
        self.ended_at: int | None = None
        """How many samples there were when the source last ended."""
        self.deadline_s = math.inf
        """The time on the monotonic clock at which the signal counts as ended."""
        self.on_samples: Callable[[], object] = lambda: None
        """Called on the reading thread, once new samples are in the ring buffer."""
        self._source = source
        self._post = post
        self._readers_behind = readers_behind

    def step(self) -> bool:
        if time.monotonic() >= self.deadline_s:
            self._end()
            return False
        if self._source.can_wait and self._readers_behind():
            return False
        count = 0
        for event in self._source.read():
            match event:
                case Block():
                    assert self.ring is not None, "a source describes itself before its samples"
                    self.ring.write(event)
                    count += len(event)
                case Ended():
                    self._end()
                case SignalInfo():
                    self.info = event
                    self.ring = self.ring or RingBuffer(_capacity(event), leads=len(event.leads))
                    self._post([event])
                case _:
                    self._post([event])
        if count:
            self.on_samples()
        return count >= MAX_AT_ONCE

    def _end(self) -> None:
        self.ended_at = self.ring.written if self.ring else 0

    def finish(self) -> None:
        self._source.close()


def _capacity(info: SignalInfo) -> int:
    wanted = max(round(HISTORY_S * info.sample_rate), MIN_CAPACITY)
    return min(wanted, max(MAX_BYTES // (BYTES_PER_VALUE * len(info.leads)), 2 * MAX_AT_ONCE))
