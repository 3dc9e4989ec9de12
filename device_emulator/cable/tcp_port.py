"""A loopback TCP server as a serial port, for any system."""

import os
import socket
from contextlib import suppress

from device_emulator.cable.port import READ_BYTES, Heard
from firmware_sim.errors import InputError

LOOPBACK = "127.0.0.1"
MAX_CLIENTS = 16
SEND_BUFFER_BYTES = 16_384  # the system's own grows to megabytes of old signal


class TcpPort:
    """A loopback server. Every client gets the same bytes, from when it connects."""

    host_baud = None
    option = "--tcp"

    def __init__(self, number: int = 0) -> None:
        self._number = number
        self._clients: list[socket.socket] = []
        self.plug_in()

    @property
    def source(self) -> str:
        return f"socket://{LOOPBACK}:{self._number}"

    def listen(self) -> Heard:
        opened = self._accept()
        data = b""
        for client in self._clients:
            # A client that has finished talking may still listen. Sending finds the dead ones.
            with suppress(OSError):
                data += client.recv(READ_BYTES)
        return Heard(opened, data)

    def send(self, data: bytes, time_s: float) -> None:
        for client in self._clients.copy() if data else ():
            try:
                client.send(data)
            except BlockingIOError:
                continue
            except OSError:
                self._hang_up(client)

    def unplug(self) -> None:
        self._listener.close()
        while self._clients:
            self._hang_up(self._clients[0])

    def plug_in(self) -> None:
        try:
            self._listener = socket.create_server((LOOPBACK, self._number))
        except OSError as error:
            raise InputError(
                f"cannot listen on TCP port {self._number}: {os.strerror(error.errno or 0)}; "
                f"choose another, or give {self.option} 0 for any free port"
            ) from None
        self._listener.setblocking(False)
        self._number = self._listener.getsockname()[1]

    def close(self) -> None:
        self.unplug()

    def _accept(self) -> bool:
        try:
            client, _ = self._listener.accept()
        except OSError:
            return False
        client.setblocking(False)
        with suppress(OSError):  # macOS refuses these if the client has already gone
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
        self._clients.append(client)
        if len(self._clients) > MAX_CLIENTS:
            self._hang_up(self._clients[0])
        return True

    def _hang_up(self, client: socket.socket) -> None:
        self._clients.remove(client)
        client.close()
