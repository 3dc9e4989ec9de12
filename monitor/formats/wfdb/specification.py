"""Any WFDB header, parsed as PhysioNet's header(5) describes it.

    NAME[/SEGMENTS] SIGNALS [RATE[/COUNTER[(BASE)]] [FRAMES [TIME [DATE]]]]
    FILE FORMAT[xPER_FRAME][:SKEW][+OFFSET] [GAIN[(BASELINE)][/UNIT] [BITS [ZERO [FIRST
        [CHECKSUM [BLOCK [DESCRIPTION]]]]]]]          one line for each signal, or
    NAME FRAMES                                       one line for each segment

The record's name is not checked, and a time or a date that cannot be read is ignored.
"""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from monitor.core.errors import InputError
from monitor.formats.channels import MAX_CHANNELS
from monitor.formats.wfdb.names import MAX_HEADER_BYTES, header_text

DEFAULT_RATE = 250.0
MAX_LINE_CHARACTERS = 1000

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_FORMAT = re.compile(r"(\d+)(?:x(\d+))?(?::(\d+))?(?:\+(\d+))?")
_SCALE = re.compile(rf"({_NUMBER})?(?:\(({_NUMBER})\))?(?:/(.*))?")
_INTEGER = re.compile(r"([-+]?\d{1,20})(?:\.0*)?(?:\s+|$)")


@dataclass(frozen=True, kw_only=True)
class SignalLine:
    file: str
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    """0 for a signal that is uncalibrated."""
    baseline: float
    unit: str
    bits: int
    """0 where the converter's resolution is not stated."""
    zero: int
    first: int
    description: str


@dataclass(frozen=True, kw_only=True)
class Specification:
    path: Path
    frame_rate: float
    frames: int
    """0 where the header does not say."""
    started: datetime | None
    signals: list[SignalLine]
    segments: list[tuple[str, int]]
    """Each one's name and frames."""


def read_specification(header: Path) -> Specification:
    """Raises InputError, which never quotes a comment: that is where a patient is named."""
    lines = [x for x in map(str.strip, header_text(header).splitlines()) if x and x[0] != "#"]
    longest = max(map(len, lines), default=0)
    if header.stat().st_size > MAX_HEADER_BYTES or longest > MAX_LINE_CHARACTERS:
        raise InputError(f"{header} is too long for a WFDB header; check that it is one")
    try:
        return _parse(header, lines)
    except InputError as error:
        raise bad_header(header, str(error)) from None


def bad_header(header: Path, why: str) -> InputError:
    return InputError(f"{header} is not a usable WFDB header: {why}; mend it or copy it again")


def _parse(header: Path, lines: list[str]) -> Specification:
    if not lines:
        raise InputError("it is empty")
    name, count, rate, frames, time, date = [*lines[0].split(), *[""] * 5][:6]
    stated = re.fullmatch(rf"({_NUMBER})(?:/.*)?", rate or str(DEFAULT_RATE))
    if not (count.isdecimal() and stated):
        raise InputError("its first line gives no count of signals and sample rate")
    if not 0 < float(stated[1]) < 1e9:
        raise InputError(f"its sample rate is {float(stated[1]):g} Hz")
    if int(count) > MAX_CHANNELS:
        raise InputError(f"it declares more than {MAX_CHANNELS} signals")
    segments = re.search(r"/(\d+)$", name)
    if segments and len(lines) > 1 and _names_a_file(lines[1]):
        segments = None  # a folder and a record's number, as in `out/100`
    declared, kind = (int(segments[1]), "segments") if segments else (int(count), "signals")
    if len(lines) - 1 != declared:
        raise InputError(f"it declares {declared} {kind} and lists {len(lines) - 1}")
    length = _INTEGER.match(frames)
    return Specification(
        path=header,
        frame_rate=float(stated[1]),
        frames=max(int(length[1]), 0) if length else 0,
        started=_started(time, date),
        signals=[] if segments else list(map(_signal, lines[1:])),
        segments=list(map(_segment, lines[1:])) if segments else [],
    )


def _names_a_file(line: str) -> bool:
    return len(line.split()) > 2 or bool(re.search(r"\.\w+$", line.split()[0]))


def _started(time: str, date: str) -> datetime | None:
    with suppress(ValueError):
        spelling = "%H:%M:%S.%f" if "." in time else "%H:%M:%S"
        started = datetime.strptime(f"{date} {time}", f"%d/%m/%Y {spelling}")
        return started if started.year < 9000 else None  # so that its end has a date too
    return None


def _segment(line: str) -> tuple[str, int]:
    if not (match := re.fullmatch(r"(\S+)\s+(\d+)", line)):
        raise InputError("a segment's line is not a name and a length")
    return match[1], int(match[2])


def _signal(line: str) -> SignalLine:
    file, layout, scale, rest = [*line.split(None, 3), "", "", ""][:4]
    if not (storage := _FORMAT.fullmatch(layout)):
        raise InputError("a signal's line gives no format")
    if not (calibration := _SCALE.fullmatch(scale)):
        raise InputError(f"the gain {scale!r} is not a plain number")
    numbers: list[int] = []
    while len(numbers) < 5 and (number := _INTEGER.match(rest)):
        numbers.append(int(number[1]))
        rest = rest[number.end() :]
    bits, zero = [*numbers, 0, 0][:2]
    return SignalLine(
        file=file,
        format=int(storage[1]),
        per_frame=int(storage[2] or 1),
        skew=int(storage[3] or 0),
        offset=int(storage[4] or 0),
        gain=float(calibration[1] or 0),
        baseline=float(calibration[2] or zero),
        unit=calibration[3] or "mV",
        bits=bits if 0 < bits <= 32 else 0,
        zero=zero,
        first=numbers[2] if len(numbers) > 2 else zero,
        description=rest,
    )
