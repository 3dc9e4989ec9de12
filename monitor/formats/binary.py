"""What the readers and writers of binary files share."""

import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor.core.errors import InputError
from monitor.core.samples import Floats

Bytes = NDArray[np.uint8]
Load = Callable[[int, int], Floats]
"""Gives the stored numbers start..stop, with NaN for a missing one."""

BLOCK_BYTES = 1 << 22  # read at once, however many channels lie between the samples wanted
SKIP_BYTES = 1 << 13  # seeking past this much is quicker than reading it
MAX_MISSING_SAMPLES = 500_000_000  # 11 days at 500 Hz; a few bytes can declare any gap
MAX_VALUE = 1e30  # no instrument gives more, so it stands for "no value"


def first_bytes(path: Path, count: int) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def decode_text(raw: bytes) -> str:
    """Text whose format says ASCII or UTF-8, and whose writer may have used Latin-1."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def ascii_unit(unit: str) -> str:
    """As headers spell it: `uS` for `µS`, which must not become `S`."""
    return re.sub("[µμ]", "u", unit).replace("°", "deg")


def compact_date(text: str) -> str:
    """`1951-05-02` for `19510502`, as DICOM and HL7 spell a date."""
    return "-".join(filter(None, (text[:4], text[4:6], text[6:8])))


def compact_time(text: str) -> datetime | None:
    """From `20240301101500.25`. A zone is ignored: the time is the local one."""
    with suppress(ValueError):
        if match := re.match(r"([12]\d{11}(?:\d\d)?)(\.\d+)?", text.strip()):
            whole = datetime.strptime(match[1].ljust(14, "0"), "%Y%m%d%H%M%S")
            return whole + timedelta(seconds=float(match[2] or 0))
    return None


def finite_or_nan(values: np.ndarray) -> Floats:
    """As floats, with NaN for what is no value. Floats that need no change are not copied."""
    with np.errstate(invalid="ignore", over="ignore"):
        floats = np.asarray(values, dtype=np.float64)
    is_value = np.abs(floats) < MAX_VALUE
    return floats if is_value.all() else np.where(is_value, floats, np.nan)


def signed_integers(raw: Bytes, width: int) -> Floats:
    """Decode little-endian integers of one to four bytes each."""
    padded = np.zeros((raw.size // width, 4), dtype=np.uint8)
    padded[:, 4 - width :] = raw.reshape(-1, width)
    return np.asarray(padded.view("<i4").ravel() >> 8 * (4 - width), dtype=np.float64)


def unreadable(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path} has changed or is damaged, and cannot be read on ({error}); open it again"
    )


@dataclass(frozen=True)
class Stripe:
    """The same `width` bytes out of each of a file's equal rows."""

    path: Path
    offset: int
    width: int
    row_bytes: int

    def read(self, start: int, stop: int) -> Bytes:
        """Rows start..stop. A memory map would keep every page that was read resident."""
        rows = np.empty((stop - start, self.width), dtype=np.uint8)
        step = 1 if self.row_bytes > SKIP_BYTES else BLOCK_BYTES // self.row_bytes
        try:
            with self.path.open("rb") as file:
                for at in range(0, len(rows), step):
                    block = rows[at : at + step]
                    file.seek(self.offset + (start + at) * self.row_bytes)
                    raw = file.read((len(block) - 1) * self.row_bytes + self.width)
                    block[:] = np.ndarray(block.shape, np.uint8, raw, strides=(self.row_bytes, 1))
        except (OSError, TypeError, ValueError) as error:  # numpy's words for too few bytes
            raise unreadable(self.path, error) from error
        return rows


@dataclass(frozen=True)
class Piece:
    """An unbroken stretch of a signal. `load` counts from the stretch's own first sample."""

    start: int
    length: int
    load: Load

    @property
    def stop(self) -> int:
        return self.start + self.length


def stitch(pieces: Sequence[Piece], length: int, path: Path) -> Load:
    """Join pieces, given in time order, with missing samples between them."""
    if length - sum(piece.length for piece in pieces) > MAX_MISSING_SAMPLES:
        raise InputError(
            f"{path} declares gaps of more than {MAX_MISSING_SAMPLES:,} samples; "
            "check its header, or split it"
        )
    stops = [piece.stop for piece in pieces]

    def load(start: int, stop: int) -> Floats:
        values = np.full(stop - start, np.nan)
        for piece in pieces[bisect_right(stops, start) : bisect_right(stops, stop) + 1]:
            first, last = max(start, piece.start), min(stop, piece.stop)
            if first < last:
                part = piece.load(first - piece.start, last - piece.start)
                values[first - start : last - start] = part
        return values

    return load
