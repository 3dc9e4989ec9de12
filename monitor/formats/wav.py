"""WAV files of integer or floating-point samples, as a sound card or SpikeRecorder saves them."""

import struct
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import Floats
from monitor.formats.binary import Stripe, finite_or_nan, first_bytes, signed_integers
from monitor.formats.channels import MAX_CHANNELS, Channel, open_channels

INTEGER, FLOAT, EXTENSIBLE = 1, 3, 0xFFFE
SAMPLE_BYTES = {INTEGER: (1, 2, 3, 4), FLOAT: (4, 8)}
UNKNOWN_SIZE = 0xFFFFFFFF
MAX_CHUNKS = 1000  # before the samples


@dataclass(frozen=True)
class _Layout:
    encoding: int
    channels: int
    sample_rate: int
    sample_bytes: int


def is_wav(path: Path) -> bool:
    start = first_bytes(path, 12)
    return start[:4] in (b"RIFF", b"RF64") and start[8:] == b"WAVE"


def read_wav(path: Path, options: ReadOptions) -> Recording:
    """Read the samples that are there: an interrupted program leaves any size in the header."""
    with path.open("rb") as file:
        layout, declared = _find_samples(path, file)
        offset = file.tell()
    present = path.stat().st_size - offset
    frame_bytes = layout.channels * layout.sample_bytes
    length = min(declared or present, present) // frame_bytes
    half_range = 1 << 8 * layout.sample_bytes - 1
    integers = layout.encoding == INTEGER
    channels = [
        Channel(
            name=name,
            sample_rate=layout.sample_rate,
            length=length,
            load=partial(
                _load,
                Stripe(path, offset + i * layout.sample_bytes, layout.sample_bytes, frame_bytes),
                integers,
            ),
            bits=8 * layout.sample_bytes if integers else None,
            rails=(-half_range, half_range - 1) if integers else None,
            integers=integers,
        )
        for i, name in enumerate(_names(layout.channels))
    ]
    _, recording = open_channels(path, channels, options)
    if 0 < declared <= present or declared == UNKNOWN_SIZE:
        return recording
    warning = f"{path.name} is unfinished or ends early; its {length:,} samples were read"
    return replace(recording, warnings=(*recording.warnings, warning))


def _names(count: int) -> list[str]:
    return {1: ["mono"], 2: ["left", "right"]}.get(count) or [f"track {i}" for i in range(count)]


def _find_samples(path: Path, file: BinaryIO) -> tuple[_Layout, int]:
    """Leave the file at its first sample. Returns the layout and the declared size in bytes."""
    layout, position = None, 12
    for _ in range(MAX_CHUNKS):
        file.seek(position)
        if len(head := file.read(8)) < 8:
            break
        name, size = struct.unpack("<4sI", head)
        if name == b"fmt ":
            layout = _layout(path, file.read(min(size, 26)).ljust(26, b"\0"))
        elif name == b"data" and layout:
            return layout, size
        position += 8 + size + size % 2
    raise InputError(f"{path} is a WAV file with a damaged header; save or copy it again")


def _layout(path: Path, chunk: bytes) -> _Layout:
    encoding, channels, rate, frame_bytes, bits, inner_encoding = struct.unpack(
        "<HHI4xHH8xH", chunk
    )
    encoding = inner_encoding if encoding == EXTENSIBLE else encoding
    sample_bytes = -(-bits // 8)
    # `arecord -f S24_LE` pads each sample to four bytes, and nothing says at which end.
    is_padded = sample_bytes == 3 and frame_bytes == 4 * channels
    is_known = sample_bytes in SAMPLE_BYTES.get(encoding, ()) and not is_padded
    if not (is_known and 0 < channels <= MAX_CHANNELS):
        raise InputError(
            f"{path} is a compressed or unusual WAV file (encoding {encoding}, {bits} bits, "
            f"{channels} channels); save it as 16-bit PCM"
        )
    return _Layout(encoding, channels, rate, sample_bytes)


def _load(stripe: Stripe, integers: bool, start: int, stop: int) -> Floats:
    raw = stripe.read(start, stop)
    if not integers:
        return finite_or_nan(raw.view(f"<f{stripe.width}").ravel())
    if stripe.width == 1:  # the only width that is stored without a sign
        return raw.ravel().astype(np.float64) - 128
    return signed_integers(raw, stripe.width)
