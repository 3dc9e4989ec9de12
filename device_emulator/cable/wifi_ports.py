"""A Wi-Fi board's end, on loopback: it sends datagrams, or it is a WebSocket server."""

import socket
from contextlib import suppress

from websockets.frames import DATA_OPCODES, Frame
from websockets.protocol import State
from websockets.server import ServerProtocol

from device_emulator.cable.port import READ_BYTES, Heard
from device_emulator.cable.tcp_port import LOOPBACK, TcpPort

MESSAGE_S = 0.02  # a board gathers its samples for this long
MAX_MESSAGE_BYTES = 1400  # what fits one Wi-Fi frame


class _Messages:
    def __init__(self) -> None:
        self._gathered = b""
        self._due_s = 0.0

    def due(self, data: bytes, time_s: float) -> list[bytes]:
        self._gathered += data
        if time_s < self._due_s or not self._gathered:
            return []
        data, self._gathered, self._due_s = self._gathered, b"", time_s + MESSAGE_S
        return [data[at : at + MAX_MESSAGE_BYTES] for at in range(0, len(data), MAX_MESSAGE_BYTES)]


class UdpPort:
    """Sends to a port of this computer, whether or not anything listens. It hears nothing."""

    host_baud = None

    def __init__(self, number: int = 0) -> None:
        self._number = number or _free_udp_port()
        self._was_opened = False
        self.plug_in()

    @property
    def source(self) -> str:
        return f"udp://{LOOPBACK}:{self._number}"

    def listen(self) -> Heard:
        was_opened, self._was_opened = self._was_opened, True
        return Heard(not was_opened, b"")

    def send(self, data: bytes, time_s: float) -> None:
        for message in self._messages.due(data, time_s):
            with suppress(OSError):
                self._socket.sendto(message, (LOOPBACK, self._number))

    def unplug(self) -> None:
        self._socket.close()

    def plug_in(self) -> None:
        self._messages = _Messages()
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind((LOOPBACK, 0))
        self._socket.setblocking(False)

    def close(self) -> None:
        self.unplug()


def _free_udp_port() -> int:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


class WebSocketPort(TcpPort):
    """Text goes in text messages, and all else in binary ones. A client that lags is hung up on."""

    option = "--ws"

    @property
    def source(self) -> str:
        return f"ws://{LOOPBACK}:{self._number}/"

    def listen(self) -> Heard:
        self._accept()
        opened, data = False, b""
        for client in self._clients.copy():
            protocol = self._protocols.setdefault(client, ServerProtocol(max_size=READ_BYTES))
            with suppress(OSError):
                if received := client.recv(READ_BYTES):
                    protocol.receive_data(received)
            for event in protocol.events_received():
                if isinstance(event, Frame):
                    data += bytes(event.data) if event.opcode in DATA_OPCODES else b""
                else:
                    protocol.send_response(protocol.accept(event))  # type: ignore[arg-type]
                    opened |= protocol.state is State.OPEN
            self._flush(client)
        return Heard(opened, data)

    def send(self, data: bytes, time_s: float) -> None:
        for message in self._messages.due(data, time_s):
            for client, protocol in list(self._protocols.items()):
                if protocol.state is State.OPEN:
                    (protocol.send_text if message.isascii() else protocol.send_binary)(message)
                    self._flush(client)

    def plug_in(self) -> None:
        self._messages = _Messages()
        self._protocols: dict[socket.socket, ServerProtocol] = {}
        super().plug_in()

    def _flush(self, client: socket.socket) -> None:
        for piece in self._protocols[client].data_to_send():
            with suppress(OSError):
                if piece and client.send(piece) == len(piece):  # an empty piece asks for the end
                    continue
            self._hang_up(client)
            return

    def _hang_up(self, client: socket.socket) -> None:
        self._protocols.pop(client, None)
        super()._hang_up(client)
