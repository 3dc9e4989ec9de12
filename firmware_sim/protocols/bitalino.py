"""`bitalino`: PLUX's BITalino. It is silent until it is sent a rate and a set of channels.

Read as one little-endian integer, a frame holds, from its top bit down: a counter (4 bits), a CRC
(4), the digital pins (4), the first four enabled channels (10 each), two more (6 each), and
padding. The CRC makes the frame's bytes, in the order sent, a multiple of x^4 + x + 1.

There is no sync byte and one window in 16 passes the CRC by chance, so only a run of frames whose
counters rise by one is believed.
"""

from collections.abc import Sequence

from firmware_sim.protocols.base import (
    Converter,
    Counts,
    Decoder,
    Firmware,
    Flags,
    Handshake,
    Sample,
    StreamInfo,
    WireProtocol,
    padded,
)
from firmware_sim.protocols.framing import channel_names

SAMPLE_RATE, BITS = 1000.0, 10
WIDTHS = (10, 10, 10, 10, 6, 6)
FRAME_BYTES = {1: 3, 2: 4, 3: 6, 4: 7, 5: 8, 6: 8}  # by the number of channels
CHANNELS = {size: channels for channels, size in FRAME_BYTES.items()}
HEAD_BITS = 12
COUNTER_PERIOD = 16
FRAMES_TO_LOCK = 6
FRAMES_TO_RELOCK = 3  # the size is known by then, so chance has fewer tries
ECG_INPUT = 1  # A2, where the (r)evolution board has its ECG sensor
LEAD_OF_INPUT = (1, 0, 2, 3, 4, 5)
COUNTS_PER_MV = 2**BITS * 1100 / 3300  # the ECG sensor's gain, on a 3.3 V supply
VERSION, STATE, STOP, IDLE, SET_PWM = 0x07, 0x0B, 0x00, 0xFF, 0xA3
STRIDES = {0x03: 1000, 0x43: 100, 0x83: 10, 0xC3: 1}  # the commands for 1, 10, 100 and 1000 Hz
START_ALL = 0xFD
STATE_BYTES = 16
NAME = b"BITalino"


def _remainder(bits: int) -> int:
    while bits > 0xF:
        bits ^= 0b10011 << bits.bit_length() - 5
    return bits


_OF_BYTE = [_remainder(byte) for byte in range(256)]
_CARRIED = [_remainder(remainder << 8) for remainder in range(16)]


def crc(frame: bytes) -> int:
    remainder = 0
    for byte in frame:
        remainder = _CARRIED[remainder] ^ _OF_BYTE[byte]
    return remainder


def frame_of(counter: int, counts: Sequence[int], digital: int = 0) -> bytes:
    size = FRAME_BYTES[len(counts)]
    shift = 8 * size - HEAD_BITS
    bits = (counter << 8 | digital) << shift
    for count, width in zip(counts, WIDTHS, strict=False):
        shift -= width
        bits |= count << shift
    unsealed = bits.to_bytes(size, "little")
    return unsealed[:-1] + bytes([unsealed[-1] | crc(unsealed)])


def _counts_in(frame: bytes) -> tuple[int, ...]:
    """The readings, the 6-bit ones widened to the scale of the rest."""
    bits, shift, counts = int.from_bytes(frame, "little"), 8 * len(frame) - HEAD_BITS, []
    for width in WIDTHS[: CHANNELS[len(frame)]]:
        shift -= width
        counts.append((bits >> shift & (1 << width) - 1) << BITS - width)
    return tuple(counts)


def _stream(usual_channel: int) -> StreamInfo:
    return StreamInfo(
        board="BITalino",
        sample_rate=SAMPLE_RATE,
        bits=BITS,
        counts_per_mv=COUNTS_PER_MV,
        zero_count=1 << BITS - 1,
        scales_only_ecg=True,
        usual_channel=usual_channel,
    )


class BitalinoFirmware(Firmware):
    """Plays a (r)evolution board, with the main lead on A2 and any others on A1, A3 and A4."""

    streaming = False
    latency_s = 0.03  # Bluetooth

    def __init__(self, converter: Converter) -> None:
        super().__init__(converter)
        self._inputs: list[int] = []
        self._stride = 1
        self._taken = self._counter = 0
        self._awaits_pwm = False

    def respond(self, data: bytes) -> bytes:
        return b"".join(map(self._obey, data))

    def _obey(self, command: int) -> bytes:
        is_operand, self._awaits_pwm = self._awaits_pwm, command == SET_PWM and not self._awaits_pwm
        if is_operand:
            return b""
        if command in (STOP, IDLE):
            self.streaming = False
        if self.streaming:
            return b""
        self._stride = STRIDES.get(command, self._stride)
        if command & 3 in (1, 2) and command >> 2:
            self._inputs = [pin for pin in range(len(WIDTHS)) if command >> 2 + pin & 1]
            self.streaming, self._counter = True, 0
        return {VERSION: NAME + b"_v5.1\n", STATE: bytes(STATE_BYTES)}.get(command, b"")

    def encode(self, counts: Counts, leads_off: Flags) -> bytes:
        ecg = self.converter.with_scale(counts, _stream(ECG_INPUT))
        ecg = ecg[-self._taken % self._stride :: self._stride]
        self._taken += len(counts)
        frames = []
        for row in padded(ecg, len(WIDTHS)):
            readings = [row[LEAD_OF_INPUT[pin]] for pin in self._inputs]
            frames.append(frame_of(self._counter, readings))
            self._counter = (self._counter + 1) % COUNTER_PERIOD
        return b"".join(frames)


class BitalinoDecoder(Decoder):
    counter_period = COUNTER_PERIOD

    def __init__(self) -> None:
        self._unread = b""
        self._sizes = tuple(CHANNELS)
        self._names: tuple[str, ...] = ()
        self._expected: int | None = None
        self._in_step = False

    def feed(self, data: bytes) -> list[Sample]:
        buffer = self._unread + data
        self.answered |= NAME in buffer
        samples, at = [], 0
        while len(buffer) - at >= self._bytes_needed():
            if self._in_step:
                frame = buffer[at : at + self._sizes[0]]
                self._in_step = frame[-1] >> 4 == self._expected and crc(frame) == 0
                if not self._in_step:
                    continue
            elif not (frame := self._first_of_run(buffer, at)):
                at += 1
                self.dropped_bytes += 1
                continue
            samples.append(self._accept(frame))
            at += len(frame)
        self._unread = buffer[at:]
        return samples

    def _run_length(self) -> int:
        return FRAMES_TO_RELOCK if self._names else FRAMES_TO_LOCK

    def _bytes_needed(self) -> int:
        return self._sizes[-1] * (1 if self._in_step else self._run_length())

    def _first_of_run(self, buffer: bytes, at: int) -> bytes:
        """The frame at `at` if a run of good frames starts with it, or else no bytes."""
        for size in self._sizes:
            first = buffer[at + size - 1] >> 4
            for n in reversed(range(self._run_length())):
                end = at + (n + 1) * size
                if buffer[end - 1] >> 4 != (first + n) % COUNTER_PERIOD or crc(
                    buffer[end - size : end]
                ):
                    break
            else:
                return buffer[at : at + size]
        return b""

    def _accept(self, frame: bytes) -> Sample:
        if not self._names:
            self._lock(len(frame))
        counter = frame[-1] >> 4
        lost = 0 if self._expected is None else (counter - self._expected) % COUNTER_PERIOD
        self._expected, self._in_step = (counter + 1) % COUNTER_PERIOD, True
        return Sample(self._names, _counts_in(frame), False, lost)

    def _lock(self, size: int) -> None:
        """The frames do not say which inputs they carry, unless that is all of them."""
        has_all = CHANNELS[size] == len(WIDTHS)
        self._sizes = (size,)
        self._names = channel_names("A" if has_all else "input ", CHANNELS[size], first=1)
        self.stream = _stream(ECG_INPUT if has_all else 0)


PROTOCOL = WireProtocol(
    sample_rate=SAMPLE_RATE,
    bits=BITS,
    baud=115_200,
    firmware=BitalinoFirmware,
    decoder=BitalinoDecoder,
    handshake=Handshake(
        query=bytes([VERSION]),
        reply_s=0.2,
        bauds=(115_200,),
        start=(b"\xc3", bytes([START_ALL])),
        stop=bytes([STOP]),
        obeys_any_byte=True,
    ),
    max_leads=WIDTHS.count(BITS),
)
