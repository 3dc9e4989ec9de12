"""What a slow or bad cable does to bytes. No I/O and no clock: the caller tells the time."""

import math
import random

from device_emulator.cable.faults import Faults
from firmware_sim.link import Uart
from firmware_sim.protocols.base import BITS_PER_BYTE

TRANSMIT_BUFFER_BYTES = 64  # an Arduino's
LOOP_S = 0.001  # how often a sketch with `delay(1)` tries to print
BAUD_TOLERANCE = 0.05  # half a bit by the end of a byte


class Cable:
    """Loses, damages and bunches bytes. A seed picks the same bytes however they are chunked."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._random = random.Random(faults.seed)
        self._held = bytearray()
        self._bursts = 0

    def carry(self, data: bytes, time_s: float) -> bytes:
        """Take what the board has sent by `time_s`, and return what reaches the host then."""
        self._held += self._damage(data) if self._faults.drop or self._faults.corrupt else data
        if self._faults.burst >= LOOP_S:
            bursts = int(time_s / self._faults.burst)
            if bursts == self._bursts:
                return b""
            self._bursts = bursts
        arrived = bytes(self._held)
        self.clear()
        return arrived

    def clear(self) -> None:
        """Forget the bytes that are held for the next burst."""
        self._held.clear()

    def _damage(self, data: bytes) -> bytearray:
        damaged = bytearray()
        for byte in data:
            if self._random.random() < self._faults.drop:
                continue
            is_hit = self._random.random() < self._faults.corrupt
            damaged.append(byte ^ self._random.randrange(1, 256) if is_hit else byte)
        return damaged


class Throttled:
    """A board behind a UART of `baud`, which skips whole samples while its buffer is full.

    So does a sketch with no timer, which takes no reading while `Serial.println` waits:
    at 9600 baud it gets out 192 lines of five bytes a second.
    """

    def __init__(self, board: Uart, baud: int) -> None:
        self._board = board
        self.baud = baud
        self._buffer = bytearray()
        self._loops = 0
        self._bytes_due = 0.0

    def receive(self, data: bytes) -> None:
        self._board.receive(data)

    def run_until(self, time_s: float) -> bytes:
        sent = bytearray()
        while (self._loops + 1) * LOOP_S <= time_s:
            self._loops += 1
            frames = self._board.run_until(self._loops * LOOP_S)
            if len(self._buffer) < TRANSMIT_BUFFER_BYTES:
                self._buffer += frames
            self._bytes_due, count = math.modf(self._bytes_due + LOOP_S * self.baud / BITS_PER_BYTE)
            sent += self._buffer[: int(count)]
            del self._buffer[: int(count)]
        return bytes(sent)

    def close(self) -> None:
        self._board.close()


def misread(data: bytes, sent_baud: int, read_baud: int) -> bytes:
    """What a UART at `read_baud` makes of bytes sent back to back at `sent_baud`."""
    bit_length = sent_baud / read_baud  # the reader's bit, in the sender's bits
    if abs(bit_length - 1) <= BAUD_TOLERANCE:
        return data
    line = "".join(f"1{byte:08b}0"[::-1] for byte in data)
    read = bytearray()
    start = line.find("0")
    while start >= 0:
        middles = (int(start + (bit + 1.5) * bit_length) for bit in range(8))
        read.append(sum(1 << bit for bit, at in enumerate(middles) if line[at : at + 1] != "0"))
        falling_edge = line.find("10", int(start + (BITS_PER_BYTE - 0.5) * bit_length))
        start = falling_edge + 1 if falling_edge >= 0 else -1
    return bytes(read)
