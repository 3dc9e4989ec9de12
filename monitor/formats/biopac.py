"""BIOPAC AcqKnowledge files, packed or not, with their markers."""

import math
import struct
from collections import Counter
from dataclasses import replace
from io import BufferedReader, FileIO
from pathlib import Path
from typing import Any, BinaryIO

from monitor.channels.units import find_scale
from monitor.core.errors import InputError
from monitor.core.marks import COMMENT
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import Annotation
from monitor.formats.binary import first_bytes
from monitor.formats.channels import MAX_CHANNELS, Channel, open_channels
from monitor.formats.gaps import with_annotations
from monitor.formats.unpacking import MAX_LOADED_BYTES, Allowance, reading_as

REVISIONS = range(30, 256)  # AcqKnowledge 2.0 wrote 30, and 5.0 writes 132
HEADER_BYTES = range(100, 1 << 16)
MAX_VISITS = 64
MAX_HEADERS = 500_000
MAX_PATTERN = 1 << 20  # samples before the order of channels at different rates repeats


class _File(BufferedReader):
    """Ends the reading of a damaged list of headers, in which the library would stand still."""

    def __init__(self, path: Path) -> None:
        super().__init__(FileIO(path))
        self._visits: Counter[int] = Counter()

    def seek(self, target: int, whence: int = 0, /) -> int:
        place = super().seek(target, whence)
        self._visits[place] += 1
        if self._visits[place] > MAX_VISITS or len(self._visits) > MAX_HEADERS:
            raise InputError("its headers are damaged or too many; export or copy it again")
        return place


def is_biopac(path: Path) -> bool:
    """It has no signature, but begins with its revision, header size, channels and interval."""
    start = first_bytes(path, 24).ljust(24, b"\0")
    headers = (struct.unpack(f"{order}2xiih4xd", start) for order in "<>")
    return any(
        revision in REVISIONS and size in HEADER_BYTES and 0 < count <= MAX_CHANNELS
        for revision, size, count, interval_ms in headers
        if 1e-4 < interval_ms < 1e6
    )


def read_biopac(path: Path, options: ReadOptions) -> Recording:
    import bioread

    with reading_as("BIOPAC file", path, logger="bioread"), _File(path) as file:
        _check_sizes(path, file, bioread.reader_for_streaming(file))
        data = bioread.read(file)
        channels = [_channel(each, at) for at, each in enumerate(data.channels)]
        markers = [
            (m.sample_index / data.samples_per_second, m.text) for m in data.event_markers or ()
        ]
    indexes, recording = open_channels(path, channels, options)
    rate = max(channels[index].sample_rate for index in indexes)
    labels = (Annotation(round(time_s * rate), COMMENT, text) for time_s, text in markers)
    return with_annotations(recording, (label for label in labels if label.note), indexes)


def _check_sizes(path: Path, file: BinaryIO, reader: Any) -> None:
    """The library allocates whatever the headers declare."""
    channels = reader.datafile.channels
    size = sum(channel.data_length for channel in channels)
    dividers = [channel.frequency_divider for channel in channels]
    if min(channel.point_count for channel in channels) < 0 or min(dividers) < 1:
        raise ValueError(size)
    if math.lcm(*dividers) * len(channels) > MAX_PATTERN:
        raise ValueError(dividers)
    if size > 2 * MAX_LOADED_BYTES:
        raise InputError(f"it is larger than {MAX_LOADED_BYTES >> 19} MB; export the ECG as EDF")
    if not reader.is_compressed and reader.data_start_offset + size > path.stat().st_size:
        raise InputError("it ends early; export or copy it again")
    allowance = Allowance(path, 2 * MAX_LOADED_BYTES)
    for header in reader.channel_compression_headers:
        file.seek(header.compressed_data_offset)
        allowance.inflate(file.read(min(header.compressed_data_len, path.stat().st_size)))


def _channel(source: Any, index: int) -> Channel:
    """Volts at an amplifier's output are not those at the skin, and stay uncalibrated."""
    step = source.raw_scale_factor or 1.0
    channel = replace(
        Channel.holding(
            source.name or f"channel {index}", source.samples_per_second, source.raw_data
        ),
        unit=source.units.strip(),
        gain=1 / step,
        baseline=-source.raw_offset / step,
    )
    if not channel.length:
        return channel
    values = channel.glimpses[0] * step
    is_amplified = find_scale(channel.unit, None, values, channel.sample_rate, None).warning
    return replace(channel, unit="") if is_amplified else channel
