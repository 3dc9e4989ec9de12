"""`spikershield`: Backyard Brains' Heart and Brain shield and SpikerBox. It streams from power-on.

A reading is two bytes: its top 3 bits, then its low 7. Bit 7 is set in the first byte of a frame,
which holds one reading for each channel. The channels share 10050.25 readings a second (the maker
rounds that to 10000). Commands are `key:value;`, and replies are set into the stream between two
marks. There is neither a counter nor a checksum.

The Human SpikerBox uses all 14 bits, and sends two to four channels at 5 kHz each.
"""

import re

import numpy as np

from firmware_sim.protocols.base import (
    Converter,
    Counts,
    Firmware,
    Flags,
    Sample,
    StreamInfo,
    WireProtocol,
    padded,
)
from firmware_sim.protocols.framing import FrameDecoder, channel_names, frames_in

READINGS_PER_S = 10050.25  # 16 MHz, divided by 8 and then by 199
BITS = 10
MAX_CHANNELS = 6
HUMAN = StreamInfo(board="Backyard Brains Human SpikerBox", sample_rate=5000.0, bits=14)
HUMAN_CHANNELS = (2, 3, 4)
MAX_HUMAN_STEP = 1 << 10  # from one frame to the next
FRAME_START = 0x80
MESSAGE_START, MESSAGE_END = b"\xff\xff\x01\x01\x80\xff", b"\xff\xff\x01\x01\x81\xff"
MAX_MESSAGE_BYTES = 64
FRAMES_TO_LOCK = 32  # with no sync word, only a long run tells frames from a wrong baud rate
_COMMAND = re.compile(rb"([bc]):(\d*);")
_MESSAGE = b"%b[ -~]{0,%d}%b" % (MESSAGE_START, MAX_MESSAGE_BYTES, MESSAGE_END)


def _frame_pattern(channels: int, is_wide: bool) -> bytes:
    first, later = (rb"[\x80-\xff]", rb"[\0-\x7f]") if is_wide else (rb"[\x80-\x87]", rb"[\0-\x07]")
    return first + rb"[\0-\x7f]" + (later + rb"[\0-\x7f]") * (channels - 1)


def _counts_in(frames: bytes) -> list[int]:
    return [(frames[at] & 0x7F) << 7 | frames[at + 1] for at in range(0, len(frames), 2)]


class SpikerShieldFirmware(Firmware):
    def __init__(self, converter: Converter) -> None:
        super().__init__(converter)
        self._channels = len(converter.lead_names)
        self._taken = 0
        self._unread = b""

    def respond(self, data: bytes) -> bytes:
        commands, end, unread = (self._unread + data).rpartition(b";")
        self._unread = unread[-MAX_MESSAGE_BYTES:]
        reply = b""
        for key, value in _COMMAND.findall(commands + end):
            if key == b"b":
                reply += MESSAGE_START + b"HWT:HEARTSS;" + MESSAGE_END
            elif len(value) == 1 and 1 <= int(value) <= MAX_CHANNELS:
                self._channels = int(value)
        return reply

    def encode(self, counts: Counts, leads_off: Flags) -> bytes:
        ecg = self.converter.with_bits(counts, BITS)[
            -self._taken % self._channels :: self._channels
        ]
        self._taken += len(counts)
        rows = padded(ecg[:, : self._channels], self._channels, 1 << BITS - 1)
        readings = np.array(rows, np.int64).reshape(-1, self._channels)
        pairs = np.stack((readings >> 7, readings & 0x7F), axis=-1).astype(np.uint8)
        pairs[:, 0, 0] |= FRAME_START
        return pairs.tobytes()


class SpikerShieldDecoder(FrameDecoder):
    """Looks first for a run of equal frames, and from then on for frames of that size."""

    pattern = re.compile(
        b"|".join(
            rb"(?:%b){%d}(?=[\x80-\xff])" % (_frame_pattern(channels, is_wide), FRAMES_TO_LOCK)
            for is_wide, counts in ((False, range(1, MAX_CHANNELS + 1)), (True, HUMAN_CHANNELS))
            for channels in counts
        )
    )
    max_frame_bytes = FRAMES_TO_LOCK * 2 * MAX_CHANNELS + 1

    def __init__(self) -> None:
        super().__init__()
        self._names: tuple[str, ...] = ()
        self._dropped_before = 0

    def _is_intact(self, frame: bytes) -> bool:
        """Wide frames have few fixed bits, so their readings must also be those of a signal."""
        if self._names or max(counts := _counts_in(frame)) < 1 << BITS:
            return True
        steps = np.diff(np.reshape(counts, (FRAMES_TO_LOCK, -1)), axis=0)
        return bool(0 < np.abs(steps).max() < MAX_HUMAN_STEP)

    def _decode(self, frame: bytes) -> list[Sample]:
        if not self._names:
            return self._lock(frame)
        if frame.startswith(MESSAGE_START):
            return []
        lost = 0
        if junk_bytes := self.dropped_bytes - self._dropped_before:
            lost = max(1, frames_in(junk_bytes, len(frame)))
            self._dropped_before = self.dropped_bytes
        return [Sample(self._names, tuple(_counts_in(frame)), False, lost)]

    def _lock(self, run: bytes) -> list[Sample]:
        size = len(run) // FRAMES_TO_LOCK
        channels = size // 2
        self._names = channel_names("A", channels)
        self._dropped_before = self.dropped_bytes
        is_wide = max(_counts_in(run)) >= 1 << BITS
        frame = _frame_pattern(channels, is_wide)
        self.pattern = re.compile(rb"%b(?=[\x80-\xff])|%b" % (frame, _MESSAGE))
        shield = StreamInfo(
            board="Backyard Brains", sample_rate=READINGS_PER_S / channels, bits=BITS
        )
        self.stream = HUMAN if is_wide else shield
        return [self._decode(run[start : start + size])[0] for start in range(0, len(run), size)]


PROTOCOL = WireProtocol(
    sample_rate=READINGS_PER_S,
    bits=BITS,
    baud=230_400,
    firmware=SpikerShieldFirmware,
    decoder=SpikerShieldDecoder,
    max_leads=MAX_CHANNELS,
)
