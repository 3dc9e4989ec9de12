"""A board on a serial port or behind a pyserial URL.

    searching --a protocol is recognised--> linked --silent, or unplugged--> searching

While searching, every port that could be the board is open and has a `Probe`.
"""

import time
from collections.abc import Callable
from typing import NamedTuple

from firmware_sim.protocols import PROTOCOLS, protocol_named
from firmware_sim.protocols.base import Decoder
from monitor.core.errors import InputError
from monitor.sources.base import LinkChanged, SourceEvent, SourceOptions
from monitor.sources.receiver.opening import Batch
from monitor.sources.receiver.probe import BAUDS, BOOTLOADER_BAUD, Candidate, Listener, Probe
from monitor.sources.receiver.queries import for_returning_board, for_unknown_board
from monitor.sources.receiver.receiver import LONGEST_STALL_S, SILENT_S, Receiver
from monitor.sources.transports.connection import AbsentError, Connection, LinkLostError
from monitor.sources.transports.dialer import Dialer, Dialled

REDIAL_S = 0.25
PATIENCE_S = 5.0  # time for a reset and a round of queries, before saying what is wrong


class _Link(NamedTuple):
    connection: Connection
    protocol: str
    decoder: Decoder


class _Attempt(NamedTuple):
    connection: Connection
    probe: Probe
    since_s: float


class SerialSource:
    """Finds the board, its baud rate, protocol and sample rate, and reconnects by itself.

    `address` is `auto`, a port or a URL. Raises InputError if a named port cannot be opened.
    """

    def __init__(
        self,
        address: str,
        options: SourceOptions,
        *,
        clock: Callable[[], float] = time.monotonic,
        dialer: Dialer | None = None,
    ) -> None:
        if options.baud == BOOTLOADER_BAUD:
            raise InputError(
                f"{BOOTLOADER_BAUD} baud sends many Arduinos to their bootloader, and is too slow "
                "for an ECG; give the rate in the sketch's Serial.begin(), or leave --baud out"
            )
        usual_baud = protocol_named(options.protocol).baud if options.protocol else BAUDS[0]
        self._options = options
        self._protocols = [options.protocol] if options.protocol else list(PROTOCOLS)
        self._baud = options.baud or usual_baud
        self._clock = clock
        self._dialer = dialer or Dialer(address)
        self._receiver = Receiver(address, options)
        self._link: _Link | None = None
        self._last_protocol: str | None = None
        self._started: str | None = None  # only a board that we started is stopped again
        self._attempts: dict[str, _Attempt] = {}
        self._events: list[SourceEvent] = []
        self._complaint = ""
        self._heard_s = self._dial_due_s = self._lost_from_s = 0.0
        dialled = self._dialer.dial(self._baud)
        if dialled.problem and not self._dialer.is_auto:
            raise dialled.problem
        self._begin_attempts(clock(), dialled)

    @property
    def can_wait(self) -> bool:
        return False

    def read(self) -> list[SourceEvent]:
        now_s = self._follow(self._link) if self._link else self._search()
        events, self._events = self._receiver.events(now_s) + self._events, []
        return events

    def close(self) -> None:
        self._dialer.cancel()
        self._end_attempts()
        link, self._link = self._link, None
        if link:
            handshake = PROTOCOLS[link.protocol].handshake
            if handshake and link.protocol == self._started:
                link.connection.write(handshake.stop)
            link.connection.close()

    def _follow(self, link: _Link) -> float:
        device = link.connection.device
        try:
            data = link.connection.read()
        except LinkLostError:
            link.connection.close()
            self._link, self._lost_from_s = None, self._clock()
            self._complain(f"{device} was unplugged or closed; waiting for it to come back")
            return self._lost_from_s
        now_s = self._clock()  # after the read, so that no sample seems to have come early
        if data and (samples := link.decoder.feed(data)):
            self._heard_s = now_s
            self._receiver.add(Batch(now_s, samples))
        elif now_s - self._heard_s > SILENT_S:
            self._link, self._lost_from_s = None, self._heard_s + LONGEST_STALL_S
            self._complain(f"{device} has stopped sending samples; check its power and its cable")
            self._begin_attempt(now_s, link.connection, {link.protocol: link.decoder})
        return now_s

    def _search(self) -> float:
        for attempt in list(self._attempts.values()):
            if self._step(attempt):
                return self._heard_s
        now_s = self._clock()
        is_deciding = any(attempt.probe.is_deciding(now_s) for attempt in self._attempts.values())
        if now_s >= self._lost_from_s and not is_deciding:
            self._receiver.lose(now_s)
        wants_ports = self._dialer.is_auto or not self._attempts
        if wants_ports and now_s >= self._dial_due_s:
            dialled = self._dialer.poll(self._baud, self._attempts)
            if dialled is not None:
                self._begin_attempts(now_s, dialled)
        return now_s

    def _step(self, attempt: _Attempt) -> bool:
        """Give a port's probe its turn, and say whether that found the board."""
        connection, probe, since_s = attempt
        try:
            data = connection.read()
        except LinkLostError:
            self._attempts.pop(connection.device).connection.close()
            self._lost_from_s = 0.0
            self._dial_due_s = self._clock() + REDIAL_S
            if not self._complaint:
                self._complain(f"{connection.device} closed before it sent any samples")
            return False
        now_s = self._clock()
        if winner := probe.step(now_s, data):
            self._started = probe.started or self._started
            self._adopt(now_s, connection, winner)
            return True
        is_likeliest = attempt is next(iter(self._attempts.values()))
        is_news = probe.has_heard or not self._last_protocol
        if now_s - since_s > PATIENCE_S and is_likeliest and is_news:
            self._complain(_diagnosis(connection, probe, self._options))
        return False

    def _adopt(self, now_s: float, connection: Connection, winner: Candidate) -> None:
        del self._attempts[connection.device]
        self._end_attempts()
        self._dialer.cancel()
        self._dialer.remember(connection.device)
        self._link = _Link(connection, winner.protocol, winner.decoder)
        self._last_protocol, self._baud = winner.protocol, connection.baud
        self._heard_s, self._complaint = now_s, ""
        baud = f" at {connection.baud} baud" if connection.has_baud else ""
        self._receiver.connect(
            winner.decoder,
            f"{winner.description} on {connection.device}{baud}",
            was_woken=self._started == winner.protocol,
        )
        for batch in winner.batches:
            self._receiver.add(batch)

    def _begin_attempts(self, now_s: float, dialled: Dialled) -> None:
        self._dial_due_s = now_s + REDIAL_S
        for connection in dialled.connections:
            self._begin_attempt(now_s, connection, {})
        is_known = self._last_protocol and isinstance(dialled.problem, AbsentError)
        if dialled.problem and not (self._attempts or is_known):
            self._complain(str(dialled.problem))

    def _begin_attempt(
        self, now_s: float, connection: Connection, kept: dict[str, Decoder]
    ) -> None:
        is_fixed = self._options.baud or not connection.has_baud
        bauds = [self._baud] if is_fixed else list(dict.fromkeys((self._baud, *BAUDS)))
        if self._last_protocol:
            asked = self._last_protocol if connection.may_ask else None
            queries = for_returning_board(asked, self._baud)
        else:
            queries = for_unknown_board(self._protocols if connection.may_ask else (), bauds)
        probe = Probe(connection, Listener(self._protocols, kept), bauds, queries, now_s)
        self._attempts[connection.device] = _Attempt(connection, probe, now_s)

    def _end_attempts(self) -> None:
        while self._attempts:
            self._attempts.popitem()[1].connection.close()

    def _complain(self, complaint: str) -> None:
        if complaint != self._complaint:
            self._complaint = complaint
            self._events.append(LinkChanged(False, complaint))


def _diagnosis(connection: Connection, probe: Probe, options: SourceOptions) -> str:
    """Why an open port has given no samples, and what to try."""
    device = connection.device
    if not probe.has_heard:
        advice = "" if connection.may_ask else f"; if it waits to be started, name it: {device}"
        return (
            f"{device} is open but silent. Check that the board has power and a sketch that "
            f"prints samples, and that this is its port{advice}"
        )
    known = f"the {options.protocol} protocol" if options.protocol else "any known protocol"
    other_protocol = " Leave --protocol out to try them all." if options.protocol else ""
    if not probe.has_heard_junk:
        return (
            f"{device} sends text such as {probe.sample_text!r}, but no samples in {known}. Have "
            f"the sketch print one number a line.{other_protocol}"
        )
    if options.baud and connection.has_baud:
        return (
            f"{device} sends bytes that cannot be read at {options.baud} baud. Give the rate in "
            f"the sketch's Serial.begin(), or leave --baud out to search for it.{other_protocol}"
        )
    other_baud = " If its baud rate is an unusual one, give --baud." if connection.has_baud else ""
    return f"{device} sends bytes that are not in {known}.{other_baud}{other_protocol}"
