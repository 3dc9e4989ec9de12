"""Standard input, in any wire protocol: a live pipe, or a file that is read at full speed."""

import os
import queue
import stat
import threading
import time
from collections.abc import Callable

from firmware_sim.protocols.bare import guess_format
from monitor.core.errors import InputError
from monitor.sources.base import Ended, SourceEvent, SourceOptions
from monitor.sources.receiver.advice import bare_advice
from monitor.sources.receiver.link import Link
from monitor.sources.receiver.probe import TAIL_BYTES

NAME = "standard input"
BLOCK_BYTES = 1 << 15
BLOCKS_QUEUED = 512  # 16 MB at most
MAX_UNREADABLE_BYTES = 1 << 20
ADVICE = "pipe in one number a line, or a board's bytes; to read a file, give its name"


class _Pipe:
    """A line that can only be listened to."""

    device, baud = NAME, 0
    has_baud = may_ask = may_be_dongle = False

    def write(self, data: bytes) -> None:
        pass


class StdinSource:
    """A thread does the reading, since Windows cannot poll a pipe."""

    def __init__(
        self,
        options: SourceOptions,
        *,
        descriptor: int = 0,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        try:
            is_file = stat.S_ISREG(os.fstat(descriptor).st_mode)
        except OSError:
            raise InputError(f"{NAME} is closed; {ADVICE}") from None
        self._clock = clock
        self._heard_s = clock()
        self._link, self._pipe = Link(NAME, options, is_file=is_file), _Pipe()
        self._link.attach(self._pipe, self._heard_s)
        self._unreadable_bytes, self._tail = 0, b""
        self._has_ended = False
        self._blocks: queue.SimpleQueue[tuple[float, bytes]] = queue.SimpleQueue()
        self._room = threading.Semaphore(BLOCKS_QUEUED)
        self._is_closed = False
        threading.Thread(target=self._pump, args=(descriptor,), name="stdin", daemon=True).start()

    @property
    def can_wait(self) -> bool:
        return not self._link.is_paced

    def read(self) -> list[SourceEvent]:
        if self._has_ended:
            return []
        taken_bytes = 0
        while taken_bytes < 4 * BLOCK_BYTES and not self._blocks.empty():
            arrived_s, block = self._blocks.get()
            self._room.release()
            if not block:
                return self._end(arrived_s)
            self._take(arrived_s, block)
            taken_bytes += len(block)
        if not self._blocks.empty():
            return self._link.events(self._heard_s)
        now_s = self._clock()
        self._link.feed(self._pipe, now_s, b"")
        return self._link.events(now_s)

    def close(self) -> None:
        self._is_closed = True
        self._room.release()

    def _pump(self, descriptor: int) -> None:
        block = b"start"
        while block and self._room.acquire() and not self._is_closed:
            try:
                block = os.read(descriptor, BLOCK_BYTES)
            except BlockingIOError:  # whoever made the pipe left it non-blocking
                time.sleep(0.005)
                self._room.release()
                continue
            except OSError:
                block = b""
            self._blocks.put((self._clock(), block))

    def _take(self, arrived_s: float, block: bytes) -> None:
        self._heard_s = arrived_s
        self._link.feed(self._pipe, arrived_s, block)
        if not self._link.has_linked:
            self._unreadable_bytes += len(block)
            self._tail = (self._tail + block)[-TAIL_BYTES:]
            if self._unreadable_bytes > MAX_UNREADABLE_BYTES:
                raise self._no_samples()

    def _end(self, ended_s: float) -> list[SourceEvent]:
        self._has_ended = True
        self._link.finish(ended_s)
        if not self._link.has_linked:
            raise self._no_samples()
        return [*self._link.events(ended_s), Ended()]

    def _no_samples(self) -> InputError:
        if bare_format := guess_format(self._tail):
            return InputError(f"{NAME} {bare_advice(bare_format, 0, has_baud=False)}")
        return InputError(f"{NAME} {'holds no samples' if self._tail else 'is empty'}; {ADVICE}")
