"""The packets of Upside Down Labs' NPG Lite, at 500 Hz and 12 bits.

    Bluetooth: 10 rows of counter (uint8), 3 or 6 readings (uint16 big-endian)
    Wi-Fi:     20 rows of counter, 3 readings, 4 spare bytes, 2 bytes of trigger

The facts are from its maker's firmware. Over USB it speaks `chords`.
"""

import struct

from firmware_sim.protocols.base import Decoder, Sample, StreamInfo
from firmware_sim.protocols.framing import BYTE_PERIOD, channel_names

BITS = 12
_BLUETOOTH_ROWS = {70: struct.Struct(">B3H"), 130: struct.Struct(">B6H")}  # by the packet's size
_WIFI_ROWS = {260: struct.Struct(">B3H6x")}


def is_wifi_packet(packet: bytes) -> bool:
    samples = NpgDecoder(is_wifi=True).feed(packet)
    return bool(samples) and not any(sample.lost_before for sample in samples)


class NpgDecoder(Decoder):
    """Each call to `feed` is given one packet."""

    counter_period = BYTE_PERIOD

    def __init__(self, *, is_wifi: bool = False) -> None:
        self.stream = StreamInfo(board="NPG Lite", sample_rate=500.0, bits=BITS)
        self._rows = _WIFI_ROWS if is_wifi else _BLUETOOTH_ROWS
        self._expected: int | None = None

    def feed(self, data: bytes) -> list[Sample]:
        if (row := self._rows.get(len(data))) is None:
            self.dropped_bytes += len(data)
            return []
        samples = []
        for counter, *counts in row.iter_unpack(data):
            lost = 0 if self._expected is None else (counter - self._expected) % BYTE_PERIOD
            self._expected = counter + 1
            samples.append(Sample(channel_names("A", len(counts)), tuple(counts), lost_before=lost))
        return samples
