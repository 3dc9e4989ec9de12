"""`native`: this project's own frames, with a counter, a CRC, leads-off and a stated scale.

The link is 8N1, at 115200 baud for up to 1 kHz. The board streams from power-on and takes no
commands. Fields are little-endian, but for the CRC, whose high byte comes first.

A sample, 9 bytes, sent as soon as it is taken:

    0      EC
    1      53 ("S"), or 4C ("L") while the leads are off
    2-3    counter, uint16: one more for each sample taken, sent or not; it wraps
    4-6    the reading, uint24, from 0 to 2**bits - 1
    7-8    CRC of bytes 0-6

An announcement, 17 bytes, sent before the first sample and then at least twice a second:

    0      EC
    1      49 ("I")
    2-5    samples a second, float32
    6-9    counts per mV at the electrodes, float32; 0 if not known
    10-13  the reading at 0 mV, uint32
    14     bits, 1 to 24
    15-16  CRC of bytes 0-14

The CRC is CRC-16/CCITT-FALSE: polynomial 1021, starting at FFFF, not reflected; "123456789" gives
29B1. On an AVR that is `_crc_xmodem_update`, started at 0xFFFF.
"""

import math
import re
import struct
from binascii import crc_hqx
from collections import deque

from firmware_sim.protocols.base import (
    Converter,
    Counts,
    Firmware,
    Flags,
    Sample,
    Stream,
    WireProtocol,
)
from firmware_sim.protocols.framing import FrameDecoder

READING, LEADS_OFF, ANNOUNCE = b"\xecS", b"\xecL", b"\xecI"
ANNOUNCEMENT = struct.Struct("<ffIB")
SAMPLE_BYTES, ANNOUNCEMENT_BYTES = 9, 17
COUNTER_PERIOD = 1 << 16
CRC_START = 0xFFFF
MAX_BITS = 24
ANNOUNCEMENTS_PER_S = 4
MAX_UNANNOUNCED = 20_000  # samples kept until their scale is known: 2 s at 10 kHz
BAUDS = (115_200, 230_400, 500_000, 1_000_000, 2_000_000)
NAMES = ("ECG",)


def _sealed(body: bytes) -> bytes:
    return body + crc_hqx(body, CRC_START).to_bytes(2, "big")


def sample_frame(counter: int, count: int, leads_off: bool = False) -> bytes:
    fields = (counter % COUNTER_PERIOD).to_bytes(2, "little") + count.to_bytes(3, "little")
    return _sealed((LEADS_OFF if leads_off else READING) + fields)


def announcement(adc: Converter) -> bytes:
    fields = ANNOUNCEMENT.pack(adc.sample_rate, adc.counts_per_mv, adc.zero_count, adc.bits)
    return _sealed(ANNOUNCE + fields)


class NativeFirmware(Firmware):
    def __init__(self, converter: Converter) -> None:
        super().__init__(converter)
        self._taken = 0
        self._announce_every = math.ceil(converter.sample_rate / ANNOUNCEMENTS_PER_S)
        bytes_per_s = (
            SAMPLE_BYTES * converter.sample_rate + ANNOUNCEMENT_BYTES * ANNOUNCEMENTS_PER_S
        )
        self.baud = next((baud for baud in BAUDS if baud > 10 * bytes_per_s), BAUDS[-1])

    def encode(self, counts: Counts, leads_off: Flags) -> bytes:
        frames = []
        for count, off in zip(counts[:, 0].tolist(), leads_off[:, 0].tolist(), strict=True):
            if self._taken % self._announce_every == 0:
                frames.append(announcement(self.converter))
            frames.append(sample_frame(self._taken, count, off))
            self._taken += 1
        return b"".join(frames)


class NativeDecoder(FrameDecoder):
    pattern = re.compile(rb"\xec(?:[SL].{7}|I.{15})", re.DOTALL)
    max_frame_bytes = ANNOUNCEMENT_BYTES
    counter_period = COUNTER_PERIOD

    def __init__(self) -> None:
        super().__init__()
        self._expected: int | None = None
        self._unannounced: deque[Sample] = deque(maxlen=MAX_UNANNOUNCED)

    def _is_intact(self, frame: bytes) -> bool:
        return crc_hqx(frame, CRC_START) == 0

    def _decode(self, frame: bytes) -> list[Sample]:
        if frame.startswith(ANNOUNCE):
            return self._announced(*ANNOUNCEMENT.unpack_from(frame, len(ANNOUNCE)))
        counter = int.from_bytes(frame[2:4], "little")
        lost = 0 if self._expected is None else (counter - self._expected) % COUNTER_PERIOD
        self._expected = counter + 1
        count = int.from_bytes(frame[4:7], "little")
        sample = Sample(NAMES, (count,), frame.startswith(LEADS_OFF), lost)
        if self.stream:
            return [sample]
        self._unannounced.append(sample)
        return []

    def _announced(self, rate: float, gain: float, zero_count: int, bits: int) -> list[Sample]:
        self.stream = Stream(
            board="native",
            sample_rate=_stated(rate),
            bits=bits if 1 <= bits <= MAX_BITS else MAX_BITS,
            counts_per_mv=_stated(gain),
            zero_count=zero_count,
        )
        waiting = list(self._unannounced)
        self._unannounced.clear()
        return waiting


def _stated(value: float) -> float | None:
    """The decimal number that a float32 stands for, if it can be a rate or a gain."""
    return float(f"{value:.7g}") if 0 < value < math.inf else None


PROTOCOL = WireProtocol(
    sample_rate=500.0, bits=10, baud=BAUDS[0], firmware=NativeFirmware, decoder=NativeDecoder
)
