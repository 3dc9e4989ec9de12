"""Which files make up a WFDB record."""

import os
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from monitor.formats.atomic import replacing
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

    @property
    def twins(self) -> dict[Path, Path]:
        """A second name for the header and the annotations, where theirs is no record's name."""
        own = self.header, self.annotations
        return {p: p.with_stem(self.signal.stem) for p in own if p.stem != self.signal.stem}

    def existing(self) -> list[Path]:
        files = self.header, self.signal, self.annotations, *self.twins.values()
        return list(filter(os.path.lexists, files))

    def link_twins(self) -> None:
        """Bring the twins up to date, as copies on a disk that has no links. Raises OSError."""
        for original, twin in self.twins.items():
            with replacing(twin) as draft:
                draft.unlink()
                try:
                    draft.hardlink_to(original)
                except OSError:
                    shutil.copyfile(original, draft)


def record_name(stem: str) -> str:
    """PhysioNet's tools open a record whose files are named in ASCII letters, digits, _ and -."""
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
        return beside(path.with_name(f"{path.name}.hea"), ".hea")
    suffix = path.suffix.lower()
    if suffix == ".hea":
        return path
    if (header := beside(path, ".hea")) is None:
        return _respelt_header(path) if suffix == ".dat" else None
    if suffix[1:] in ANNOTATORS:
        return header
    words = re.findall(r"^[ \t]*([^#\s]\S*\.\w+)[ \t]", header_text(header), re.MULTILINE)
    named = list(filter(os.path.isfile, (named_file(header, word) for word in set(words))))
    was_renamed = suffix == ".dat" and not named and not _is_text(path)
    return header if was_renamed or any(map(path.samefile, named)) else None


def beside(path: Path, suffix: str) -> Path | None:
    """The file with this suffix in place of its own. Old disks spell every name in capitals."""
    stems = path.stem, path.stem.upper(), path.stem.lower()
    names = (stem + end for stem in stems for end in (suffix, suffix.upper(), suffix.lower()))
    return next(filter(os.path.isfile, (path.parent / name for name in names)), None)


def named_file(header: Path, name: str) -> Path:
    """The file that a header names, which is never outside the header's folder.

    Where it is not under that path it lies beside the header: writers leave their folder in.
    """
    parts = re.split(r"[/\\:]", name.replace("\0", ""))
    below, plain = header.parent.joinpath(*parts), header.parent / parts[-1]
    if ".." not in parts and os.path.isfile(below):
        return below
    return beside(plain, plain.suffix) or plain


def _respelt_header(signal: Path) -> Path | None:
    """The header `my run.hea` of `my_run.dat`, where it has no twin."""
    headers = signal.parent.glob("*.hea")
    return next((h for h in headers if record_name(h.stem) == signal.stem), None)


def _is_text(path: Path) -> bool:
    return re.fullmatch(rb"[\s -~]+", first_bytes(path, 512)) is not None
