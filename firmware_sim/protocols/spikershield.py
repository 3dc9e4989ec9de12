"""`spikershield`: Backyard Brains' Heart and Brain shield and SpikerBox. It streams from power-on.

A reading is two bytes: its top 3 bits, then its low 7. Bit 7 is set in the first byte of a frame,
which holds one reading for each channel. The channels share 10050.25 readings a second (the maker
rounds that to 10000). Commands are `key:value;`, and replies are set into the stream between two
marks. There is neither a counter nor a checksum.
"""

import re

import numpy as np

from firmware_sim.protocols.base import (
    Converter,
    Counts,
    Firmware,
    Flags,
    Sample,
    Stream,
    WireProtocol,
)
from firmware_sim.protocols.framing import FrameDecoder, channel_names, frames_in

READINGS_PER_S = 10050.25  # 16 MHz, divided by 8 and then by 199
BITS = 10
MOST_CHANNELS = 6
FRAME_START = 0x80
MESSAGE_START, MESSAGE_END = b"\xff\xff\x01\x01\x80\xff", b"\xff\xff\x01\x01\x81\xff"
LONGEST_MESSAGE = 64
FRAMES_TO_LOCK = 32  # with no sync word, only a long run tells frames from a wrong baud rate
_COMMAND = re.compile(rb"([bc]):(\d*);")
_MESSAGE = b"%b[ -~]{0,%d}%b" % (MESSAGE_START, LONGEST_MESSAGE, MESSAGE_END)


def _frame_pattern(channels: int) -> bytes:
    return rb"[\x80-\x87][\x00-\x7f]" + rb"[\x00-\x07][\x00-\x7f]" * (channels - 1)


class SpikerShieldFirmware(Firmware):
    def __init__(self, converter: Converter) -> None:
        super().__init__(converter)
        self._channels = 1
        self._taken = 0
        self._unread = b""

    def respond(self, data: bytes) -> bytes:
        commands, end, unread = (self._unread + data).rpartition(b";")
        self._unread = unread[-LONGEST_MESSAGE:]
        reply = b""
        for key, value in _COMMAND.findall(commands + end):
            if key == b"b":
                reply += MESSAGE_START + b"HWT:HEARTSS;" + MESSAGE_END
            elif len(value) == 1 and 1 <= int(value) <= MOST_CHANNELS:
                self._channels = int(value)
        return reply

    def encode(self, counts: Counts, leads_off: Flags) -> bytes:
        ecg = self.converter.with_bits(counts, BITS)[
            -self._taken % self._channels :: self._channels
        ]
        self._taken += len(counts)
        readings = np.full((len(ecg), self._channels), 1 << BITS - 1)
        readings[:, 0] = ecg
        pairs = np.stack((readings >> 7, readings & 0x7F), axis=-1).astype(np.uint8)
        pairs[:, 0, 0] |= FRAME_START
        return pairs.tobytes()


class SpikerShieldDecoder(FrameDecoder):
    """Looks first for a run of equal frames, and from then on for frames of that size."""

    pattern = re.compile(
        b"|".join(
            rb"(?:%b){%d}(?=[\x80-\xff])" % (_frame_pattern(channels), FRAMES_TO_LOCK)
            for channels in range(1, MOST_CHANNELS + 1)
        )
    )
    longest_frame = FRAMES_TO_LOCK * 2 * MOST_CHANNELS + 1

    def __init__(self) -> None:
        super().__init__()
        self._names: tuple[str, ...] = ()
        self._dropped_before = 0

    def _decode(self, frame: bytes) -> list[Sample]:
        if not self._names:
            return self._lock(frame)
        if frame.startswith(MESSAGE_START):
            return []
        lost = 0
        if junk_bytes := self.dropped_bytes - self._dropped_before:
            lost = max(1, frames_in(junk_bytes, len(frame)))
            self._dropped_before = self.dropped_bytes
        counts = [(frame[at] & 0x7F) << 7 | frame[at + 1] for at in range(0, len(frame), 2)]
        return [Sample(self._names, tuple(counts), False, lost)]

    def _lock(self, run: bytes) -> list[Sample]:
        size = len(run) // FRAMES_TO_LOCK
        channels = size // 2
        self._names = channel_names("A", channels)
        self._dropped_before = self.dropped_bytes
        self.pattern = re.compile(rb"%b(?=[\x80-\xff])|%b" % (_frame_pattern(channels), _MESSAGE))
        self.stream = Stream(
            board="Backyard Brains", sample_rate=READINGS_PER_S / channels, bits=BITS
        )
        return [self._decode(run[start : start + size])[0] for start in range(0, len(run), size)]


PROTOCOL = WireProtocol(
    sample_rate=READINGS_PER_S,
    bits=BITS,
    baud=230_400,
    firmware=SpikerShieldFirmware,
    decoder=SpikerShieldDecoder,
)
