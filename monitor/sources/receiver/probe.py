"""Finding out what a device speaks, and at what baud rate.

Every decoder listens at once, and the first to give a run of samples wins. Bytes that none can read
mean a wrong baud rate, so the next is tried. Only a port that stays silent is asked who it is,
because one device's question is another's command.
"""

import re
from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

from firmware_sim.protocols import PROTOCOLS
from firmware_sim.protocols.base import Decoder
from monitor.sources.receiver.opening import Batch
from monitor.sources.receiver.queries import Query

# The likeliest first. Never 1200, which puts a native-USB Arduino into its bootloader.
BAUDS = (
    *(115_200, 9600, 57_600, 230_400, 38_400, 19_200, 250_000, 500_000, 1_000_000, 460_800),
    *(921_600, 2_000_000, 222_222, 74_880, 4800),
)
BOOTLOADER_BAUD = 1200
CONVINCING = 16  # samples of one shape; start-up text has fewer
CONVINCING_IF_SLOW, SLOW_S = 3, 1.0
BATCHES_KEPT = 1000
SLICE_BYTES = 4096  # a large read is tried in slices, so that the losers see little of it
JUNK_BYTES = 24  # more than the glitch of a reset
DWELL_S = 0.2  # of unreadable bytes, before the next baud rate
PROMISING_DWELL_S = 1.0
DWELL_PER_READ_S = 0.05  # so that the quiet after a boot ROM's noise does not count
QUIET_S = 0.6  # after start-up text, before a query
COMMAND_GAP_S = 0.1
START_S = 2.5  # a started device has this long to send
QUOTED_BYTES = 80
_NOT_TEXT = re.compile(rb"[^ -~\r\n\t]")


@dataclass
class Candidate:
    """One protocol's reading of the bytes so far."""

    protocol: str
    decoder: Decoder
    batches: deque[Batch] = field(default_factory=lambda: deque(maxlen=BATCHES_KEPT))
    shapes: Counter[tuple[str, ...]] = field(default_factory=Counter)

    def feed(self, now_s: float, data: bytes) -> None:
        if not (samples := self.decoder.feed(data)):
            return
        if self.batches and self.batches[-1].time_s == now_s:
            self.batches[-1].samples.extend(samples)
        else:
            self.batches.append(Batch(now_s, samples))
        self.shapes.update(sample.names for sample in samples)
        if len(self.shapes) > BATCHES_KEPT:
            self.forget()

    def forget(self) -> None:
        self.batches.clear()
        self.shapes.clear()

    @property
    def description(self) -> str:
        return self.decoder.stream.board if self.decoder.stream else self.protocol

    @property
    def evidence(self) -> int:
        return max(self.shapes.values(), default=0)

    @property
    def is_convincing(self) -> bool:
        if self.evidence >= CONVINCING:
            return True
        has_lasted = self.batches and self.batches[-1].time_s - self.batches[0].time_s >= SLOW_S
        return bool(has_lasted and self.evidence >= CONVINCING_IF_SLOW)


class Listener:
    """Gives the same bytes to several protocols' decoders."""

    def __init__(self, protocols: Sequence[str], kept: Mapping[str, Decoder] | None = None) -> None:
        self.candidates = {
            name: Candidate(name, (kept or {}).get(name) or PROTOCOLS[name].decoder())
            for name in protocols
        }

    def feed(self, now_s: float, data: bytes) -> Candidate | None:
        """Return the winner, once there is one. It has then been given all the bytes."""
        for start in range(0, len(data), SLICE_BYTES):
            for candidate in self.candidates.values():
                candidate.feed(now_s, data[start : start + SLICE_BYTES])
            if (best := self.best).is_convincing:
                best.feed(now_s, data[start + SLICE_BYTES :])
                return best
        return None

    @property
    def best(self) -> Candidate:
        return max(self.candidates.values(), key=lambda candidate: candidate.evidence)


class Line(Protocol):
    """The controls of an open port."""

    baud: int

    def write(self, data: bytes) -> None: ...


class Probe:
    """Steps through `bauds` while a port sends junk, and through `queries` while it is silent."""

    def __init__(
        self,
        line: Line,
        listener: Listener,
        bauds: Sequence[int],
        queries: Iterator[Query],
        now_s: float,
    ) -> None:
        self.has_heard = self.has_heard_junk = False
        self.started: str | None = None
        """The protocol whose start commands were sent."""
        self._line = line
        self._listener = listener
        self._bauds = deque(bauds)
        self._queries = queries
        self._asked: set[str] = set()
        self._tail = b""
        self._commands: deque[bytes] = deque()
        self._junk_bytes = 0
        self._junk_s = 0.0
        self._heard_s = self._write_due_s = now_s
        self._speak(now_s)

    def step(self, now_s: float, data: bytes) -> Candidate | None:
        """Take what the port has sent, perhaps nothing. Return the winner, once there is one."""
        if self._commands or not data:  # what comes before the last command is no signal yet
            if now_s >= self._write_due_s:
                self._speak(now_s)
            return None
        if winner := self._listener.feed(now_s, data):
            if not self._may_be_misled(winner.protocol):
                return winner
            self._start(now_s, winner.protocol)
            return None
        self._weigh_junk(now_s, data)
        self.has_heard, self._heard_s = True, now_s
        self._tail = (self._tail + data)[-2 * QUOTED_BYTES :]
        if not self._start_if_answered(now_s):
            self._write_due_s = max(self._write_due_s, now_s + QUIET_S)
        return None

    def is_deciding(self, now_s: float) -> bool:
        """Whether samples have just begun to come, though too few to be believed yet."""
        batches = self._listener.best.batches
        return bool(batches) and now_s - batches[0].time_s < SLOW_S

    @cached_property
    def sample_text(self) -> str:
        """The latest line when this was first asked for, so that a message that quotes it lasts."""
        lines = self._tail.decode("ascii", "replace").strip().splitlines() or [""]
        return max(lines[-2:], key=len)[:QUOTED_BYTES]

    def _weigh_junk(self, now_s: float, data: bytes) -> None:
        if junk := _NOT_TEXT.findall(data):
            self._junk_bytes += len(junk)
            self._junk_s += min(now_s - self._heard_s, DWELL_PER_READ_S)
        is_promising = self._listener.best.evidence >= CONVINCING_IF_SLOW
        dwell_s = PROMISING_DWELL_S if is_promising else DWELL_S
        if self._junk_bytes >= JUNK_BYTES and self._junk_s >= dwell_s:
            self.has_heard_junk = True
            if self._line.baud == self._bauds[0]:
                self._bauds.rotate(-1)
            self._tune(self._bauds[0])

    def _start_if_answered(self, now_s: float) -> bool:
        for name in self._asked:
            if self._listener.candidates[name].decoder.answered:
                self._start(now_s, name)
                return True
        return False

    def _may_be_misled(self, name: str) -> bool:
        """Another device's query starts a BITalino on made-up data, if its own reply was slow."""
        handshake = PROTOCOLS[name].handshake
        return bool(handshake and handshake.obeys_any_byte and self._asked - {name})

    def _start(self, now_s: float, name: str) -> None:
        handshake = PROTOCOLS[name].handshake
        assert handshake is not None
        if self._may_be_misled(name):
            self._commands.append(handshake.stop)
            self._listener.candidates[name] = Candidate(name, PROTOCOLS[name].decoder())
        self._commands.extend(handshake.start)
        self._write_due_s, self.started = now_s + COMMAND_GAP_S, name
        self._asked.clear()

    def _tune(self, baud: int) -> None:
        self._junk_bytes, self._junk_s = 0, 0.0
        if baud != self._line.baud:
            self._line.baud = baud
            for candidate in self._listener.candidates.values():
                candidate.forget()

    def _speak(self, now_s: float) -> None:
        if self._commands:
            self._line.write(self._commands.popleft())
            self._write_due_s = now_s + (COMMAND_GAP_S if self._commands else START_S)
            return
        baud, wait_s, name = next(self._queries)
        self._tune(baud)
        self._write_due_s = now_s + wait_s
        if name and (handshake := PROTOCOLS[name].handshake):
            self._listener.candidates[name].decoder.answered = False
            self._asked.add(name)
            self._line.write(handshake.query)
