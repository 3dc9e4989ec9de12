"""A WFDB signal file in any format of PhysioNet's signal(5), read a span at a time."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.core.errors import InputError
from monitor.core.samples import Floats
from monitor.formats.binary import BLOCK_BYTES, Bytes, Stripe, signed_integers, unreadable
from monitor.formats.wfdb.specification import SignalLine, Specification, bad_header

Integers = NDArray[np.integer]

MAX_FRAME_SAMPLES = 1 << 20  # which bounds a signal's skew too
MAX_FRAMES = 1 << 36  # the most that FLAC can count
NULL, DIFFERENCES = 0, 8
_FLAC_BITS = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}


def _signed(fields: Sequence[Integers], bits: int) -> Integers:
    half = 1 << bits - 1
    return np.asarray((np.column_stack(fields).astype(np.int16) + half) % (2 * half) - half)


def _format_212(raw: Bytes) -> Integers:
    low, both, next_low = raw.astype(np.int16).T
    return _signed([low | (both & 15) << 8, next_low | both >> 4 << 8], 12)


def _format_310(raw: Bytes) -> Integers:
    one, two = raw.view("<u2").T
    return _signed([one >> 1 & 1023, two >> 1 & 1023, one >> 11 | two >> 11 << 5], 10)


def _format_311(raw: Bytes) -> Integers:
    return _signed([raw.view("<u4") >> shift & 1023 for shift in (0, 10, 20)], 10)


@dataclass(frozen=True)
class Format:
    """Rows of `group_bytes` each unpack to `group_samples`. The lowest number marks a gap."""

    bits: int
    group_bytes: int = 0
    group_samples: int = 1
    unpack: Callable[[Bytes], Integers] | None = None
    """None for FLAC."""


FORMATS = {
    DIFFERENCES: Format(8, 1, 1, lambda raw: raw.view("i1")),
    16: Format(16, 2, 1, lambda raw: raw.view("<i2")),
    24: Format(24, 3, 1, lambda raw: signed_integers(raw, 3).astype(np.int32)),
    32: Format(32, 4, 1, lambda raw: raw.view("<i4")),
    61: Format(16, 2, 1, lambda raw: raw.view(">i2")),
    80: Format(8, 1, 1, lambda raw: (raw ^ 0x80).view("i1")),
    160: Format(16, 2, 1, lambda raw: (raw.view("<u2") ^ 0x8000).view("i2")),
    212: Format(12, 3, 2, _format_212),
    310: Format(10, 4, 3, _format_310),
    311: Format(10, 4, 3, _format_311),
    508: Format(8),
    516: Format(16),
    524: Format(24),
}


class SignalFile:
    """The signals that share one file's frames. `frames` counts those that are really there."""

    def __init__(self, path: Path, record: Specification, members: Sequence[SignalLine]) -> None:
        self.path, self._members = path, members
        self._offset = members[0].offset
        if (known := FORMATS.get(members[0].format)) is None:
            raise bad_header(record.path, f"there is no signal format {members[0].format}")
        self._format = known
        self._starts = [0, *accumulate(line.per_frame for line in members)]
        self._frame_samples = self._starts[-1]
        reach = self._frame_samples * (1 + max(line.skew for line in members))
        if reach > MAX_FRAME_SAMPLES or not all(line.per_frame for line in members):
            raise bad_header(record.path, "its frame size or skew is absurd")
        self._size = max(path.stat().st_size - self._offset, 0)
        self.frames = self._count_frames(min(record.frames, MAX_FRAMES) or MAX_FRAMES)

    def load(self, member: int, start: int, stop: int) -> Floats:
        """One signal's stored numbers, with NaN for those that are missing."""
        line, values = self._members[member], np.full(stop - start, np.nan)
        columns = slice(*self._starts[member : member + 2])
        start, stop = (at + line.skew * line.per_frame for at in (start, stop))
        stop = min(stop, self.frames * line.per_frame)
        if start >= stop:
            return values
        if line.format == DIFFERENCES:
            values[: stop - start] = self._sums[member][start:stop]
            return values
        first, last = start // line.per_frame, -(-stop // line.per_frame)
        step = max(BLOCK_BYTES // (4 * self._frame_samples), 1)
        spans = ((at, min(at + step, last)) for at in range(first, last, step))
        stored = np.concatenate([_frames(self, *span)[:, columns].flatten() for span in spans])
        values[: stop - start] = stored[start % line.per_frame :][: stop - start]
        values[values == -(1 << self._format.bits - 1)] = np.nan
        return values

    def decode(self, start: int, stop: int) -> Integers:
        """One row for each of these frames."""
        if self._format.unpack is None:
            return self._decompress(start, stop)
        width, per_group = self._format.group_bytes, self._format.group_samples
        first, skip = divmod(start * self._frame_samples, per_group)
        count = (stop - start) * self._frame_samples
        raw = np.zeros(-(-(skip + count) // per_group) * width, dtype=np.uint8)
        present = min(len(raw), self._size - first * width)  # the last group may be a part
        raw[:present] = Stripe(self.path, self._offset + first * width, present, present).read(0, 1)
        samples = self._format.unpack(raw.reshape(-1, width)).ravel()
        return samples[skip : skip + count].reshape(-1, self._frame_samples)

    @cached_property
    def _sums(self) -> list[Floats]:
        """In the format of differences, each sample depends on all before it."""
        parts = np.split(self.decode(0, self.frames), self._starts[1:-1], axis=1)
        both = zip(parts, self._members, strict=True)
        return [part.cumsum(dtype=np.float64) + line.first for part, line in both]

    def _count_frames(self, declared: int) -> int:
        if self._format.unpack:
            samples = self._size * self._format.group_samples // self._format.group_bytes
            return min(samples // self._frame_samples, declared)
        if not self._is_damaged(declared - 1):
            return declared
        return bisect_left(range(declared), True, key=self._is_damaged)

    def _is_damaged(self, frame: int) -> bool:
        try:
            self.decode(frame, frame + 1)
        except InputError:
            return True
        return False

    def _decompress(self, start: int, stop: int) -> Integers:
        soundfile, per_frame = _soundfile(), self._members[0].per_frame
        try:
            with (
                self.path.open("rb") as file,
                soundfile.SoundFile(file.fileno(), closefd=False) as flac,
            ):
                flac.seek(self._offset + start * per_frame)
                samples = flac.read((stop - start) * per_frame, "int32", always_2d=True)
                samples >>= 32 - _FLAC_BITS[flac.subtype]
            frames = samples.reshape(stop - start, per_frame, len(self._members)).swapaxes(1, 2)
            return np.asarray(frames.reshape(stop - start, self._frame_samples))
        except (soundfile.SoundFileError, OSError, KeyError, ValueError, OverflowError) as error:
            raise unreadable(self.path, error) from error


@lru_cache(maxsize=4)
def _frames(file: SignalFile, start: int, stop: int) -> Integers:
    """Each of a file's signals asks for the same frames in turn."""
    return file.decode(start, stop)


def _soundfile() -> Any:
    try:
        import soundfile
    except OSError as error:  # which would read as a fault of the user's file
        raise ImportError(f"soundfile cannot load libsndfile: {error}") from error
    return soundfile
