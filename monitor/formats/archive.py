"""`.gz` and `.zip` around any recording. It is unpacked into a folder that goes when it does."""

import gzip
import re
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from zipfile import ZipFile, ZipInfo

from monitor.core.errors import InputError
from monitor.core.recording import Recording
from monitor.core.samples import Block
from monitor.core.text import printable, some_of
from monitor.formats.binary import first_bytes
from monitor.formats.suffixes import recordings_among
from monitor.formats.unpacking import (
    MAX_MEMBERS,
    MAX_UNPACKED_BYTES,
    PIECE_BYTES,
    Allowance,
    reading_as,
)

COMPANIONS = (".hea", ".dat", ".atr", ".mat", ".info")  # files that are read together
MAX_TRIED = 8
_NOT_ARCHIVES = {
    "xl/workbook.bin": "a binary Excel workbook; save it as .xlsx or CSV",
    "content.xml": "an OpenDocument file; save it as .xlsx or CSV",
    "Index/Document.iwa": "a Numbers or Pages file; export it as .xlsx or CSV",
    "word/document.xml": "a Word document; save the samples as CSV",
}

Unpack = Callable[[Path], Path]
"""Fills a folder, and gives the file to open in it."""


def is_archive(path: Path) -> bool:
    return first_bytes(path, 4).startswith((b"\x1f\x8b\x08", b"PK\x03\x04", b"PK\x05\x06"))


def members_of(path: Path) -> list[str]:
    """The names in a zip file, and none for any other file."""
    if first_bytes(path, 4) != b"PK\x03\x04":
        return []
    with reading_as("zip file", path), ZipFile(path) as archive:
        return archive.namelist()


def read_archive(path: Path, read: Callable[[Path], Recording]) -> Recording:
    """Of several recordings the likeliest ECG that opens is read, and the others are named."""
    if first_bytes(path, 2) != b"PK":
        return _opened(path, partial(_unpack_gzip, path), read)
    with reading_as("zip file", path), ZipFile(path) as archive:
        members = _recordings_in(archive)
    allowance, errors = Allowance(path, MAX_UNPACKED_BYTES), []
    for member in members[:MAX_TRIED]:
        try:
            recording = _opened(path, partial(_unpack_zip, path, member, allowance), read)
        except InputError as error:
            errors.append(error)
            continue
        name = printable(member.filename)
        if others := [other.filename for other in members if other is not member]:
            warning = f"only {name} was read, and not {some_of(others)}; unpack it to open those"
            recording = replace(recording, warnings=(*recording.warnings, warning))
        return replace(recording, choices=f"{name}: {recording.choices}")
    raise errors[0]


def _opened(path: Path, unpack: Unpack, read: Callable[[Path], Recording]) -> Recording:
    def load(start: int, stop: int) -> Block:
        return inner.load(start, stop)

    folder = Path(tempfile.mkdtemp(prefix="ecg-monitor-"))
    remove = weakref.finalize(load, shutil.rmtree, folder, ignore_errors=True)

    def reworded(text: str) -> str:
        return re.sub(re.escape(str(folder)) + r"[/\\]?", lambda _: f"{path}: ", text)

    try:
        with reading_as("archive", path):
            file = unpack(folder)
        inner = read(file)
    except BaseException as error:
        remove()
        if isinstance(error, InputError):
            raise InputError(reworded(str(error))) from None
        raise
    info, warnings = replace(inner.info, name=path.name), tuple(map(reworded, inner.warnings))
    return replace(inner, info=info, load=load, warnings=warnings)


def _recordings_in(archive: ZipFile) -> list[ZipInfo]:
    """Those named as an ECG first, and then the largest."""
    members = {m.filename: m for m in archive.infolist() if m.file_size and not m.is_dir()}
    if len(members) > MAX_MEMBERS:
        raise InputError(f"it holds more than {MAX_MEMBERS:,} files; unpack it first")
    for name, what in _NOT_ARCHIVES.items():
        if name in members:
            raise InputError(f"it is {what}")
    if any(member.flag_bits & 1 for member in members.values()):
        raise InputError("it is encrypted; unpack it first")
    visible = [name for name in members if not _base_name(name).startswith(".")]
    if not (names := recordings_among(visible) or visible):
        raise InputError("it is an empty archive; check that it was saved or copied whole")

    def rank(name: str) -> tuple[bool, bool, int]:
        is_header = name.lower().endswith(".hea")
        is_named = bool(re.search("e[ck]g|electrocardio", name.lower()))
        return not is_header, not is_named, 0 if is_header else -members[name].file_size

    return [members[name] for name in sorted(names, key=rank)]


def _unpack_zip(path: Path, chosen: ZipInfo, allowance: Allowance, folder: Path) -> Path:
    with ZipFile(path) as archive:
        members = list(_with_companions(archive, chosen))
        allowance.take(sum(member.file_size for member in members))
        for member in members:
            with (
                archive.open(member) as source,
                (folder / _base_name(member.filename)).open("wb") as target,
            ):
                shutil.copyfileobj(source, target)
    return folder / _base_name(chosen.filename)


def _with_companions(archive: ZipFile, chosen: ZipInfo) -> Iterator[ZipInfo]:
    """A WFDB header comes with the files of its stem, and with those whose stems it names."""
    own = PurePosixPath(chosen.filename.lower())
    stems = {own.stem} if own.suffix in COMPANIONS else set()
    if own.suffix == ".hea":
        with archive.open(chosen) as header:
            text = header.read(PIECE_BYTES).decode("latin-1").lower()
        stems |= {PurePosixPath(word).stem for word in re.findall(r"(?m)^[^#\s]\S*", text)}
    for member in archive.infolist():
        other = PurePosixPath(member.filename.lower())
        is_companion = other.parent == own.parent and other.stem in stems and not member.is_dir()
        if member.filename == chosen.filename or is_companion:
            yield member


def _unpack_gzip(path: Path, folder: Path) -> Path:
    """The other files of a record may lie beside it, packed or not."""
    own = Path(path.stem if path.suffix.lower() in (".gz", ".gzip") else path.name)
    _gunzip(path, folder / own)
    for suffix in COMPANIONS if own.suffix in COMPANIONS else ():
        name = own.with_suffix(suffix).name
        plain, packed = path.with_name(name), path.with_name(f"{name}.gz")
        if suffix != own.suffix and plain.is_file():
            shutil.copyfile(plain, folder / name)
        elif suffix != own.suffix and packed.is_file():
            _gunzip(packed, folder / name)
    return folder / own


def _gunzip(packed: Path, target: Path) -> None:
    allowance = Allowance(packed, MAX_UNPACKED_BYTES)
    with gzip.open(packed) as source, target.open("wb") as file:
        while piece := source.read(PIECE_BYTES):
            allowance.take(len(piece))
            file.write(piece)


def _base_name(name: str) -> str:
    """With nothing that could lead out of the folder, or name a device on Windows."""
    plain = re.sub(r'[\0-\x1f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1])[-200:]
    return re.sub(r"(?i)^(?=(con|prn|aux|nul|com\d|lpt\d)\b|\.*$)", "_", plain)
