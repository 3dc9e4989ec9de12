"""An emulated board: commands in, bytes out, in any of the wire protocols."""

from firmware_sim.link import AnalogInput
from firmware_sim.protocols import protocol_named
from firmware_sim.protocols.base import Converter


class Board:
    """Samples `analog` on its own clock and speaks a protocol. It is a `Uart`.

    The keyword arguments describe the readings that `analog` gives; a protocol with a fixed width
    or scale converts them. A positive `clock_error_ppm` makes the board run fast.
    """

    def __init__(
        self,
        protocol_name: str,
        analog: AnalogInput,
        *,
        sample_rate: float,
        bits: int,
        counts_per_mv: float,
        zero_count: int,
        clock_error_ppm: float = 0,
    ) -> None:
        protocol = protocol_named(protocol_name)
        converter = Converter(
            sample_rate=sample_rate, bits=bits, counts_per_mv=counts_per_mv, zero_count=zero_count
        )
        self._firmware = protocol.firmware(converter)
        self.baud = self._firmware.baud or protocol.baud
        self._analog = analog
        self._true_rate = sample_rate * (1 + clock_error_ppm / 1e6)
        self._taken = 0
        self._unsent = self._firmware.greeting

    def receive(self, data: bytes) -> None:
        """Take bytes that the host sent."""
        self._unsent += self._firmware.respond(data)

    def run_until(self, time_s: float) -> bytes:
        """Run to `time_s` after power-on, and return the bytes sent since the last call."""
        sent, self._unsent = self._unsent, b""
        due = int(time_s * self._true_rate) - self._taken
        if due > 0:
            self._taken += due
            readings = self._analog(due)  # the heart goes on while the board is stopped
            if self._firmware.streaming:
                sent += self._firmware.encode(*readings)
        return sent

    def close(self) -> None:
        """An emulated board holds nothing open."""
