"""The ring buffer between a source and its readers."""

import threading
from collections.abc import Callable

import numpy as np

from monitor.core.samples import Block

BYTES_PER_VALUE = 9  # a float, and the reason for a gap


class RingBuffer:
    """The newest `capacity` samples of every lead, addressed by their absolute index.

    One thread writes and never waits for a reader. Any number of threads read.
    """

    def __init__(self, capacity: int, *, leads: int = 1, start: int = 0) -> None:
        self.capacity = capacity
        self.lead_count = leads
        self.written = start
        """The index that the next sample will get."""
        self._start = start
        self._slots = Block(np.empty((capacity, leads)), np.empty((capacity, leads), np.uint8))
        self._lock = threading.Lock()

    @property
    def oldest(self) -> int:
        """The index of the oldest sample that is still held."""
        return max(self._start, self.written - self.capacity)

    def write(self, block: Block) -> None:
        kept = block[-self.capacity :]
        with self._lock:
            stop = self.written + len(block)
            done = 0
            for slots in self._spans(stop - len(kept), stop):
                piece = kept[done : done + len(slots)]
                slots.values[:], slots.gaps[:] = piece.values, piece.gaps
                done += len(slots)
            self.written = stop

    def read(self, start: int, stop: int) -> tuple[int, Block]:
        """Copy those of samples start..stop that are held. Also gives the index of the first."""
        with self._lock:
            start = max(start, self.oldest)
            return start, Block.join(self._spans(start, min(stop, self.written)))

    def _spans(self, start: int, stop: int) -> list[Block]:
        """Views of the slots for start..stop: two where the span wraps."""
        if stop <= start:
            return [self._slots[:0]]
        first = start % self.capacity
        last = first + stop - start
        if last <= self.capacity:
            return [self._slots[first:last]]
        return [self._slots[first:], self._slots[: last - self.capacity]]


class Cursor:
    """One reader's place in a ring buffer. A read that finds samples lost calls `on_overrun`."""

    def __init__(
        self,
        ring: RingBuffer,
        position: int = 0,
        *,
        on_overrun: Callable[[], object] = lambda: None,
    ) -> None:
        self._ring = ring
        self._on_overrun = on_overrun
        self.position = position
        self.overrun = 0
        """How many samples were overwritten before this reader got to them."""

    @property
    def behind(self) -> int:
        return self._ring.written - self.position

    def read(self, max_count: int) -> Block:
        """Up to `max_count` unread samples. Overwritten ones keep their place, as lost samples."""
        start, block = self._ring.read(self.position, self.position + max_count)
        if missed := min(start - self.position, max_count):
            self.overrun += missed
            self._on_overrun()
            block = Block.join([Block.missing(missed, block.lead_count), block])
        self.position += len(block)
        return block
