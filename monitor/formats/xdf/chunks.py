"""The chunks of an XDF file, after its specification by the Swartz Center. All is little-endian.

Only the places of the chunks are kept, so a long recording of many channels takes little memory.

    a file:   "XDF:", chunks
    a chunk:  its length, tag (uint16), for most tags the stream (uint32), its content
    a length: how many bytes it has (1, 4 or 8), those bytes
    samples:  a length that counts them; for each, 00 or 08 and its time (float64), its values
"""

import struct
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from monitor.channels.lsl_header import LslHeader
from monitor.core.samples import Floats

MAGIC = b"XDF:"
STREAM_HEADER, SAMPLES, CLOCK_OFFSET = 2, 3, 4
LAST_TAG = 6
BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")  # written every few seconds
SEARCH_BYTES = 1 << 20
HEAD_BYTES = 15  # the longest length, a tag and a stream
TYPES = {"float32": "<f4", "double64": "<f8", **{f"int{8 * n}": f"<i{n}" for n in (1, 2, 4, 8)}}
_DAMAGE = (ValueError, IndexError, KeyError, struct.error)
_TIME = struct.Struct("<d")


@dataclass(eq=False)
class XdfStream:
    path: Path
    header: LslHeader
    chunks: list[tuple[int, int]] = field(default_factory=list)
    """The offset and size of the content of each chunk of samples."""
    clock_offsets: list[tuple[float, float]] = field(default_factory=list)
    """At a time of this stream, what to add to get the recorder's."""
    is_damaged: bool = False

    @property
    def row_type(self) -> np.dtype[np.generic]:
        return np.dtype((TYPES[self.header.format], (len(self.header.channels),)))

    def rows(self, progress: Callable[[float], None] | None) -> tuple[Floats, NDArray[np.int64]]:
        """The time of each sample of numbers, and where in the file its values are."""
        size, times, offsets = self.row_type.itemsize, array("d"), array("q")
        for time_s, offset, _ in self._samples(lambda _, at: at + size, progress):
            times.append(time_s)
            offsets.append(offset)
        return np.array(times), np.array(offsets)

    def texts(self) -> list[tuple[float, str]]:
        """The time and the first channel of each sample of text."""

        def skip(content: bytes, at: int) -> int:
            for _ in self.header.channels:
                at = sum(_length(content, at))
            return at

        texts = []
        for time_s, _, (content, at) in self._samples(skip, None):
            size, at = _length(content, at)
            texts.append((time_s, content[at : at + size].decode(errors="replace")))
        return texts

    def on_recorders_clock(self, times_s: Floats) -> Floats:
        at_s, offsets_s = np.array(sorted(self.clock_offsets) or [(0.0, 0.0)]).T
        return times_s + np.interp(times_s, at_s, offsets_s)

    def _samples(
        self, skip: Callable[[bytes, int], int], progress: Callable[[float], None] | None
    ) -> Iterator[tuple[float, int, tuple[bytes, int]]]:
        """A chunk whose samples do not fill it exactly is damaged, and gives none."""
        period_s, time_s = 1 / self.header.sample_rate if self.header.sample_rate else 0.0, 0.0
        with self.path.open("rb") as file:
            for done, (offset, size) in enumerate(self.chunks):
                if progress and not done % 256:
                    progress(done / len(self.chunks))
                file.seek(offset)
                content, samples = file.read(size), []
                try:
                    count, at = _length(content, 0)
                    for _ in range(count):
                        if content[at] == _TIME.size:
                            (time_s,) = _TIME.unpack_from(content, at + 1)
                        elif content[at]:
                            raise ValueError("no sample")
                        else:
                            time_s += period_s
                        at += 1 + content[at]
                        samples.append((time_s, offset + at, (content, at)))
                        at = skip(content, at)
                except _DAMAGE:
                    at = -1
                self.is_damaged |= at != size
                yield from samples if at == size else ()


def read_streams(path: Path) -> tuple[list[XdfStream], bool]:
    """The streams, and whether the file is whole. After damage it goes on at the next boundary."""
    streams: dict[int, XdfStream] = {}
    position, file_bytes, is_whole = len(MAGIC), path.stat().st_size, True
    with path.open("rb") as file:
        while position < file_bytes:
            try:
                position = _read_chunk(path, file, position, file_bytes, streams)
            except _DAMAGE:
                position, is_whole = _after_boundary(file, position + 1), False
    return list(streams.values()), is_whole


def _read_chunk(
    path: Path, file: BinaryIO, position: int, file_bytes: int, streams: dict[int, XdfStream]
) -> int:
    """Note the chunk at `position`, and return where the next begins."""
    file.seek(position)
    head = file.read(HEAD_BYTES)
    size, at = _length(head, 0)
    tag, number = struct.unpack_from("<HI", head, at)
    start, stop = position + at + struct.calcsize("<HI"), position + at + size
    if not (0 < tag <= LAST_TAG and start <= stop <= file_bytes):
        raise ValueError("no chunk")
    file.seek(start)
    if tag == STREAM_HEADER:
        header = LslHeader.parse(file.read(stop - start).decode(errors="replace"))
        if header.format in TYPES or not header.has_numbers:
            streams[number] = XdfStream(path, header)
    elif tag == SAMPLES and number in streams:
        streams[number].chunks.append((start, stop - start))
    elif tag == CLOCK_OFFSET and number in streams:
        streams[number].clock_offsets.append(struct.unpack("<dd", file.read(16)))
    return stop


def _length(data: bytes, at: int) -> tuple[int, int]:
    """The length that begins at `at`, and where it ends."""
    code = {1: "<B", 4: "<I", 8: "<Q"}[data[at]]
    return struct.unpack_from(code, data, at + 1)[0], at + 1 + data[at]


def _after_boundary(file: BinaryIO, position: int) -> int:
    while True:
        file.seek(position)
        block = file.read(SEARCH_BYTES)
        if (found := block.find(BOUNDARY)) >= 0:
            return position + found + len(BOUNDARY)
        if len(block) < SEARCH_BYTES:
            return position + len(block)
        position += len(block) - len(BOUNDARY)
