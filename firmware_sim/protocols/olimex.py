"""`olimex`: the Olimex SHIELD-EKG-EMG and OpenEEG's "P2". It streams from power-on.

    0-2    A5 5A 02
    3      counter, uint8
    4-15   six readings, uint16 big-endian, 0 to 1023
    16     switches, in the low four bits

The shield's sketch says 256 Hz, but its timer counts whole milliseconds and runs at 250.
Many copies of it send fewer readings; those are read too.
"""

import struct

from firmware_sim.protocols.base import Counts, Firmware, Flags, StreamInfo, WireProtocol, padded
from firmware_sim.protocols.framing import BYTE_PERIOD, RowDecoder

HEADER = b"\xa5\x5a\x02"
FRAME = struct.Struct(">3sB6HB")
SAMPLE_RATE, BITS, CHANNELS = 250.0, 10, 6
SWITCHES = 1


class OlimexFirmware(Firmware):
    _counter = 0

    def encode(self, counts: Counts, leads_off: Flags) -> bytes:
        frames = []
        for row in padded(self.converter.with_bits(counts, BITS), CHANNELS, 1 << BITS - 1):
            frames.append(FRAME.pack(HEADER, self._counter, *row, SWITCHES))
            self._counter = (self._counter + 1) % BYTE_PERIOD
        return b"".join(frames)


class OlimexDecoder(RowDecoder):
    stream = StreamInfo(board="Olimex EKG-EMG", sample_rate=SAMPLE_RATE, bits=BITS)

    def __init__(self) -> None:
        super().__init__(HEADER, rb"[\x00-\x03].", rb"[\x00-\x0f]", CHANNELS)


PROTOCOL = WireProtocol(
    sample_rate=SAMPLE_RATE,
    bits=BITS,
    baud=57_600,
    firmware=OlimexFirmware,
    decoder=OlimexDecoder,
    max_leads=CHANNELS,
)
