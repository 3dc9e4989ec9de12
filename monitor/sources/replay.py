"""A recorded file played as a live source."""

import threading
import time
from bisect import bisect_left
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from monitor.core.recording import Recording
from monitor.core.samples import Block, Gap
from monitor.sources.base import Ended, LinkChanged, Notice, SourceEvent
from monitor.sources.pacing import Pacer

READ_AHEAD = 1 << 16  # values of all leads; a file read costs milliseconds, whatever its size
JUMPS_KEPT = 64


class ReplaySource:
    """Plays a recording, with speed, pause, seek and loop. Any thread may use those controls.

    A jump delivers one `Gap.SPLICE` sample, so that no interval is measured across it.
    """

    can_wait = True

    def __init__(
        self,
        recording: Recording,
        *,
        speed: float = 1.0,
        loop: bool = False,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.recording = recording
        self.loop = loop
        self.speed = speed
        self.paused = False
        self.position = 0
        """The file's next sample."""
        self._clock = clock
        self._pacer = Pacer(recording.sample_rate, speed, clock)
        self._delivered = 0
        self._jumps = deque([(0, 0)], maxlen=JUMPS_KEPT)  # (samples delivered, file position)
        self._block_start, self._block = 0, recording.block(0, 0)
        self._lock = threading.RLock()
        self._pending: list[SourceEvent] = [
            recording.info,
            LinkChanged(True, recording.choices),
            *map(Notice, recording.warnings),
        ]

    def set_speed(self, speed: float) -> None:
        with self._lock:
            self.speed = speed
            self._pacer = Pacer(self.recording.sample_rate, speed, self._clock)

    def play(self) -> None:
        with self._lock:
            self.paused = False
            self.set_speed(self.speed)  # the time spent paused is not made up

    def pause(self) -> None:
        self.paused = True

    def seek(self, position: int) -> None:
        with self._lock:
            self.position = min(max(position, 0), max(self.recording.length - 1, 0))
            self._pending.append(Block.missing(1, self._block.lead_count, Gap.SPLICE))
            self._delivered += 1
            self._jumps.append((self._delivered, self.position))
            self.set_speed(self.speed)  # nor is the time spent at the file's end

    def file_index(self, delivered_index: int) -> int:
        """Where in the file a recently delivered sample came from."""
        with self._lock:
            for delivered, position in reversed(self._jumps):
                if delivered <= delivered_index:
                    return position + delivered_index - delivered
        return 0

    def read(self) -> list[SourceEvent]:
        with self._lock:
            left = self.recording.length - self.position
            if left and not self.paused and (count := min(self._pacer.due(), left)):
                self._deliver(count)
                if count == left and not self.loop:
                    self._pending.append(Ended())
            if self.loop and self.position == self.recording.length:
                self.seek(0)
            events, self._pending = self._pending, []
        return events

    def close(self) -> None:
        """A recording holds nothing open."""

    def _deliver(self, count: int) -> None:
        start, stop = self.position, self.position + count
        if start < self._block_start or stop > self._block_start + len(self._block):
            ahead = READ_AHEAD // self._block.lead_count
            self._block_start, self._block = start, self.recording.block(start, stop + ahead)
        self._pending.append(self._block[start - self._block_start : stop - self._block_start])
        labels = self.recording.annotations
        first, last = (bisect_left(labels, at, key=lambda a: a.index) for at in (start, stop))
        shift = self._delivered - start
        self._pending += [replace(label, index=label.index + shift) for label in labels[first:last]]
        self.position = stop
        self._delivered += count
