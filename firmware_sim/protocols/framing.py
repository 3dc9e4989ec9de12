"""What the binary protocols share: finding frames among junk, and sizing the gaps between them."""

import re
import struct
from abc import abstractmethod

from firmware_sim.protocols.base import Decoder, Sample

TEXT_KEPT = 256  # bytes between frames that are searched for a reply; longer than any banner
MAX_STEP = 4  # counters further apart than this do not vouch for each other
MAX_FRAMES_DAMAGED = 3  # a longer run of junk says nothing about how many frames it replaced
FRAMES_TO_LOCK = 3
BYTE_PERIOD = 256


def channel_names(prefix: str, count: int, first: int = 0) -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in range(first, first + count))


def frames_in(junk_bytes: int, frame_bytes: int) -> int:
    """How many frames some junk replaced, where no counter tells. One at least marks a long run."""
    frames = round(junk_bytes / frame_bytes)
    return frames if frames <= MAX_FRAMES_DAMAGED else 1


class FrameDecoder(Decoder):
    """Searches for `pattern`, and gives each match to `_decode`."""

    pattern: re.Pattern[bytes]
    max_frame_bytes: int

    def __init__(self) -> None:
        self._unread = b""
        self._between = b""

    def feed(self, data: bytes) -> list[Sample]:
        buffer = self._unread + data
        samples: list[Sample] = []
        used = search_from = 0
        while frame := self.pattern.search(buffer, search_from):
            if not self._is_intact(frame[0]):
                search_from = frame.start() + 1
                continue
            if self._between or frame.start() > used:
                self._overhear(self._between + buffer[used : frame.start()])
                self._between = b""
                self.dropped_bytes += frame.start() - used
            samples += self._decode(frame[0])
            used = search_from = frame.end()
        undecided = max(used, len(buffer) - self.max_frame_bytes + 1)
        self._overhear(self._between + buffer[used:])
        self._between = (self._between + buffer[used:undecided])[-TEXT_KEPT:]
        self.dropped_bytes += undecided - used
        self._unread = buffer[undecided:]
        return samples

    def _is_intact(self, frame: bytes) -> bool:
        return True

    def _overhear(self, text: bytes) -> None:
        """Look for a reply in the latest bytes that were no frame. It may be shown them again."""

    @abstractmethod
    def _decode(self, frame: bytes) -> list[Sample]: ...


class FrameCounter:
    """Turns a wrapping counter that no checksum protects into gaps.

    A damaged counter must not invent a gap, so a frame that is out of step waits until the next
    one bears it out.
    """

    def __init__(self, period: int) -> None:
        self._period = period
        self._expected: int | None = None
        self._doubted: tuple[int, Sample] | None = None

    def place(self, counter: int, sample: Sample) -> list[Sample]:
        """Return the samples that are now certain, with `lost_before` filled in."""
        doubted, self._doubted = self._doubted, None
        if counter == self._expected:
            return [self._accept(counter, sample)]
        if doubted and self._bears_out(doubted[0], counter):
            return [self._accept(*doubted), self._accept(counter, sample)]
        self._doubted = counter, sample
        return []

    def rules_out(self, counter: int) -> bool:
        """Whether this is the second frame in a row that is far out of step. If so, start anew."""
        is_near = self._expected is not None and self._lost(counter) <= MAX_STEP
        if is_near or not self._doubted or self._bears_out(self._doubted[0], counter):
            return False
        self._doubted = None
        return True

    def _bears_out(self, doubted: int, counter: int) -> bool:
        step = (counter - doubted) % self._period
        if self._expected is None:
            return step == 1
        return 0 < step <= MAX_STEP and self._lost(doubted) < self._lost(counter)

    def _lost(self, counter: int) -> int:
        return 0 if self._expected is None else (counter - self._expected) % self._period

    def _accept(self, counter: int, sample: Sample) -> Sample:
        lost = self._lost(counter)
        self._expected = (counter + 1) % self._period
        return sample._replace(lost_before=lost) if lost else sample


class RowDecoder(FrameDecoder):
    """For frames of a header, a one-byte counter, some big-endian uint16 readings and a last byte.

    It looks first for a run of equal frames, and from then on for frames of that size.
    """

    counter_period = BYTE_PERIOD

    def __init__(self, header: bytes, reading: bytes, last: bytes, max_channels: int) -> None:
        """`reading` and `last` are patterns."""
        super().__init__()
        self._counter_at = len(header)
        self._patterns = {
            len(header) + 2 * n + 2: b"%b.(?:%b){%d}%b" % (re.escape(header), reading, n, last)
            for n in range(1, max_channels + 1)
        }
        runs = (pattern * FRAMES_TO_LOCK for pattern in self._patterns.values())
        self.pattern = re.compile(b"|".join(runs), re.DOTALL)
        self.max_frame_bytes = FRAMES_TO_LOCK * max(self._patterns)
        self._names: tuple[str, ...] = ()
        self._counter = FrameCounter(BYTE_PERIOD)

    def _is_intact(self, frame: bytes) -> bool:
        if self._names:
            return True
        counters = frame[self._counter_at :: len(frame) // FRAMES_TO_LOCK]
        return all((counters[0] + n) % BYTE_PERIOD == at for n, at in enumerate(counters))

    def _decode(self, frame: bytes) -> list[Sample]:
        if not self._names:
            return self._lock(frame)
        counter, *counts = struct.unpack_from(f">B{len(self._names)}H", frame, self._counter_at)
        return self._counter.place(counter, Sample(self._names, tuple(counts)))

    def _lock(self, run: bytes) -> list[Sample]:
        size = self.max_frame_bytes = len(run) // FRAMES_TO_LOCK
        self._names = channel_names("A", (size - self._counter_at - 2) // 2)
        self.pattern = re.compile(self._patterns[size], re.DOTALL)
        frames = (run[start : start + size] for start in range(0, len(run), size))
        return [sample for frame in frames for sample in self._decode(frame)]
