"""`uint8`, `int16le` and the like: samples as `Serial.write` sends them, with nothing between.

Any bytes are valid, so these are read only when asked for. Nothing marks where a 16-bit sample
begins: of the two ways to pair the bytes, the one that gives the smoother signal is taken, at
first and again after a lost byte.
"""

from functools import partial

import numpy as np

from firmware_sim.protocols.base import (
    Converter,
    Counts,
    Decoder,
    Firmware,
    Flags,
    Sample,
    StreamInfo,
    WireProtocol,
)

TYPES = {"uint8": "u1", "uint16be": ">u2", "uint16le": "<u2", "int16be": ">i2", "int16le": "<i2"}
NAMES = ("ECG",)
BYTES_TO_PAIR = 64
MEMORY = 15 / 16  # of the roughness, from one sample to the next
CLEARLY_SMOOTHER = 8.0
MIN_GUESSED_BYTES = 40
SMOOTH_SHARE = 1 / 64  # of the full range, which a mean step stays under
MIN_LEVELS = 4


class BareFirmware(Firmware):
    def __init__(self, name: str, converter: Converter) -> None:
        super().__init__(converter)
        self._type = np.dtype(TYPES[name])

    def encode(self, counts: Counts, leads_off: Flags) -> bytes:
        bits = min(self.converter.bits, 8 * self._type.itemsize)
        middle = 1 << bits - 1 if self._type.kind == "i" else 0
        return (self.converter.with_bits(counts[:, 0], bits) - middle).astype(self._type).tobytes()


class BareDecoder(Decoder):
    def __init__(self, name: str) -> None:
        self.stream = StreamInfo(board=name)
        self._type = np.dtype(TYPES[name])
        self._unread = b""
        self._position = 0
        self._pairing: int | None = None
        """Whether samples begin at the even or the odd bytes."""
        self._latest = [0, 0]
        self._roughness = [0.0, 0.0]
        self._held: list[int] = []

    def feed(self, data: bytes) -> list[Sample]:
        if self._type.itemsize == 1:
            return [Sample(NAMES, (count,)) for count in data]
        buffer = self._unread + data
        self._unread = buffer[-1:]
        at_each_byte = np.ndarray(max(len(buffer) - 1, 0), self._type, buffer, strides=(1,))
        return [sample for count in at_each_byte.tolist() for sample in self._take(count)]

    def _take(self, count: int) -> list[Sample]:
        """`count` is what the next two bytes would be, if a sample began there."""
        here, roughness = self._position % 2, self._roughness
        if self._position > 1:
            roughness[here] = MEMORY * roughness[here] + abs(count - self._latest[here])
        self._latest[here] = count
        self._position += 1
        if self._pairing is None:
            self._held.append(count)
            if len(self._held) < BYTES_TO_PAIR:
                return []
            self._pairing = self.dropped_bytes = int(roughness[1] < roughness[0])
            return [Sample(NAMES, (held,)) for held in self._held[self._pairing :: 2]]
        if here == self._pairing:
            return [Sample(NAMES, (count,))]
        if CLEARLY_SMOOTHER * roughness[here] < roughness[self._pairing]:
            self._pairing = here
            return [Sample(NAMES, (count,), lost_before=1)]
        return []


def guess_format(data: bytes) -> str | None:
    """The type in which these bytes are a smooth signal, if there is one."""
    if len(data) < MIN_GUESSED_BYTES or 2 * sum(byte in b"0123456789" for byte in data) > len(data):
        return None
    steps = {}
    for name, code in TYPES.items():
        size = np.dtype(code).itemsize
        for start in range(size):
            counts = np.frombuffer(data, code, (len(data) - start) // size, start).astype(float)
            step = float(np.abs(np.diff(counts)).mean()) / 256**size
            if step < SMOOTH_SHARE and len(np.unique(counts)) >= MIN_LEVELS:
                steps[name, start] = step
    if ("uint8", 0) in steps:
        return "uint8"
    return min(steps, key=steps.__getitem__)[0] if steps else None


PROTOCOLS = {
    name: WireProtocol(
        sample_rate=250.0,
        bits=8 if name == "uint8" else 10,
        baud=115_200,
        firmware=partial(BareFirmware, name),
        decoder=partial(BareDecoder, name),
    )
    for name in TYPES
}
