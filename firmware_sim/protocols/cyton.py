"""`cyton`: OpenBCI's Cyton. It is silent until it is sent `b`, and opening its port stops nothing.

    0      A0 (41 without the radio)
    1      counter, uint8
    2-25   eight readings, int24 big-endian
    26-31  accelerometer or other data
    32     C0 to CF

Replies end with `$$$`. The gain is not in the stream; the default of 24 is assumed. With a Daisy,
which only the reply to `v` shows, an odd frame is the main board's and the next is the Daisy's.

Every byte is a command. `A`, `S`, `F`, `G`, `H`, `J`, `K`, `L` and `a` each overwrite a file on the
SD card and start to log into it, for up to a day.
"""

import re
from dataclasses import replace

from firmware_sim.protocols.base import (
    Counts,
    Firmware,
    Flags,
    Handshake,
    Sample,
    StreamInfo,
    WireProtocol,
    padded,
)
from firmware_sim.protocols.framing import BYTE_PERIOD, FrameCounter, FrameDecoder, channel_names

FRAME_BYTES = 33
READING_BYTES = 3
READINGS = range(2, 26, READING_BYTES)
SAMPLE_RATE, BITS = 250.0, 24
NAMES = channel_names("N", 2 * len(READINGS), first=1)
RESET_S = 0.98  # the sum of the delays in the maker's library
CYTON = StreamInfo(
    board="OpenBCI Cyton",
    sample_rate=SAMPLE_RATE,
    bits=BITS,
    signed=True,
    counts_per_mv=24 * (2**23 - 1) / 4500,  # against a 4.5 V reference
)
WITH_DAISY = replace(CYTON, board="OpenBCI Cyton with Daisy", sample_rate=SAMPLE_RATE / 2)
END_OF_REPLY = b"$$$"
BANNER = (
    b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\nLIS3DH Device ID: 0x33\n"
    b"Firmware: v3.1.2\n"
)
REPLIES = {"v": BANNER, "V": b"v3.1.2", "d": b"updating channel settings to default"}


class CytonFirmware(Firmware):
    streaming = False
    latency_s = 0.016  # the default of its FTDI chip
    _counter = 0

    def respond(self, data: bytes) -> bytes:
        reply = b""
        for command in data.decode("latin-1"):
            if command in "bsv":
                self.streaming, self._counter = command == "b", 0
            self.busy_s = RESET_S if command == "v" else 0.0
            if command in REPLIES and not self.streaming:
                reply += REPLIES[command] + END_OF_REPLY
        return reply

    def encode(self, counts: Counts, leads_off: Flags) -> bytes:
        frames = []
        for row in padded(self.converter.with_scale(counts, CYTON), len(READINGS)):
            readings = b"".join(count.to_bytes(READING_BYTES, signed=True) for count in row)
            start = bytes([0xA0, self._counter]) + readings
            frames.append(start.ljust(FRAME_BYTES - 1, b"\0") + b"\xc0")
            self._counter = (self._counter + 1) % BYTE_PERIOD
        return b"".join(frames)


class CytonDecoder(FrameDecoder):
    pattern = re.compile(rb"[\xa0\x41].{31}[\xc0-\xcf]", re.DOTALL)
    max_frame_bytes = FRAME_BYTES
    counter_period = BYTE_PERIOD
    stream = CYTON

    def __init__(self) -> None:
        super().__init__()
        self._counter = FrameCounter(BYTE_PERIOD)
        self._main_board: tuple[int, tuple[int, ...]] | None = None

    def _overhear(self, text: bytes) -> None:
        self.is_present |= END_OF_REPLY in text  # the dongle's own complaints end so too
        _, name, banner = text.rpartition(b"OpenBCI")
        if name and END_OF_REPLY in banner:
            self.answered = True
            self.stream = WITH_DAISY if b"On Daisy" in banner else CYTON
            self.counter_period = BYTE_PERIOD // (2 if self.stream is WITH_DAISY else 1)
            self._counter = FrameCounter(self.counter_period)

    def _is_intact(self, frame: bytes) -> bool:
        """Steady readings can mimic the two marks for ever; then the search must move on."""
        return self.stream is WITH_DAISY or not self._counter.rules_out(frame[1])

    def _decode(self, frame: bytes) -> list[Sample]:
        counter = frame[1]
        counts = tuple(
            int.from_bytes(frame[at : at + READING_BYTES], signed=True) for at in READINGS
        )
        if self.stream is WITH_DAISY:
            before, self._main_board = self._main_board, (counter, counts) if counter % 2 else None
            if before is None or (before[0] + 1) % BYTE_PERIOD != counter:
                return []
            counter, counts = counter // 2, before[1] + counts
        return self._counter.place(counter, Sample(NAMES[: len(counts)], counts))


PROTOCOL = WireProtocol(
    sample_rate=SAMPLE_RATE,
    bits=BITS,
    baud=115_200,
    firmware=CytonFirmware,
    decoder=CytonDecoder,
    handshake=Handshake(query=b"v", reply_s=1.5, bauds=(115_200,), start=(b"b",), stop=b"s"),
    max_leads=len(READINGS),
)
