"""A board on a serial port or behind a pyserial URL.

While the `Link` is searching, every port that could be the board is open.
"""

import time
from collections.abc import Callable

from monitor.sources.base import SourceEvent, SourceOptions
from monitor.sources.receiver.link import Link
from monitor.sources.transports.connection import AbsentError, Connection, LinkLostError
from monitor.sources.transports.dialer import Dialer, Dialled

REDIAL_S = 0.25


class SerialSource:
    """Finds the board, its baud rate, protocol and sample rate, and reconnects by itself.

    `address` is `auto`, a port or a URL. Raises InputError if a named port cannot be opened.
    """

    can_wait = False

    def __init__(
        self,
        address: str,
        options: SourceOptions,
        *,
        clock: Callable[[], float] = time.monotonic,
        dialer: Dialer | None = None,
    ) -> None:
        self._link = Link(address, options)
        self._clock = clock
        self._dialer = dialer or Dialer(address)
        self._open: dict[str, Connection] = {}
        self._dial_due_s = 0.0
        dialled = self._dialer.dial(self._link.baud)
        if dialled.problem and not self._dialer.is_auto:
            raise dialled.problem
        self._attach(clock(), dialled)

    def read(self) -> list[SourceEvent]:
        was_searching = self._link.line is None
        for connection in list(self._open.values()):
            self._read(connection)
            if was_searching and self._link.line:
                self._keep_only(connection)
                break
        now_s = self._clock()
        wants_ports = self._link.line is None and (self._dialer.is_auto or not self._open)
        if wants_ports and now_s >= self._dial_due_s:
            dialled = self._dialer.poll(self._link.baud, self._open)
            if dialled is not None:
                self._attach(now_s, dialled)
        return self._link.events(now_s)

    def close(self) -> None:
        self._dialer.cancel()
        self._link.close()
        while self._open:
            self._open.popitem()[1].close()

    def _read(self, connection: Connection) -> None:
        try:
            data = connection.read()
        except LinkLostError:
            had_board, now_s = connection is self._link.line, self._clock()
            self._open.pop(connection.device).close()
            self._dial_due_s = now_s + REDIAL_S
            why = "was unplugged or closed; waiting for it to come back"
            why = why if had_board else "closed before it sent any samples"
            self._link.detach(connection, now_s, f"{connection.device} {why}")
        else:  # the time is taken after the read, so that no sample seems to have come early
            self._link.feed(connection, self._clock(), data)

    def _keep_only(self, board: Connection) -> None:
        for device in self._open.keys() - {board.device}:
            self._open.pop(device).close()
        self._dialer.cancel()
        self._dialer.remember(board.device)

    def _attach(self, now_s: float, dialled: Dialled) -> None:
        self._dial_due_s = now_s + REDIAL_S
        for connection in dialled.connections:
            self._open[connection.device] = connection
            self._link.attach(connection, now_s)
        is_known = self._link.has_linked and isinstance(dialled.problem, AbsentError)
        if dialled.problem and not (self._open or is_known):
            self._link.complain(str(dialled.problem))
