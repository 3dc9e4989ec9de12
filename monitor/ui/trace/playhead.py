"""Moving the trace smoothly, however its samples arrive."""

from collections import deque

MAX_WAIT_S = 2.5  # a strap sends every 0.56 s, and some boards every 2 s; longer is an outage
ARRIVALS_REMEMBERED = 8


class Playhead:
    """Spreads each arrival over the time that the next is expected to take.

    A steady stream is shown at once, and bursts lag by one burst. The lag never builds up.
    """

    def __init__(self) -> None:
        self._position = 0.0
        self._target = 0
        self._arrived_s: float | None = None
        self._shown_s = 0.0
        self._waits_s: deque[float] = deque([0.0], maxlen=ARRIVALS_REMEMBERED)

    def advance(self, available: int, now_s: float) -> int:
        """How many of the `available` samples to show at `now_s`."""
        if available != self._target:
            if self._arrived_s is not None and (wait_s := now_s - self._arrived_s) < MAX_WAIT_S:
                self._waits_s.append(wait_s)
            self._target, self._arrived_s = available, now_s
        if self._arrived_s is not None:
            frame_s = now_s - self._shown_s
            # Half a frame of slack, so that an uneven timer does not count as a burst.
            left_s = self._arrived_s + max(self._waits_s) - now_s - frame_s / 2
            share = 1.0 if left_s <= frame_s else frame_s / left_s
            self._position += (self._target - self._position) * share
        self._shown_s = now_s
        return min(round(self._position), available)
