"""What every wire protocol offers: a board's end, a host's end and a few facts. No I/O."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Counts = NDArray[np.int64]
Flags = NDArray[np.bool_]

EXACT_PERIOD = 1 << 32
"""The `counter_period` of a decoder that knows just how many samples are missing."""
BITS_PER_BYTE = 10  # a start bit, eight data bits and a stop bit
BAUDS = (115_200, 230_400, 500_000, 1_000_000, 2_000_000)


def baud_for(bytes_per_s: float) -> int:
    """The lowest usual baud rate that carries this much."""
    return next((baud for baud in BAUDS if baud > BITS_PER_BYTE * bytes_per_s), BAUDS[-1])


@dataclass(frozen=True, kw_only=True)
class Converter:
    """The ADC that feeds an emulated board. Its counts run from 0 to 2**bits - 1."""

    sample_rate: float
    bits: int
    counts_per_mv: float
    zero_count: int
    lead_names: tuple[str, ...] = ("ECG",)

    def with_bits(self, counts: Counts, bits: int) -> Counts:
        """The same readings from a converter of another width."""
        return counts << bits >> self.bits

    def with_scale(self, counts: Counts, stream: "StreamInfo") -> Counts:
        """The same voltages in the counts of a device whose scale is fixed."""
        assert stream.counts_per_mv and stream.count_range
        scaled = (counts - self.zero_count) * (stream.counts_per_mv / self.counts_per_mv)
        converted: Counts = np.rint(scaled).astype(np.int64) + stream.zero_count
        return converted.clip(*stream.count_range)


def padded(counts: Counts, channels: int, unused: int = 0) -> list[list[int]]:
    """A row of `channels` readings for each time step; the inputs without a lead read `unused`."""
    rest = [unused] * (channels - counts.shape[1])
    return [row + rest for row in counts.tolist()]


class Firmware(ABC):
    """A board's end of a protocol: readings and commands in, bytes out."""

    greeting = b""
    """Printed at power-on."""
    streaming = True
    """False while the board waits to be started."""
    baud: int | None = None
    """Where it is not the protocol's usual one."""
    start_up_s = 0.0
    """From power-on to the greeting."""
    busy_s = 0.0
    """How long the latest command takes. Its reply comes at the end, and later commands wait."""
    latency_s = 0.0
    """How long its USB adapter holds bytes back, to send them together."""

    def __init__(self, converter: Converter) -> None:
        self.converter = converter

    def respond(self, data: bytes) -> bytes:
        """Obey bytes from the host, however they are split, and return the reply."""
        return b""

    @abstractmethod
    def encode(self, counts: Counts, leads_off: Flags) -> bytes:
        """The bytes that carry the converter's next readings. Both arrays are (samples, leads)."""


class ChannelInfo(NamedTuple):
    """What is known about one of a device's channels, where they differ."""

    counts_per_mv: float | None = None
    is_ecg: bool | None = None
    """None leaves that to its name and its content."""


@dataclass(frozen=True, kw_only=True)
class StreamInfo:
    """What a device's bytes, or its maker, say about its samples. None is not known."""

    board: str
    sample_rate: float | None = None
    """The nominal rate. The true one may differ."""
    bits: int | None = None
    signed: bool = False
    counts_per_mv: float | None = None
    zero_count: int = 0
    scales_only_ecg: bool = False
    """Whether the width and the scale above hold only for the channels that are ECGs."""
    channels: tuple[ChannelInfo, ...] = ()
    """By position in a sample. Where given, they replace `counts_per_mv`."""
    usual_channel: int | None = 0
    """Where the ECG normally is. None for text, whose columns may also be times and counters."""
    headers: tuple[tuple[str, ...], ...] = ()
    """Lines that may name unlabelled columns, the latest last."""

    @property
    def count_range(self) -> tuple[int, int] | None:
        if self.bits is None:
            return None
        lowest = -(1 << self.bits - 1) if self.signed else 0
        return lowest, lowest + (1 << self.bits) - 1


class Sample(NamedTuple):
    """One time step. It has no values where the device sent only "leads off"."""

    names: tuple[str, ...]
    """One for each value; empty text for a column without a label."""
    values: tuple[float, ...]
    leads_off: bool = False
    lost_before: int = 0
    """Samples missing just before this one, modulo the decoder's `counter_period`."""
    off_mask: int = 0
    """Where only some leads are off: a bit for each value, the first lowest."""
    line: bytes = b""
    """The text that it was read from. Only many lines together show what a comma means."""


class Decoder(ABC):
    """A host's end of a protocol: bytes in, samples out.

    It accepts any bytes, finds the frames again after junk, holds bounded memory, and gives the
    same samples however the bytes are split.
    """

    counter_period: int | None = None
    """After how many samples the frame counter wraps. Without one, losses are estimates."""
    stream: StreamInfo | None = None
    """Known by the time that the first sample is given."""
    answered = False
    """Set when the reply to the handshake's query is heard."""
    is_present = False
    """Set when something is heard that shows the kind of device, but is not that reply."""
    dropped_bytes = 0

    @abstractmethod
    def feed(self, data: bytes) -> list[Sample]:
        """Return the samples that these bytes complete."""


@dataclass(frozen=True, kw_only=True)
class Handshake:
    """How to wake a device that is silent until asked."""

    query: bytes
    """It must do no lasting harm to any other device, at any baud rate."""
    risky_query: bytes = b""
    """What it really takes, where another device would obey that."""
    reply_s: float
    """How long the device normally takes to answer, with a margin."""
    bauds: tuple[int, ...]
    start: tuple[bytes, ...]
    """Commands to send in turn once it has answered."""
    stop: bytes
    obeys_any_byte: bool = False
    """Whether another device's query is likely to start it."""


@dataclass(frozen=True, kw_only=True)
class WireProtocol:
    """One row of the table of protocols. Rate, bits and baud are the usual device's."""

    sample_rate: float
    bits: int
    baud: int
    firmware: Callable[[Converter], Firmware]
    decoder: Callable[[], Decoder]
    handshake: Handshake | None = None
    max_leads: int = 1
    """How many its firmware has room for."""
