"""The host's end of the cable: something that other programs open as a serial port."""

from typing import NamedTuple, Protocol

READ_BYTES = 1024  # from one client in one step: more than a serial line would carry


class Heard(NamedTuple):
    """What the host has done since the last look."""

    opened: bool
    data: bytes


class Port(Protocol):
    """No call waits, whatever the clients do. What nobody can take is lost."""

    @property
    def source(self) -> str:
        """The SOURCE string that connects to it."""

    @property
    def host_baud(self) -> int | None:
        """The baud rate that the client has set, where that can be known."""

    def listen(self) -> Heard: ...

    def send(self, data: bytes, time_s: float) -> None: ...

    def unplug(self) -> None:
        """Hang up and vanish. Until `plug_in`, only `close` may be called."""

    def plug_in(self) -> None: ...

    def close(self) -> None: ...
