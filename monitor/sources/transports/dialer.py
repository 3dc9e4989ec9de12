"""Opening the port that an address means, at first and again after it was lost."""

import threading
from collections.abc import Collection
from concurrent.futures import Future
from typing import NamedTuple

from monitor.core.errors import InputError
from monitor.sources.transports.connection import AbsentError, Connection
from monitor.sources.transports.ports import CYTON_DONGLE, ListedPort, list_ports

NO_BOARD = "no board found; plug one in, with a cable that carries data"


class Dialled(NamedTuple):
    connections: list[Connection]
    problem: InputError | None = None
    """Why a port could not be opened."""


class Dialer:
    """Knows which ports are worth opening. `address` is `auto`, a port or a URL."""

    def __init__(self, address: str) -> None:
        self.is_auto = address.lower() == "auto"
        self._address = address
        self._board: ListedPort | None = None
        self._others: set[str] = set()
        self._ports: list[ListedPort] = []
        self._dialling: Future[Dialled] | None = None

    def dial(self, baud: int, already_open: Collection[str] = ()) -> Dialled:
        """Open the ports now, however long that takes."""
        connections = []
        wanted = self._wanted()
        problem: InputError | None = None if wanted else AbsentError(NO_BOARD)
        for device, may_ask in wanted.items():
            if device not in already_open:
                listed = self._listed(device)
                is_dongle = listed is not None and listed.usb_id == CYTON_DONGLE
                try:
                    connections.append(
                        Connection(device, baud, may_ask=may_ask, may_be_dongle=is_dongle)
                    )
                except InputError as error:
                    problem = problem or error
        return Dialled(connections, problem)

    def poll(self, baud: int, already_open: Collection[str]) -> Dialled | None:
        """The same in the background, since a network or Bluetooth port can take seconds to open.

        Call it until it returns the result.
        """
        if self._dialling is None:
            self._dialling = Future()
            arguments = self._dialling, baud, set(already_open)
            threading.Thread(
                target=self._dial_into, args=arguments, name="dial", daemon=True
            ).start()
        if not self._dialling.done():
            return None
        dialling, self._dialling = self._dialling, None
        return dialling.result()

    def remember(self, device: str) -> None:
        """This is the board: from now on, look for it alone, under whatever name."""
        board = self._listed(device)
        if board and board.usb_id:
            self._board = board
            self._others = {port.device for port in self._ports if port is not board}

    def cancel(self) -> None:
        """Close whatever a call to `poll` is still opening."""
        dialling, self._dialling = self._dialling, None
        if dialling:
            dialling.add_done_callback(_hang_up)

    def _listed(self, device: str) -> ListedPort | None:
        return next((port for port in self._ports if port.is_named(device)), None)

    def _dial_into(self, result: "Future[Dialled]", baud: int, already_open: set[str]) -> None:
        try:
            result.set_result(self.dial(baud, already_open))
        except Exception as error:  # `poll` raises it in the caller's thread
            result.set_exception(error)

    def _wanted(self) -> dict[str, bool]:
        """The devices to open, and for each whether it may be sent queries."""
        if "://" in self._address:
            return {self._address: True}
        self._ports = list_ports()
        if board := self._board:
            # Boards without a serial number look alike, but one that never left is another.
            self._others &= {port.device for port in self._ports}
            same = (port for port in self._ports if port.is_same_board(board))
            may_ask = board.is_known_board or not self.is_auto
            return {port.device: may_ask for port in same if port.device not in self._others}
        if self.is_auto:
            return {
                port.device: port.is_known_board for port in self._ports if not port.is_built_in
            }
        return {self._address: True}


def _hang_up(dialling: "Future[Dialled]") -> None:
    if dialling.exception() is None:
        for connection in dialling.result().connections:
            connection.close()
