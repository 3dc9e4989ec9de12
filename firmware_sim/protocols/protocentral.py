"""`protocentral`: ProtoCentral's OpenView frames. The boards stream from power-on.

    0A FA, payload length (uint16), type, payload, 00 0B (or a bare 0B)

Fields are little-endian. Only the type and the length tell the boards apart. There is neither a
counter nor a checksum, so a frame that vanishes whole goes unnoticed.
"""

import re
import struct
from collections.abc import Callable, Sequence
from typing import NamedTuple

from firmware_sim.protocols.base import Counts, Firmware, Flags, Sample, StreamInfo, WireProtocol
from firmware_sim.protocols.framing import FrameDecoder, frames_in

HEADER = struct.Struct("<2sHB")
SYNC, FOOTER = b"\x0a\xfa", b"\x00\x0b"
SAMPLE_RATE = 125.0
HEALTHYPI_4_STATUS, LEAD_OFF_BITS = 19, 0x1F
MAX_ZEROS = 125  # the ADS1292R's sketch sends 0 while a lead is off; a second of that is no signal
MAX_BPM, MAX_RR_MS = 300, 5000
MAX_VOTES = 8  # for or against a layout; a few damaged frames cannot turn them

# The top 16 of 24 bits, at a gain of 12 against a 2.42 V reference. Its filter divides by 4.
ADS1292R = StreamInfo(
    board="ProtoCentral ADS1292R",
    sample_rate=SAMPLE_RATE,
    bits=16,
    signed=True,
    counts_per_mv=12 * 2**15 / 2420 / 4,
    scales_only_ecg=True,
)
ADS1293 = StreamInfo(board="ProtoCentral ADS1293")
MAX3000X = StreamInfo(board="ProtoCentral MAX30001 or MAX30003", sample_rate=SAMPLE_RATE)
MAX86150 = StreamInfo(board="ProtoCentral MAX86150", sample_rate=200.0)
HEALTHYPI_4 = StreamInfo(
    board="HealthyPi 4", sample_rate=SAMPLE_RATE, bits=16, signed=True, scales_only_ecg=True
)
HEALTHYPI_5 = StreamInfo(board="HealthyPi 5", sample_rate=SAMPLE_RATE)

Rows = Sequence[tuple[int, ...]]


def _fields(layout: str) -> Callable[[bytes], Rows]:
    return lambda payload: [struct.unpack_from(layout, payload)]


def _split_18_bits(payload: bytes) -> Rows:
    """The top 16 bits are in the high half of an int32, the last two in the low half."""
    low, high = struct.unpack_from("<Hh", payload)
    return [(high * 4 + (low & 3),)]


def _batch(payload: bytes) -> Rows:
    """Eight readings of the ECG, and four of the breathing."""
    counts = struct.unpack_from("<12i", payload)
    return [(counts[at], counts[8 + at // 2]) for at in range(8)]


class Payload(NamedTuple):
    stream: StreamInfo
    rows: Callable[[bytes], Rows]
    names: tuple[str, ...] = ("ECG",)


WITH_BREATHING = ("ECG", "Resp")
ADS1292R_KIND, SHARED_KIND = (2, 9), (2, 12)
SPLIT_MAX30003 = Payload(MAX3000X, _split_18_bits)  # the MAX30003's library before 2025
THREE_LEADS = Payload(ADS1293, _fields("<3i"), ("I", "II", "ECG 3"))  # the third is III or V1
PAYLOADS: dict[tuple[int, int], Payload | None] = {  # by (type, length)
    (2, 6): Payload(MAX86150, _fields("<3h"), ("ECG", "Red", "IR")),
    (2, 8): Payload(ADS1292R, _fields("<2h"), WITH_BREATHING),  # as the vendor's viewer expects it
    ADS1292R_KIND: Payload(ADS1292R, _fields("<2h"), WITH_BREATHING),
    SHARED_KIND: Payload(MAX3000X, _fields("<i")),
    (2, 20): Payload(HEALTHYPI_4, _fields("<2h2i"), (*WITH_BREATHING, "IR", "Red")),
    (2, 22): Payload(HEALTHYPI_5, _fields("<2ix2i"), (*WITH_BREATHING, "Red", "IR")),
    (3, 50): Payload(HEALTHYPI_5, _batch, WITH_BREATHING),
    (4, 19): None,  # pulse oximetry, sent between the batches above
}


def _header(kind: int, length: int) -> bytes:
    return HEADER.pack(SYNC, length, kind)


class ProtocentralFirmware(Firmware):
    """Plays the ADS1292R shield, which sends 0 for what it does not measure."""

    greeting = b"Initialization is done\r\n"
    start_up_s = 2.0
    _zeros = 0

    def encode(self, counts: Counts, leads_off: Flags) -> bytes:
        ecg, frames = self.converter.with_scale(counts[:, 0], ADS1292R), []
        for count, is_off in zip(ecg.tolist(), leads_off[:, 0].tolist(), strict=True):
            self._zeros = 0 if count else self._zeros + 1
            noise = self._zeros % (MAX_ZEROS // 2) == MAX_ZEROS // 2 - 1  # as a living lead has
            payload = struct.pack("<h7x", 0 if is_off else count + noise)
            frames.append(_header(*ADS1292R_KIND) + payload + FOOTER)
        return b"".join(frames)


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
        self._split_votes = self._lead_votes = self._zeros = 0
        self._last_field: bytes | None = None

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
        if (kind, length) == SHARED_KIND:
            layout = self._shared_layout(payload) or layout
        rows = layout.rows(payload)
        junk_bytes = self.dropped_bytes - self._dropped_before if self.stream else 0
        self.stream, self._dropped_before = layout.stream, self.dropped_bytes
        off = layout.stream is HEALTHYPI_4 and bool(payload[HEALTHYPI_4_STATUS] & LEAD_OFF_BITS)
        self._zeros = self._zeros + 1 if layout.stream is ADS1292R and rows[0][0] == 0 else 0
        samples = [Sample(layout.names, row, off or self._zeros > MAX_ZEROS) for row in rows]
        lost = frames_in(junk_bytes, len(frame)) * len(rows)
        return [samples[0]._replace(lost_before=lost), *samples[1:]]

    def _shared_layout(self, payload: bytes) -> Payload | None:
        """Three layouts share a header.

        Where a MAX3000x has its heart rate and interval, which seldom change, an ADS1293 has a
        lead. The split layout never sets bits 2 to 15.
        """
        bpm, rr_ms = struct.unpack_from("<HH", payload, 8)
        has_changed = self._last_field not in (None, payload[8:12])
        self._last_field = payload[8:12]
        self._lead_votes = _vote(
            self._lead_votes, has_changed or bpm > MAX_BPM or rr_ms > MAX_RR_MS
        )
        self._split_votes = _vote(self._split_votes, payload[0] < 4 and payload[1] == 0)
        if self._lead_votes > 0:
            return THREE_LEADS
        return SPLIT_MAX30003 if self._split_votes > 0 else None


def _vote(votes: int, is_for: bool) -> int:
    return min(max(votes + (1 if is_for else -1), -MAX_VOTES), MAX_VOTES)


PROTOCOL = WireProtocol(
    sample_rate=SAMPLE_RATE,
    bits=16,
    baud=57_600,
    firmware=ProtocentralFirmware,
    decoder=ProtocentralDecoder,
)
