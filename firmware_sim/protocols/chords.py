"""`chords`: Upside Down Labs' Chords firmware. It is silent until it is sent `START`.

    C7 7C, counter (uint8), N readings (uint16 big-endian), 01

Commands and replies are lines of text. `WHORU` gives the board's name, and so its rate and width.
N is taken from the spacing of the frames, so that a board that is not listed here is read too.
"""

import re
import struct
from typing import NamedTuple

from firmware_sim.protocols.base import (
    Converter,
    Counts,
    Firmware,
    Flags,
    Handshake,
    Sample,
    Stream,
    WireProtocol,
)
from firmware_sim.protocols.framing import FrameCounter, FrameDecoder, channel_names


class Model(NamedTuple):
    channels: int
    bits: int
    sample_rate: float = 500.0
    baud: int = 230_400


MODELS = {
    **dict.fromkeys(("UNO-R3", "GENUINO-UNO", "UNO-CLONE"), Model(6, 10, 250.0, 115_200)),
    **dict.fromkeys(("NANO-CLASSIC", "NANO-CLONE"), Model(8, 10, 250.0, 115_200)),
    **dict.fromkeys(("MEGA-2560-R3", "MEGA-2560-CLONE"), Model(16, 10, 250.0, 115_200)),
    "UNO-R4": Model(6, 14),
    "RPI-PICO-RP2040": Model(3, 12),
    "NPG-LITE": Model(3, 12),
    "STM32F4-BLACK-PILL": Model(8, 12),
    "STM32G4-CORE-BOARD": Model(16, 12),
    "GIGA-R1": Model(6, 16),
}
USUAL_MODEL = "UNO-R3"
HEADER, FOOTER = b"\xc7\x7c", b"\x01"
OVERHEAD_BYTES = 4
MOST_CHANNELS = 16
COUNTER_PERIOD = 256
FRAMES_TO_LOCK = 3
LONGEST_COMMAND = 64
UNKNOWN = b"UNKNOWN COMMAND"
_NAME = re.compile(rb"(?<![ -~])([A-Z][A-Z\d]{1,15}(?:-[A-Z\d]{1,15}){1,4})\r?\n")


def _frame_pattern(channels: int) -> bytes:
    return b"%b.{%d}%b" % (re.escape(HEADER), 1 + 2 * channels, FOOTER)


class ChordsFirmware(Firmware):
    """Plays the first listed board that has the converter's width, or else an Uno."""

    streaming = False

    def __init__(self, converter: Converter) -> None:
        super().__init__(converter)
        fitting = (name for name, model in MODELS.items() if model.bits == converter.bits)
        self._name = next(fitting, USUAL_MODEL)
        self._model = MODELS[self._name]
        self.baud = self._model.baud
        self._counter = 0
        self._unread = b""

    def respond(self, data: bytes) -> bytes:
        *lines, unread = (self._unread + data).split(b"\n")
        self._unread = unread[-LONGEST_COMMAND:]
        return b"".join(self._obey(line.strip().upper()) for line in lines)

    def _obey(self, command: bytes) -> bytes:
        if command in (b"START", b"STOP"):
            self.streaming = command == b"START"
            return b""
        status = b"RUNNING" if self.streaming else b"STOPPED"
        return {b"WHORU": self._name.encode(), b"STATUS": status}.get(command, UNKNOWN) + b"\r\n"

    def encode(self, counts: Counts, leads_off: Flags) -> bytes:
        unused = struct.pack(">H", 1 << self._model.bits - 1) * (self._model.channels - 1)
        frames = []
        for count in self.converter.with_bits(counts, self._model.bits).tolist():
            self._counter = (self._counter + 1) % COUNTER_PERIOD
            frames.append(HEADER + struct.pack(">BH", self._counter, count) + unused + FOOTER)
        return b"".join(frames)


class ChordsDecoder(FrameDecoder):
    """Looks first for a run of equal frames, and from then on for frames of that size."""

    pattern = re.compile(
        b"|".join(_frame_pattern(n) * FRAMES_TO_LOCK for n in range(1, MOST_CHANNELS + 1)),
        re.DOTALL,
    )
    longest_frame = FRAMES_TO_LOCK * (2 * MOST_CHANNELS + OVERHEAD_BYTES)
    counter_period = COUNTER_PERIOD

    def __init__(self) -> None:
        super().__init__()
        self.stream = Stream(board="Chords")
        self._names: tuple[str, ...] = ()
        self._counter = FrameCounter(COUNTER_PERIOD)

    def _overhear(self, text: bytes) -> None:
        names = [name.decode() for name in _NAME.findall(text)]
        self.answered |= bool(names) or UNKNOWN in text
        for name in filter(MODELS.__contains__, names):
            model = MODELS[name]
            self.stream = Stream(
                board=f"Chords {name}", sample_rate=model.sample_rate, bits=model.bits
            )

    def _is_intact(self, frame: bytes) -> bool:
        if self._names:
            return True
        counters = frame[len(HEADER) :: len(frame) // FRAMES_TO_LOCK]
        return all((counters[0] + n) % COUNTER_PERIOD == at for n, at in enumerate(counters))

    def _decode(self, frame: bytes) -> list[Sample]:
        if not self._names:
            return self._lock(frame)
        counter, *counts = struct.unpack_from(f">B{len(self._names)}H", frame, len(HEADER))
        return self._counter.place(counter, Sample(self._names, tuple(counts)))

    def _lock(self, run: bytes) -> list[Sample]:
        size = self.longest_frame = len(run) // FRAMES_TO_LOCK
        self._names = channel_names("A", (size - OVERHEAD_BYTES) // 2)
        self.pattern = re.compile(_frame_pattern(len(self._names)), re.DOTALL)
        frames = (run[start : start + size] for start in range(0, len(run), size))
        return [sample for frame in frames for sample in self._decode(frame)]


PROTOCOL = WireProtocol(
    sample_rate=MODELS[USUAL_MODEL].sample_rate,
    bits=MODELS[USUAL_MODEL].bits,
    baud=MODELS[USUAL_MODEL].baud,
    firmware=ChordsFirmware,
    decoder=ChordsDecoder,
    handshake=Handshake(
        query=b"\nWHORU\n",  # the first line end closes whatever else the board has been sent
        reply_s=0.25,
        bauds=(115_200, 230_400),
        start=(b"START\n",),
        stop=b"STOP\n",
    ),
)
