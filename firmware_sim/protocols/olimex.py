"""`olimex`: the Olimex SHIELD-EKG-EMG and OpenEEG's "P2". It streams from power-on.

    0-2    A5 5A 02
    3      counter, uint8
    4-15   six readings, uint16 big-endian, 0 to 1023
    16     switches, in the low four bits

The shield's sketch says 256 Hz, but its timer counts whole milliseconds and runs at 250.
"""

import re
import struct

from firmware_sim.protocols.base import Counts, Firmware, Flags, Sample, Stream, WireProtocol
from firmware_sim.protocols.framing import FrameCounter, FrameDecoder, channel_names

HEADER = b"\xa5\x5a\x02"
FRAME = struct.Struct(">3sB6HB")
SAMPLE_RATE, BITS = 250.0, 10
COUNTER_PERIOD = 256
SWITCHES = 1
NAMES = channel_names("A", 6)
UNUSED_INPUTS = (1 << BITS - 1,) * (len(NAMES) - 1)


class OlimexFirmware(Firmware):
    _counter = 0

    def encode(self, counts: Counts, leads_off: Flags) -> bytes:
        frames = []
        for count in self.converter.with_bits(counts, BITS).tolist():
            frames.append(FRAME.pack(HEADER, self._counter, count, *UNUSED_INPUTS, SWITCHES))
            self._counter = (self._counter + 1) % COUNTER_PERIOD
        return b"".join(frames)


class OlimexDecoder(FrameDecoder):
    pattern = re.compile(HEADER + rb".(?:[\x00-\x03].){6}[\x00-\x0f]", re.DOTALL)
    longest_frame = FRAME.size
    counter_period = COUNTER_PERIOD
    stream = Stream(board="Olimex EKG-EMG", sample_rate=SAMPLE_RATE, bits=BITS)

    def __init__(self) -> None:
        super().__init__()
        self._counter = FrameCounter(COUNTER_PERIOD)

    def _decode(self, frame: bytes) -> list[Sample]:
        _, counter, *counts, _ = FRAME.unpack(frame)
        return self._counter.place(counter, Sample(NAMES, tuple(counts)))


PROTOCOL = WireProtocol(
    sample_rate=SAMPLE_RATE, bits=BITS, baud=57_600, firmware=OlimexFirmware, decoder=OlimexDecoder
)
