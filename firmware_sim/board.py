"""An emulated board: commands in, bytes out, in any of the wire protocols."""

from firmware_sim.link import AnalogInput, read_leads
from firmware_sim.protocols import protocol_named
from firmware_sim.protocols.base import Converter

RECEIVE_BUFFER_BYTES = 4096


class Board:
    """Samples `analog` on its own clock and speaks a protocol. It is a `Uart`.

    The keyword arguments describe the readings that `analog` gives; a protocol with a fixed width
    or scale converts them. A positive `clock_error_ppm` makes the board run fast. Leads beyond the
    protocol's `max_leads` are left out. It is as slow as the real board to start and to answer.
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
        lead_names: tuple[str, ...] = ("ECG",),
    ) -> None:
        protocol = protocol_named(protocol_name)
        converter = Converter(
            sample_rate=sample_rate,
            bits=bits,
            counts_per_mv=counts_per_mv,
            zero_count=zero_count,
            lead_names=lead_names[: protocol.max_leads],
        )
        self._firmware = protocol.firmware(converter)
        self.baud = self._firmware.baud or protocol.baud
        self._analog = analog
        self._true_rate = sample_rate * (1 + clock_error_ppm / 1e6)
        self._taken = 0
        self._time_s = self._sent_s = 0.0
        self._commands = self._unsent = b""
        self._reply, self._busy_until_s = self._firmware.greeting, self._firmware.start_up_s

    def receive(self, data: bytes) -> None:
        """Take bytes that the host sent."""
        self._commands = (self._commands + data)[:RECEIVE_BUFFER_BYTES]
        self._obey()

    def run_until(self, time_s: float) -> bytes:
        """Run to `time_s` after power-on, and return the bytes sent since the last call."""
        self._time_s, busy_until_s = time_s, self._busy_until_s
        self._obey()
        due = int(time_s * self._true_rate) - self._taken
        if due > 0:
            # The heart goes on while the board is stopped or busy.
            counts, leads_off = read_leads(
                self._analog, due, len(self._firmware.converter.lead_names)
            )
            missed = max(int(busy_until_s * self._true_rate) - self._taken, 0)
            self._taken += due
            if self._firmware.streaming and missed < due:
                self._unsent += self._firmware.encode(counts[missed:], leads_off[missed:])
        if time_s < self._sent_s + self._firmware.latency_s:
            return b""
        sent, self._unsent, self._sent_s = self._unsent, b"", time_s
        return sent

    def _obey(self) -> None:
        while self._time_s >= self._busy_until_s and (self._reply or self._commands):
            self._unsent += self._reply
            command, self._commands = self._commands[:1], self._commands[1:]
            self._reply = self._firmware.respond(command) if command else b""
            if command and self._firmware.busy_s:
                self._busy_until_s = self._time_s + self._firmware.busy_s

    def close(self) -> None:
        """An emulated board holds nothing open."""
