"""Standard input, in any wire protocol: a live pipe, or a file that is read at full speed."""

import os
import queue
import stat
import threading
import time
from collections.abc import Callable

from firmware_sim.protocols import PROTOCOLS, protocol_named
from firmware_sim.protocols.base import Decoder
from monitor.core.errors import InputError
from monitor.sources.base import Ended, LinkChanged, SourceEvent, SourceOptions
from monitor.sources.receiver.opening import Batch
from monitor.sources.receiver.probe import Candidate, Listener
from monitor.sources.receiver.receiver import LONGEST_STALL_S, SILENT_S, Receiver

NAME = "standard input"
BLOCK_BYTES = 1 << 15
BLOCKS_QUEUED = 512  # 16 MB at most
MOST_UNREADABLE_BYTES = 1 << 20
ADVICE = "pipe in one number a line, or a board's bytes; to read a file, give its name"


class StdinSource:
    """A thread does the reading, since Windows cannot poll a pipe."""

    def __init__(
        self,
        options: SourceOptions,
        *,
        descriptor: int = 0,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        if options.protocol:
            protocol_named(options.protocol)
        try:
            is_file = stat.S_ISREG(os.fstat(descriptor).st_mode)
        except OSError:
            raise InputError(f"{NAME} is closed; {ADVICE}") from None
        self._clock = clock
        self._listener = Listener([options.protocol] if options.protocol else list(PROTOCOLS))
        self._decoder: Decoder | None = None
        self._receiver = Receiver(NAME, options, is_file=is_file)
        self._unreadable_bytes = 0
        self._heard_s = clock()
        self._is_silent = self._has_ended = False
        self._blocks: queue.SimpleQueue[tuple[float, bytes]] = queue.SimpleQueue()
        self._room = threading.Semaphore(BLOCKS_QUEUED)
        self._is_closed = False
        threading.Thread(target=self._pump, args=(descriptor,), name="stdin", daemon=True).start()

    @property
    def can_wait(self) -> bool:
        return not self._receiver.is_paced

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
            return self._receiver.events(self._heard_s)
        now_s = self._clock()
        complaints = self._watch_silence(now_s) if self._receiver.is_paced else []
        return self._receiver.events(now_s) + complaints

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
        if self._decoder:
            if samples := self._decoder.feed(block):
                if self._is_silent:
                    self._receiver.connect(self._decoder, NAME)
                self._heard_s, self._is_silent = arrived_s, False
                self._receiver.add(Batch(arrived_s, samples))
        elif winner := self._listener.feed(arrived_s, block):
            self._heard_s, self._is_silent = arrived_s, False
            self._adopt(winner)
        else:
            self._unreadable_bytes += len(block)
            if self._unreadable_bytes > MOST_UNREADABLE_BYTES:
                raise InputError(f"{NAME} holds no samples; {ADVICE}")

    def _adopt(self, winner: Candidate) -> None:
        self._decoder = winner.decoder
        self._receiver.connect(winner.decoder, f"{winner.description} on {NAME}")
        for batch in winner.batches:
            self._receiver.add(batch)

    def _watch_silence(self, now_s: float) -> list[SourceEvent]:
        silence_s = now_s - self._heard_s
        if silence_s > LONGEST_STALL_S:
            self._receiver.lose(now_s)
        if self._is_silent or silence_s <= (SILENT_S if self._decoder else LONGEST_STALL_S):
            return []
        self._is_silent = True
        cause = "has stopped sending samples" if self._decoder else f"has sent no samples; {ADVICE}"
        return [LinkChanged(False, f"{NAME} {cause}")]

    def _end(self, ended_s: float) -> list[SourceEvent]:
        self._has_ended = True
        if self._decoder is None:
            if not self._listener.best.evidence:
                cause = "holds no samples" if self._unreadable_bytes else "is empty"
                raise InputError(f"{NAME} {cause}; {ADVICE}")
            self._adopt(self._listener.best)
        self._receiver.finish()
        return [*self._receiver.events(ended_s), Ended()]
