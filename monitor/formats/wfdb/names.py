"""Which files make up a WFDB record."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from monitor.formats.binary import decode_text, first_bytes

MAX_HEADER_BYTES = 1 << 20  # some 50,000 segments
ANNOTATORS = ("atr", "qrs")


@dataclass(frozen=True)
class RecordFiles:
    """The files of a record that we write."""

    header: Path
    signal: Path
    annotations: Path

    @classmethod
    def at(cls, path: Path) -> Self:
        """`path` is the record's stem, or its header's or signal file's name."""
        stem = path.stem if path.suffix.lower() in (".hea", ".dat") else path.name
        names = f"{stem}.hea", f"{record_name(stem)}.dat", f"{stem}.atr"
        return cls(*(path.parent / name for name in names))

    def existing(self) -> list[Path]:
        return [p for p in (self.header, self.signal, self.annotations) if os.path.lexists(p)]


def record_name(stem: str) -> str:
    """A header can name a file only by ASCII letters, digits, `_` and `-`."""
    spelt = "".join(char if char.isascii() else f"{ord(char):x}" for char in stem)
    return re.sub(r"[^-\w]", "_", spelt)


def header_text(header: Path) -> str:
    return decode_text(first_bytes(header, MAX_HEADER_BYTES)).removeprefix("\ufeff")


def is_wfdb(path: Path) -> bool:
    return find_header(path) is not None


def find_header(path: Path) -> Path | None:
    """The header of the record that `path` names by its stem or by any of its files."""
    if not path.name:
        return None
    if not os.path.isfile(path):
        header = path.with_name(f"{path.name}.hea")
        return header if os.path.isfile(header) else None
    if path.suffix == ".hea":
        return path
    header = path.with_suffix(".hea")
    if not os.path.isfile(header):
        return _respelt_header(path)
    if path.suffix[1:] in ANNOTATORS:
        return header
    named = _named_files(header)
    was_renamed = path.suffix == ".dat" and not any(map(os.path.isfile, named))
    return header if path in named or (was_renamed and not _is_text(path)) else None


def _respelt_header(signal: Path) -> Path | None:
    """The header `my run.hea` of `my_run.dat`."""
    if signal.suffix != ".dat":
        return None
    headers = signal.parent.glob("*.hea")
    return next((h for h in headers if record_name(h.stem) == signal.stem), None)


def _named_files(header: Path) -> list[Path]:
    words = re.findall(r"^[ \t]*([-\w]+\.\w+)[ \t]", header_text(header), re.MULTILINE)
    return [header.with_name(word) for word in words]


def _is_text(path: Path) -> bool:
    return re.fullmatch(rb"[\s -~]+", first_bytes(path, 512)) is not None
