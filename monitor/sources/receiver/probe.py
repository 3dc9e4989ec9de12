"""Searching one open line for a device: its baud rate, its protocol, and how it is started.

Bytes that no decoder can read mean a wrong baud rate, so the next is tried. Only a line that stays
silent is asked who it is, in the order of `queries`.
"""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Protocol

from firmware_sim.protocols import protocol_named
from firmware_sim.protocols.bare import guess_format
from monitor.sources.receiver.listener import CONVINCING_IF_SLOW, SLOW_S, Listener, ProtocolTrial
from monitor.sources.receiver.queries import Query, for_recognised_board

# The likeliest first. Never 1200, which puts a native-USB Arduino into its bootloader.
BAUDS = (
    *(115_200, 9600, 57_600, 230_400, 38_400, 19_200, 250_000, 500_000, 1_000_000, 460_800),
    *(921_600, 2_000_000, 222_222, 74_880, 4800),
)
JUNK_BYTES = 24  # more than the glitch of a reset
DWELL_S = 0.2  # of unreadable bytes, before the next baud rate
PROMISING_DWELL_S = 1.0
DWELL_PER_READ_S = 0.05  # so that the quiet after a boot ROM's noise does not count
QUIET_S = 0.6  # after start-up text, before a query
COMMAND_GAP_S = 0.1
START_S = 2.5  # a started device has this long to send
TAIL_BYTES = 256
_NOT_TEXT = re.compile(rb"[^ -~\r\n\t]")


class DeviceLine(Protocol):
    """An open port or connection. A serial port also has `toggle_reset()`."""

    device: str
    has_baud: bool
    may_ask: bool
    """Whether it may be sent identity queries."""
    may_be_dongle: bool
    """Whether its USB id is that of a Cyton's dongle."""
    baud: int

    def write(self, data: bytes) -> None: ...


class Probe:
    """Steps through `bauds` while a line sends junk, and through `queries` while it is silent."""

    def __init__(
        self,
        line: DeviceLine,
        listener: Listener,
        bauds: Sequence[int],
        queries: Iterator[Query],
        now_s: float,
    ) -> None:
        self.listener = listener
        self.has_heard = self.has_heard_junk = self.has_asked_all = False
        self.tail = b""
        """The latest bytes, all heard at one baud rate."""
        self.bare_format: tuple[str, int] | None = None
        """The protocol and baud rate at which the bytes first looked like bare binary samples."""
        self.recognised: str | None = None
        """The protocol whose device has shown itself."""
        self.started: str | None = None
        """The protocol whose start commands were sent."""
        self._line = line
        self._bauds = deque(bauds)
        self._queries = queries
        self._asked: set[str] = set()
        self._commands: deque[bytes] = deque()
        self._junk_bytes = 0
        self._junk_s = 0.0
        self._is_released = False
        self._heard_s = self._write_due_s = now_s
        self._speak(now_s)

    def step(self, now_s: float, data: bytes) -> ProtocolTrial | None:
        """Take what the line has sent, perhaps nothing. Return the winner, once there is one."""
        if self._commands or not data:  # what comes before the last command is no signal yet
            if now_s >= self._write_due_s:
                self._speak(now_s)
            return None
        if winner := self.listener.feed(now_s, data):
            if not self._may_be_misled(winner.protocol):
                return winner
            self._start(now_s, winner.protocol)
            return None
        self.tail = (self.tail + data)[-TAIL_BYTES:]
        if not self.bare_format and (name := guess_format(self.tail)):
            self.bare_format = name, self._line.baud
        self._weigh_junk(now_s, data)
        self.has_heard, self._heard_s = True, now_s
        if not self._follow_reply(now_s):
            self._write_due_s = max(self._write_due_s, now_s + QUIET_S)
        return None

    def is_deciding(self, now_s: float) -> bool:
        """Whether samples have just begun to come, though too few to be believed yet."""
        deliveries = self.listener.best.deliveries
        return bool(deliveries) and now_s - deliveries[0].time_s < SLOW_S

    def is_talking(self, now_s: float) -> bool:
        """Whether it is still sending, and did not only make a noise when it started up."""
        return self.has_heard and now_s - self._heard_s < QUIET_S

    def is_starting(self, now_s: float) -> bool:
        """Whether a device has answered, and its samples are not overdue yet."""
        return self.started is not None and not self._asked and now_s < self._write_due_s

    def _weigh_junk(self, now_s: float, data: bytes) -> None:
        if junk := _NOT_TEXT.findall(data):
            self._junk_bytes += len(junk)
            self._junk_s += min(now_s - self._heard_s, DWELL_PER_READ_S)
        is_promising = self.listener.best.evidence >= CONVINCING_IF_SLOW
        dwell_s = PROMISING_DWELL_S if is_promising else DWELL_S
        if self._junk_bytes >= JUNK_BYTES and self._junk_s >= dwell_s:
            self.has_heard_junk = True
            if self._line.baud == self._bauds[0]:
                self._bauds.rotate(-1)
            self._tune(self._bauds[0])

    def _follow_reply(self, now_s: float) -> bool:
        for name in self._asked:
            decoder = self.listener.candidates[name].decoder
            if decoder.answered:
                self._start(now_s, name)
                return True
        for name, candidate in self.listener.candidates.items():
            handshake = protocol_named(name).handshake
            if handshake and self._asked and candidate.decoder.is_present and not self.recognised:
                self.recognised, self._write_due_s = name, now_s
                self._queries = for_recognised_board(name, handshake, self._line.baud)
                return True
        return False

    def _may_be_misled(self, name: str) -> bool:
        """Another device's query starts a BITalino on made-up data, if its own reply was slow."""
        handshake = protocol_named(name).handshake
        return bool(handshake and handshake.obeys_any_byte and self._asked - {name})

    def _start(self, now_s: float, name: str) -> None:
        protocol = protocol_named(name)
        assert protocol.handshake is not None
        if self._may_be_misled(name):
            self._commands.append(protocol.handshake.stop)
            self.listener.candidates[name] = ProtocolTrial(name, protocol.decoder())
        self._commands.extend(protocol.handshake.start)
        self._write_due_s, self.started = now_s + COMMAND_GAP_S, name
        self._queries = for_recognised_board(name, protocol.handshake, self._line.baud)
        self._asked.clear()

    def _tune(self, baud: int) -> None:
        self._junk_bytes, self._junk_s = 0, 0.0
        if baud != self._line.baud:
            self._line.baud, self.tail = baud, b""
            for candidate in self.listener.candidates.values():
                candidate.forget()

    def _speak(self, now_s: float) -> None:
        if self._commands:
            self._line.write(self._commands.popleft())
            self._write_due_s = now_s + (COMMAND_GAP_S if self._commands else START_S)
            return
        query = next(self._queries)
        self._tune(query.baud)
        self._write_due_s = now_s + query.wait_s
        self.has_asked_all |= query.ends_first_round
        if not self.has_heard and query.ends_first_round != self._is_released:
            self._toggle_reset()
        if query.protocol:
            if candidate := self.listener.candidates.get(query.protocol):
                candidate.decoder.answered = False
                self._asked.add(query.protocol)
            self._line.write(query.data)

    def _toggle_reset(self) -> None:
        """DTR and RTS hold some boards in reset. They are dropped once, for as long as a boot."""
        self._is_released = not self._is_released
        if toggle_reset := getattr(self._line, "toggle_reset", None):
            toggle_reset()
