"""An open port, with pyserial's differences between systems and transports smoothed over."""

import errno
import re
import socket
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import serial
from serial.urlhandler import protocol_socket

from monitor.core.errors import InputError

READ_BYTES = 1 << 16
MAX_BYTES_AT_ONCE = 1 << 17  # a larger backlog is read over several calls
WINDOWS_BUFFER_BYTES = 1 << 20  # its default holds 0.2 s of the fastest device
KEEPALIVE_S = 2
BLUETOOTH_TRIES = 3  # Windows often times out on the first open of a Bluetooth port
WINDOWS_NOT_FUNCTIONING = 31
WINDOWS_NO_ANSWER = (121, 1168)  # "semaphore timeout" and "element not found"

if sys.platform == "win32":
    _PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    _PORT_ERRORS = (OSError, termios.error)


class AbsentError(InputError):
    """Nothing is at that address, as after an unplugging."""


class LinkLostError(Exception):
    """The port was unplugged, or its other end closed it."""


class _Socket(protocol_socket.Serial):
    """pyserial's `socket://`, but it keeps what is sent on connecting, and closes at once."""

    _socket: socket.socket

    def open(self) -> None:
        super().open()
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # commands are timed
        # A board that restarts cannot say so; only a probe finds its connection dead.
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name in ("TCP_KEEPIDLE", "TCP_KEEPALIVE", "TCP_KEEPINTVL"):
            with suppress(AttributeError, OSError):
                self._socket.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), KEEPALIVE_S)

    def reset_input_buffer(self) -> None:
        pass

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._socket.close()


class Connection:
    """Opens `device` or raises InputError. Then nothing blocks; `read` raises LinkLostError."""

    def __init__(
        self, device: str, baud: int, *, may_ask: bool, may_be_dongle: bool = False
    ) -> None:
        self.device = device
        self.may_ask = may_ask
        self.may_be_dongle = may_be_dongle
        self.has_baud = not device.lower().startswith("socket://")
        try:
            self._port = _open(device, baud) if self.has_baud else _Socket(device, timeout=0)
        except Exception as error:  # pyserial's URL handlers raise all kinds for a bad option
            raise _why_not(device, baud, error) from None

    @property
    def baud(self) -> int:
        return int(self._port.baudrate)

    @baud.setter
    def baud(self, baud: int) -> None:
        # An adapter may refuse an unusual rate; one that is gone fails the next read.
        with suppress(*_PORT_ERRORS, ValueError, NotImplementedError):
            self._port.baudrate = baud

    def toggle_reset(self) -> None:
        """Drop DTR and RTS, which hold some ESP32 boards in reset. The next call raises them."""
        is_raised = not self._port.dtr
        # DTR goes first: it picks the bootloader at the moment when RTS lets the chip start.
        for signal in ("dtr", "rts"):
            with suppress(*_PORT_ERRORS):  # a pseudo-terminal has neither
                setattr(self._port, signal, is_raised)

    def read(self) -> bytes:
        data = b""
        try:
            while len(data) < MAX_BYTES_AT_ONCE and (more := self._port.read(READ_BYTES)):
                data += more
        except _PORT_ERRORS as error:
            if not data:  # otherwise the next call reports it
                raise LinkLostError from error
        return data

    def write(self, data: bytes) -> None:
        """A port that is gone fails the next read, and a query that was not sent is repeated."""
        with suppress(*_PORT_ERRORS):
            self._port.write(data)

    def close(self) -> None:
        with suppress(*_PORT_ERRORS):
            self._port.close()


def _open(device: str, baud: int) -> Any:
    # RFC 2217 refuses a write timeout. Elsewhere it stops a full port from blocking a query.
    write_timeout = None if device.lower().startswith("rfc2217://") else 0.02
    port: Any = serial.serial_for_url(
        device, baud, timeout=0, write_timeout=write_timeout, exclusive=True, do_not_open=True
    )
    for tries_left in reversed(range(BLUETOOTH_TRIES)):
        try:
            port.open()
            break
        except OSError as error:
            if not tries_left or _windows_code(error) not in WINDOWS_NO_ANSWER:
                raise
    if hasattr(port, "set_buffer_size"):
        port.set_buffer_size(rx_size=WINDOWS_BUFFER_BYTES)
    return port


def _windows_code(error: Exception) -> int | None:
    """pyserial quotes it, as in `OSError(22, 'The semaphore timeout...', None, 121)`."""
    quoted = re.search(r", None, (\d+)\)", str(error))
    return int(quoted[1]) if quoted else None


def _why_not(device: str, baud: int, error: Exception) -> InputError:
    """The cause and the remedy. On Windows, pyserial gives the cause only in its text."""
    code, text = getattr(error, "errno", None), str(error)
    if "://" in device:
        if not isinstance(cause := error.__context__, OSError):
            return InputError(
                f"cannot open {device}; give a pyserial URL such as socket://127.0.0.1:5000, "
                "or one that begins udp://, ws:// or mqtt://"
            )
        return AbsentError(
            f"cannot connect to {device}: {cause.strerror or cause}. Check the address, and "
            "that the device or `ecg-monitor emulate` is running"
        )
    if _windows_code(error) == WINDOWS_NOT_FUNCTIONING:
        return InputError(
            f"Windows says that the device on {device} is not functioning. Unplug it and plug it "
            "in again; if it has a CH340 chip, try an older driver for it"
        )
    if _windows_code(error) in WINDOWS_NO_ANSWER:
        return AbsentError(
            f"{device} does not answer. If it is a Bluetooth port, switch its device on, bring it "
            "near, and use the port that Windows lists as outgoing"
        )
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError(" in text:
        return InputError(
            f"{device} is busy: another program has it open. Close the Arduino IDE's Serial "
            "Monitor or Plotter, or any other terminal on it"
        )
    if code in (errno.EACCES, errno.EPERM):
        group = _group_of(device)
        return InputError(
            f"permission denied on {device}. Join the {group} group with "
            f"`sudo usermod -aG {group} $USER`, then log out and log in again"
        )
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError(" in text:
        return AbsentError(
            f"the port {device} does not exist. Plug the board in with a cable that carries data; "
            "`ecg-monitor ports` lists the ports, and the source `auto` finds the board"
        )
    if not isinstance(error, _PORT_ERRORS):
        return InputError(f"{device} cannot run at {baud} baud; give another --baud, or none")
    return InputError(
        f"cannot open {device} as a serial port ({text}); `ecg-monitor ports` lists the ports"
    )


def _group_of(device: str) -> str:
    with suppress(KeyError, OSError, NotImplementedError):
        if Path(device).stat().st_gid:  # joining root's group is no remedy
            return Path(device).group()
    return "dialout"
