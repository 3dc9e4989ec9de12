"""Playing samples in real time."""

import math
import time
from collections.abc import Callable

MAX_AT_ONCE = 1 << 15  # a block at full speed; a larger backlog is paid off over several calls


class Pacer:
    """Says how many samples are due. It counts from one starting time, so it never drifts."""

    def __init__(
        self, sample_rate: float, speed: float = 1.0, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._per_second = sample_rate * speed
        self._clock = clock
        self._start_s: float | None = None
        self._given = 0

    def due(self) -> int:
        """The samples that have fallen due since the last call. The first call starts the clock."""
        if math.isinf(self._per_second):
            return MAX_AT_ONCE
        now_s = self._clock()
        if self._start_s is None:
            self._start_s = now_s
        count = int(min((now_s - self._start_s) * self._per_second - self._given, MAX_AT_ONCE))
        self._given += count
        return count
