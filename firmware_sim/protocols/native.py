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

A board with 2 to 16 leads sends these two frames in their place:

    0      EC                                0      EC
    1      4D ("M")                          1      4E ("N")
    2-3    counter                           2-14   as in the announcement above
    4      the number of leads               15     the length of the names, up to 200
    5-6    a bit for each lead that is off   16...  the leads' names in UTF-8, split by commas
    7...   a reading for each, uint24        then   CRC
    then   CRC

The CRC is CRC-16/CCITT-FALSE: polynomial 1021, starting at FFFF, not reflected; "123456789" gives
29B1. On an AVR that is `_crc_xmodem_update`, started at 0xFFFF.
"""

import math
import re
import struct
from binascii import crc_hqx
from collections import deque

from firmware_sim.protocols.base import (
    BAUDS,
    Converter,
    Counts,
    Firmware,
    Flags,
    Sample,
    StreamInfo,
    WireProtocol,
    baud_for,
)
from firmware_sim.protocols.framing import FrameDecoder, channel_names

READING, LEADS_OFF, ANNOUNCE = b"\xecS", b"\xecL", b"\xecI"
READINGS, ANNOUNCE_NAMES = b"\xecM", b"\xecN"
READINGS_HEAD = struct.Struct("<2sHBH")
MAX_LEADS, MAX_NAMES_BYTES, READING_BYTES, CRC_BYTES = 16, 200, 3, 2
ANNOUNCEMENT = struct.Struct("<ffIB")
ANNOUNCEMENT_BYTES = 17
COUNTER_PERIOD = 1 << 16
CRC_START = 0xFFFF
MAX_BITS = 24
ANNOUNCEMENTS_PER_S = 4
MAX_UNANNOUNCED = 20_000  # samples kept until their scale is known: 2 s at 10 kHz
NAMES = ("ECG",)


def _sealed(body: bytes) -> bytes:
    return body + crc_hqx(body, CRC_START).to_bytes(2, "big")


def sample_frame(counter: int, count: int, leads_off: bool = False) -> bytes:
    fields = (counter % COUNTER_PERIOD).to_bytes(2, "little") + count.to_bytes(3, "little")
    return _sealed((LEADS_OFF if leads_off else READING) + fields)


def leads_frame(counter: int, counts: list[int], are_off: list[bool]) -> bytes:
    if len(counts) == 1:
        return sample_frame(counter, counts[0], are_off[0])
    off_mask = sum(is_off << lead for lead, is_off in enumerate(are_off))
    head = READINGS_HEAD.pack(READINGS, counter % COUNTER_PERIOD, len(counts), off_mask)
    return _sealed(head + b"".join(count.to_bytes(READING_BYTES, "little") for count in counts))


def announcement(adc: Converter) -> bytes:
    fields = ANNOUNCEMENT.pack(adc.sample_rate, adc.counts_per_mv, adc.zero_count, adc.bits)
    if len(adc.lead_names) == 1:
        return _sealed(ANNOUNCE + fields)
    room = MAX_NAMES_BYTES // len(adc.lead_names) - 1
    names = b",".join(name.replace(",", " ").encode()[:room] for name in adc.lead_names)
    return _sealed(ANNOUNCE_NAMES + fields + bytes([len(names)]) + names)


class NativeFirmware(Firmware):
    def __init__(self, converter: Converter) -> None:
        super().__init__(converter)
        self._taken = 0
        self._announce_every = math.ceil(converter.sample_rate / ANNOUNCEMENTS_PER_S)
        leads = len(converter.lead_names)
        self.baud = baud_for(
            len(leads_frame(0, [0] * leads, [False] * leads)) * converter.sample_rate
            + len(announcement(converter)) * ANNOUNCEMENTS_PER_S
        )

    def encode(self, counts: Counts, leads_off: Flags) -> bytes:
        frames = []
        for row, are_off in zip(counts.tolist(), leads_off.tolist(), strict=True):
            if self._taken % self._announce_every == 0:
                frames.append(announcement(self.converter))
            frames.append(leads_frame(self._taken, row, are_off))
            self._taken += 1
        return b"".join(frames)


class NativeDecoder(FrameDecoder):
    pattern = re.compile(
        rb"\xec(?:[SL].{7}|I.{15}|M..(?:%b)..|N.{13}(?:%b)..)"
        % (
            b"|".join(
                rb"\x%02x.{%d}" % (n, 2 + READING_BYTES * n) for n in range(1, MAX_LEADS + 1)
            ),
            b"|".join(rb"\x%02x.{%d}" % (n, n) for n in range(MAX_NAMES_BYTES + 1)),
        ),
        re.DOTALL,
    )
    max_frame_bytes = ANNOUNCEMENT_BYTES + 1 + MAX_NAMES_BYTES
    counter_period = COUNTER_PERIOD

    def __init__(self) -> None:
        super().__init__()
        self._expected: int | None = None
        self._names: tuple[str, ...] = NAMES
        self._unannounced: deque[Sample] = deque(maxlen=MAX_UNANNOUNCED)

    def _is_intact(self, frame: bytes) -> bool:
        return crc_hqx(frame, CRC_START) == 0

    def _decode(self, frame: bytes) -> list[Sample]:
        if frame.startswith(ANNOUNCE_NAMES):
            names = frame[ANNOUNCEMENT_BYTES - 1 : -CRC_BYTES].decode(errors="ignore")
            self._names = tuple(name.strip() for name in names.split(","))
        if frame.startswith((ANNOUNCE, ANNOUNCE_NAMES)):
            return self._announced(*ANNOUNCEMENT.unpack_from(frame, len(ANNOUNCE)))
        counter = int.from_bytes(frame[2:4], "little")
        lost = 0 if self._expected is None else (counter - self._expected) % COUNTER_PERIOD
        self._expected = counter + 1
        off_mask, start = 0, 4
        if frame.startswith(READINGS):
            off_mask, start = READINGS_HEAD.unpack_from(frame)[-1], READINGS_HEAD.size
        places = range(start, len(frame) - CRC_BYTES, READING_BYTES)
        counts = tuple(int.from_bytes(frame[at : at + READING_BYTES], "little") for at in places)
        sample = Sample(
            self._names_for(counts), counts, frame.startswith(LEADS_OFF), lost, off_mask
        )
        if self.stream:
            return [sample]
        self._unannounced.append(sample)
        return []

    def _names_for(self, counts: tuple[float, ...]) -> tuple[str, ...]:
        is_named = len(self._names) == len(counts) and all(self._names)
        return self._names if is_named else channel_names("ECG", len(counts), first=1)

    def _announced(self, rate: float, gain: float, zero_count: int, bits: int) -> list[Sample]:
        self.stream = StreamInfo(
            board="native",
            sample_rate=_stated(rate),
            bits=bits if 1 <= bits <= MAX_BITS else MAX_BITS,
            counts_per_mv=_stated(gain),
            zero_count=zero_count,
        )
        waiting = [s._replace(names=self._names_for(s.values)) for s in self._unannounced]
        self._unannounced.clear()
        return waiting


def _stated(value: float) -> float | None:
    """The decimal number that a float32 stands for, if it can be a rate or a gain."""
    return float(f"{value:.7g}") if 0 < value < math.inf else None


PROTOCOL = WireProtocol(
    sample_rate=500.0,
    bits=10,
    baud=BAUDS[0],
    firmware=NativeFirmware,
    decoder=NativeDecoder,
    max_leads=MAX_LEADS,
)
