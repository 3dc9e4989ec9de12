"""A pseudo-terminal as a serial port. POSIX only: reach it through `opening.open_port`."""

import array
import fcntl
import io
import os
import re
import sys
import tempfile
import termios
import tty
from contextlib import suppress
from pathlib import Path

from device_emulator.cable.port import READ_BYTES, Heard
from firmware_sim.errors import InputError

PATIENCE_S = 2.0  # a client that pauses for less loses nothing
FRESH_S = 0.25  # the most that waits for a client which has paused for longer
MAX_COUNTED_BYTES = 4095  # Linux queues more, but does not count it
_BAUDS = {
    code: int(name[1:]) for name, code in vars(termios).items() if re.fullmatch(r"B[1-9]\d*", name)
}
_OUTPUT_SPEED = 5  # its place among the terminal's attributes
_TCGETS2 = 0x802C542A  # Linux's request for 11 words of attributes, which end with that speed


class PtyPort:
    """Only the master side is held open, so that a client's coming and going can be seen."""

    def __init__(self, *, lasting_name: bool) -> None:
        # A new pseudo-terminal may get another number, so the lasting name is a link to it.
        self._link = Path(tempfile.mkdtemp(prefix="ecg-monitor-"), "tty") if lasting_name else None
        self._master = -1
        self._has_client = False
        self._unread_bytes = 0
        self._discard_at_s: float | None = None
        self.plug_in()

    @property
    def source(self) -> str:
        return str(self._link or self._device)

    @property
    def host_baud(self) -> int | None:
        code: int = termios.tcgetattr(self._master)[_OUTPUT_SPEED]
        if code in _BAUDS or sys.platform != "linux":  # elsewhere the code is the rate itself
            return _BAUDS.get(code, code)
        attributes = array.array("I", [0] * 11)
        with suppress(OSError):  # a rate such as 250000 has no code
            fcntl.ioctl(self._master, _TCGETS2, attributes)
        return attributes[-1] or None

    def listen(self) -> Heard:
        had_client = self._has_client
        data = b""
        try:
            data = os.read(self._master, READ_BYTES)
            self._has_client = bool(data)  # with no client, macOS reads an end of file
        except BlockingIOError:
            self._has_client = True
        except OSError:
            self._has_client = False
        if had_client and not self._has_client:
            self._forget_client()
        return Heard(self._has_client and not had_client, data)

    def send(self, data: bytes, time_s: float) -> None:
        if not (data and self._has_client):
            return
        if self._client_is_reading() or self._discard_at_s is None:
            self._discard_at_s = time_s + PATIENCE_S
        elif time_s >= self._discard_at_s:
            self._discard_unread()
            self._discard_at_s = time_s + FRESH_S
        with suppress(OSError):  # the queue is full, or the client has just gone
            self._unread_bytes += os.write(self._master, data)

    def unplug(self) -> None:
        if self._link:
            self._link.unlink(missing_ok=True)
        if self._master >= 0:
            os.close(self._master)
        self._master = -1
        self._has_client = False
        self._unread_bytes = 0
        self._discard_at_s = None

    def plug_in(self) -> None:
        try:
            self._master, slave = os.openpty()
        except OSError as error:
            raise InputError(
                f"cannot make a pseudo-terminal: {error.strerror}; use --tcp 0 instead"
            ) from None
        tty.setraw(slave)
        self._device = os.ttyname(slave)
        os.close(slave)
        os.set_blocking(self._master, False)
        if self._link:
            self._link.symlink_to(self._device)

    def close(self) -> None:
        self.unplug()
        if self._link:
            with suppress(OSError):
                self._link.parent.rmdir()

    def _client_is_reading(self) -> bool:
        """Whether less is queued than was left there. If that cannot be seen, assume so."""
        count = array.array("i", [0])
        with suppress(OSError), self._open_slave() as slave:
            fcntl.ioctl(slave, termios.FIONREAD, count)
        expected, self._unread_bytes = min(self._unread_bytes, MAX_COUNTED_BYTES), count[0]
        return self._unread_bytes < expected

    def _forget_client(self) -> None:
        # Its settings outlive it: after pyserial's, `cat` would see an end of file at once.
        with suppress(OSError, termios.error), self._open_slave() as slave:
            tty.setraw(slave.fileno(), termios.TCSANOW)
        self._discard_unread()
        self._discard_at_s = None

    def _discard_unread(self) -> None:
        with suppress(OSError, termios.error), self._open_slave() as slave:
            termios.tcflush(slave, termios.TCIFLUSH)
        self._unread_bytes = 0

    def _open_slave(self) -> io.FileIO:
        return io.FileIO(os.open(self._device, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK))
