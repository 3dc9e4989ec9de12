"""The filtered samples that the trace draws, in order."""

from collections.abc import Callable

from monitor.core.samples import Floats
from monitor.ui.trace.display_filter import DisplayFilter


class Feed:
    """Filters a signal from `start` on, and remembers the last `kept` samples' worth.

    `read(start, stop)` may give fewer samples than it is asked for, if the rest are not ready.
    The values are a list: for the few that a frame brings, numpy costs several times as much.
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
        self.stop = start // self.step * self.step
        """The first sample that is not yet filtered."""
        self._kept = kept // self.step + 2
        self._values: list[float] = []

    def advance(self, stop: int) -> None:
        if (stop := stop // self.step * self.step) > self.stop:
            samples = self._read(self.stop, stop)
            values = self._filter.process(samples[: len(samples) // self.step * self.step])
            self.stop += len(values) * self.step
            self._values += values
            if len(self._values) > 2 * self._kept:
                del self._values[: -self._kept]

    def since(self, start: int) -> tuple[int, list[float]]:
        """The values from sample `start` on, and the sample at which the first of them begins."""
        count = min(max(self.stop // self.step - start // self.step, 0), len(self._values))
        return self.stop - count * self.step, self._values[len(self._values) - count :]
