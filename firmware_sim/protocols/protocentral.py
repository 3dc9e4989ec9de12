"""`protocentral`: ProtoCentral's OpenView frames. The boards stream from power-on.

    0A FA, payload length (uint16), type, payload, 00 0B (or a bare 0B)

Fields are little-endian. Only the type and the length tell the boards apart. There is neither a
counter nor a checksum, so a frame that vanishes whole goes unnoticed.
"""

import re
import struct
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from firmware_sim.protocols.base import Counts, Firmware, Flags, Sample, Stream, WireProtocol
from firmware_sim.protocols.framing import FrameDecoder, frames_in

HEADER = struct.Struct("<2sHB")
SYNC, FOOTER = b"\x0a\xfa", b"\x00\x0b"
SAMPLE_RATE = 125.0
NAMES = ("ECG",)
HEALTHYPI_4_STATUS, LEAD_OFF_BITS = 19, 0x1F

# The top 16 of 24 bits, at a gain of 12 against a 2.42 V reference.
ADS1292R = Stream(
    board="ProtoCentral ADS1292R",
    sample_rate=SAMPLE_RATE,
    bits=16,
    signed=True,
    counts_per_mv=12 * 2**15 / 2420,
)
MAX3000X = Stream(board="ProtoCentral MAX30001 or MAX30003", sample_rate=SAMPLE_RATE)
HEALTHYPI_4 = Stream(board="HealthyPi 4", sample_rate=SAMPLE_RATE, bits=16, signed=True)
HEALTHYPI_5 = Stream(board="HealthyPi 5", sample_rate=SAMPLE_RATE)


def _split_18_bits(payload: bytes) -> tuple[int]:
    """The top 16 bits are in the high half of an int32, the last two in the low half."""
    low, high = struct.unpack_from("<Hh", payload)
    return (high * 4 + (low & 3),)


class Payload(NamedTuple):
    stream: Stream
    ecg: Callable[[bytes], Sequence[int]]


_INT16, _INT32 = partial(struct.unpack_from, "<h"), partial(struct.unpack_from, "<i")
ADS1292R_KIND, MAX3000X_KIND = (2, 9), (2, 12)
SPLIT_MAX30003 = Payload(MAX3000X, _split_18_bits)  # the MAX30003's library before 2025
MAX_VOTES = 8  # for or against that layout; a few damaged frames cannot turn them
PAYLOADS: dict[tuple[int, int], Payload | None] = {  # by (type, length)
    ADS1292R_KIND: Payload(ADS1292R, _INT16),
    (2, 8): Payload(ADS1292R, _INT16),  # as the vendor's viewer expects it
    MAX3000X_KIND: Payload(MAX3000X, _INT32),
    (2, 20): Payload(HEALTHYPI_4, _INT16),
    (2, 22): Payload(HEALTHYPI_5, _INT32),
    (3, 50): Payload(HEALTHYPI_5, partial(struct.unpack_from, "<8i")),
    (4, 19): None,  # pulse oximetry, sent between the batches above
}


def _header(kind: int, length: int) -> bytes:
    return HEADER.pack(SYNC, length, kind)


class ProtocentralFirmware(Firmware):
    """Plays the ADS1292R shield, which sends 0 for what it does not measure."""

    greeting = b"Initialization is done\r\n"

    def encode(self, counts: Counts, leads_off: Flags) -> bytes:
        ecg = self.converter.with_scale(counts[:, 0], ADS1292R) * ~leads_off[:, 0]
        header = _header(*ADS1292R_KIND)
        return b"".join(header + struct.pack("<h7x", count) + FOOTER for count in ecg.tolist())


class ProtocentralDecoder(FrameDecoder):
    pattern = re.compile(
        b"|".join(
            re.escape(_header(kind, length)) + rb".{%d}\x00?\x0b" % length
            for kind, length in PAYLOADS
        ),
        re.DOTALL,
    )
    max_frame_bytes = HEADER.size + max(length for _, length in PAYLOADS) + len(FOOTER)

    def __init__(self) -> None:
        super().__init__()
        self._dropped_before = 0
        self._frame_bytes: dict[bytes, int] = {}
        self._split_votes = 0

    def _is_intact(self, frame: bytes) -> bool:
        """Among frames with the long footer, one that seems to have the short one lost a byte."""
        return len(frame) >= self._frame_bytes.get(frame[: HEADER.size], 0)

    def _decode(self, frame: bytes) -> list[Sample]:
        _, length, kind = HEADER.unpack_from(frame)
        self._frame_bytes[frame[: HEADER.size]] = len(frame)
        layout = PAYLOADS[kind, length]
        if layout is None:
            return []
        payload = frame[HEADER.size :]
        if (kind, length) == MAX3000X_KIND and self._is_split(payload):
            layout = SPLIT_MAX30003
        counts = layout.ecg(payload)
        junk_bytes = self.dropped_bytes - self._dropped_before if self.stream else 0
        self.stream, self._dropped_before = layout.stream, self.dropped_bytes
        off = layout.stream is HEALTHYPI_4 and bool(payload[HEALTHYPI_4_STATUS] & LEAD_OFF_BITS)
        samples = [Sample(NAMES, (count,), off) for count in counts]
        lost = frames_in(junk_bytes, len(frame)) * len(counts)
        return [samples[0]._replace(lost_before=lost), *samples[1:]]

    def _is_split(self, payload: bytes) -> bool:
        """Two layouts share a header. The split one never sets bits 2 to 15."""
        votes = self._split_votes + (1 if payload[0] < 4 and payload[1] == 0 else -1)
        self._split_votes = min(max(votes, -MAX_VOTES), MAX_VOTES)
        return votes > 0


PROTOCOL = WireProtocol(
    sample_rate=SAMPLE_RATE,
    bits=16,
    baud=57_600,
    firmware=ProtocentralFirmware,
    decoder=ProtocentralDecoder,
)
