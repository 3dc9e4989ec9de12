"""`chords`: Upside Down Labs' Chords firmware. It is silent until it is sent `START`.

    C7 7C, counter (uint8), N readings (uint16 big-endian), 01

Commands and replies are lines of text. `WHORU` gives the board's name, and so its rate and width.
N is taken from the spacing of the frames, so that a board that is not listed here is read too.

Its commands are capital letters, some of which start a log on a Cyton's SD card. So it is first
sent a line that means nothing, which it calls unknown. Firmware of 2024 answers only `WHORU`, and
that after a second of quiet.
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
    StreamInfo,
    WireProtocol,
    padded,
)
from firmware_sim.protocols.framing import BYTE_PERIOD, RowDecoder


class ChordsBoard(NamedTuple):
    channels: int
    bits: int
    sample_rate: float = 500.0
    baud: int = 230_400


MODELS = {
    **dict.fromkeys(("UNO-R3", "GENUINO-UNO", "UNO-CLONE"), ChordsBoard(6, 10, 250.0, 115_200)),
    **dict.fromkeys(("NANO-CLASSIC", "NANO-CLONE"), ChordsBoard(8, 10, 250.0, 115_200)),
    **dict.fromkeys(("MEGA-2560-R3", "MEGA-2560-CLONE"), ChordsBoard(16, 10, 250.0, 115_200)),
    "UNO-R4": ChordsBoard(6, 14),
    "RPI-PICO-RP2040": ChordsBoard(3, 12),
    "NPG-LITE": ChordsBoard(3, 12),
    "STM32F4-BLACK-PILL": ChordsBoard(8, 12),
    "STM32G4-CORE-BOARD": ChordsBoard(16, 12),
    "GIGA-R1": ChordsBoard(6, 16),
}
USUAL_MODEL = "UNO-R3"
HEADER, FOOTER = b"\xc7\x7c", b"\x01"
MAX_CHANNELS = 16
MAX_COMMAND_BYTES = 64
UNKNOWN = b"UNKNOWN COMMAND"
_NAME = re.compile(rb"(?<![ -~])([A-Z][A-Z\d]{1,15}(?:-[A-Z\d]{1,15}){1,4})\r?\n")
_OTHER_NAME = re.compile(rb"%b\r?\n(?!%b)[ -~]{2,}\r?\n" % (UNKNOWN, UNKNOWN))


class ChordsFirmware(Firmware):
    """Plays the first listed board with room for the leads, of the converter's width if any is."""

    streaming = False

    def __init__(self, converter: Converter) -> None:
        super().__init__(converter)
        roomy = [name for name in MODELS if MODELS[name].channels >= len(converter.lead_names)]
        self._name = next((name for name in roomy if MODELS[name].bits == converter.bits), roomy[0])
        self._model = MODELS[self._name]
        self.baud = self._model.baud
        self._counter = 0
        self._unread = b""

    def respond(self, data: bytes) -> bytes:
        *lines, unread = (self._unread + data).split(b"\n")
        self._unread = unread[-MAX_COMMAND_BYTES:]
        return b"".join(self._obey(line.strip().upper()) for line in lines)

    def _obey(self, command: bytes) -> bytes:
        if command in (b"START", b"STOP"):
            self.streaming = command == b"START"
            return b""
        status = b"RUNNING" if self.streaming else b"STOPPED"
        return {b"WHORU": self._name.encode(), b"STATUS": status}.get(command, UNKNOWN) + b"\r\n"

    def encode(self, counts: Counts, leads_off: Flags) -> bytes:
        channels, bits, *_ = self._model
        frames = []
        for row in padded(self.converter.with_bits(counts, bits), channels, 1 << bits - 1):
            self._counter = (self._counter + 1) % BYTE_PERIOD
            frames.append(HEADER + struct.pack(f">B{channels}H", self._counter, *row) + FOOTER)
        return b"".join(frames)


class ChordsDecoder(RowDecoder):
    def __init__(self) -> None:
        super().__init__(HEADER, b"..", FOOTER, MAX_CHANNELS)
        self.stream = StreamInfo(board="Chords")

    def _overhear(self, text: bytes) -> None:
        names = [name.decode() for name in _NAME.findall(text)]
        self.is_present |= UNKNOWN in text
        self.answered |= bool(names or _OTHER_NAME.search(text))
        for name in filter(MODELS.__contains__, names):
            model = MODELS[name]
            self.stream = StreamInfo(
                board=f"Chords {name}", sample_rate=model.sample_rate, bits=model.bits
            )


PROTOCOL = WireProtocol(
    sample_rate=MODELS[USUAL_MODEL].sample_rate,
    bits=MODELS[USUAL_MODEL].bits,
    baud=MODELS[USUAL_MODEL].baud,
    firmware=ChordsFirmware,
    decoder=ChordsDecoder,
    handshake=Handshake(
        query=b"\n",
        risky_query=b"\nWHORU\n",  # the first line end closes whatever else it has been sent
        reply_s=0.1,
        bauds=(115_200, 230_400),
        start=(b"START\n",),
        stop=b"STOP\n",
    ),
    max_leads=MAX_CHANNELS,
)
