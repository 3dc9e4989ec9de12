"""The filtered samples that the trace draws, in order."""

from collections.abc import Callable

import numpy as np

from monitor.ring_buffer import RingBuffer
from monitor.samples import Chunk, Floats
from monitor.ui.trace.display_filter import DisplayFilter


class Feed:
    """Filters a signal from `start` on, and remembers the last `kept` samples' worth.

    `read(start, stop)` may give fewer samples than it is asked for, if the rest are not ready.
    """

    def __init__(
        self,
        read: Callable[[int, int], Floats],
        display_filter: DisplayFilter,
        start: int,
        kept: int,
    ) -> None:
        self.step = display_filter.step
        """How many samples each value stands for."""
        self._read = read
        self._filter = display_filter
        self._ring = RingBuffer(kept // self.step + 2, start // self.step)

    @property
    def stop(self) -> int:
        """The first sample that is not yet filtered."""
        return self._ring.written * self.step

    def advance(self, stop: int) -> None:
        if (stop := stop // self.step * self.step) > self.stop:
            samples = self._read(self.stop, stop)
            values = self._filter.process(samples[: len(samples) // self.step * self.step])
            self._ring.write(Chunk(values, np.isnan(values).view(np.uint8)))

    def since(self, start: int) -> tuple[int, Floats]:
        """The values from sample `start` on, and the sample at which the first of them begins."""
        first, chunk = self._ring.read(start // self.step, self._ring.written)
        return first * self.step, chunk.values
