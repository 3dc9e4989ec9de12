"""The channels of a WFDB record, in one segment or many, decoded by `wfdb` as they are needed."""

import math
import os
import re
import tempfile
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any
from warnings import catch_warnings

import numpy as np

from monitor.channels.vocabulary import units_per_mv
from monitor.core.errors import InputError
from monitor.core.samples import Floats
from monitor.formats.binary import BLOCK_BYTES, Load, Piece, stitch, unreadable
from monitor.formats.channels import Channel
from monitor.formats.wfdb.names import MAX_HEADER_BYTES, header_text

MAX_SIGNALS = 1024
MAX_FRAME_SAMPLES = 1 << 20  # which bounds a signal's skew too
MAX_FRAMES = 1 << 36  # the most that FLAC can count
MAX_LINE_CHARS = 1000
DIFFERENCES = "8"
NO_FILE = "~"


def read_channels(header: Path, warnings: list[str]) -> list[Channel]:
    """Every channel of the record. What is found damaged is added to `warnings`."""
    record = _parse(header)
    if hasattr(record, "seg_name"):
        return _joined(header, record, warnings)
    return _single(header, record, warnings)


def frame_rate(header: Path) -> float:
    """Frames per second. A signal may have several samples in each."""
    return float(_parse(header).fs)


@cache
def _wfdb() -> Any:
    """The library, which takes a second to import, and whose import draws a warning from pandas."""
    with catch_warnings(action="ignore"):
        import wfdb

    return wfdb


def _specification(header: Path) -> list[str]:
    """The header's lines that are not comments."""
    lines = map(str.strip, header_text(header).splitlines())
    return [line for line in lines if line and not line.startswith("#")]


def _parse(header: Path) -> Any:
    if "::" in str(header.absolute()):  # wfdb would take it for a chain of remote file systems
        raise InputError(f"a WFDB record's path cannot hold '::'; rename or move {header}")
    lines = _specification(header)
    if header.stat().st_size > MAX_HEADER_BYTES or any(len(x) > MAX_LINE_CHARS for x in lines):
        raise InputError(f"{header} is too long for a WFDB header; check that it is one")
    try:
        record = _read_essentials(lines)
    except Exception as error:  # wfdb raises every kind, even the bare one
        raise _bad_header(header, str(error) if lines else "it is empty") from error
    # wfdb skips what it cannot parse, and would then take 250 Hz.
    if not re.match(r"\S+\s+\d+($|\s+(\d+\.?\d*|\.\d+)($|[\s/]))", lines[0]):
        raise _bad_header(header, "its first line gives no sample rate that can be read")
    if not 0 < record.fs < 1e9:
        raise _bad_header(header, f"its sample rate is {record.fs:g} Hz")
    if record.n_sig > MAX_SIGNALS:
        raise _bad_header(header, f"it declares more than {MAX_SIGNALS} signals")
    return record


def _read_essentials(lines: list[str]) -> Any:
    """Give wfdb a copy without the name and the date, for whose spelling it refuses a record."""
    name, *numbers = lines[0].split()[:4]
    first = " ".join([re.sub(r"^[^/]+", "record", name), *numbers])
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "record.hea").write_text("\n".join([first, *lines[1:]]), encoding="utf-8")
        return _wfdb().rdheader(str(Path(folder, "record")))


def _bad_header(header: Path, why: str) -> InputError:
    return InputError(f"{header} is not a usable WFDB header: {why}; mend it or copy it again")


def _single(header: Path, record: Any, warnings: list[str]) -> list[Channel]:
    lines = _specification(header)[1:]
    if not len(lines) == len(record.file_name or ()) == record.n_sig:
        raise _bad_header(header, f"it declares {record.n_sig} signals and lists {len(lines)}")
    files = {name: _SignalFile(header, record, name) for name in record.file_name or ()}
    if files and all(file.absent for file in files.values()):
        raise InputError(
            f"{header} needs {header.with_name(record.file_name[0])}, which is missing; "
            "copy it into the same folder"
        )
    warnings += [file.damage for file in files.values() if file.damage]
    channels = []
    for index, line in enumerate(lines):
        file, per_frame = files[record.file_name[index]], record.samps_per_frame[index]
        unit, gain = _calibration(header, line, record.units[index], record.adc_gain[index])
        channels.append(
            Channel(
                name=record.sig_name[index] or f"signal {index}",
                sample_rate=float(record.fs) * per_frame,
                length=file.frames * per_frame,
                load=partial(file.load, index),
                unit=unit,
                gain=gain,
                baseline=record.baseline[index],
                bits=record.adc_res[index] or None,
            )
        )
    return channels


def _calibration(header: Path, line: str, unit: str, gain: float) -> tuple[str, float]:
    """Check wfdb's reading: it takes `µV` for `V`, and an unknown gain for 200 per mV."""
    written = re.match(r"\S+\s+\S+\s*([^\s(/]*)[^\s/]*/?(\S*)", line)
    try:
        number = float(written[1] or 0) if written else 0.0
    except ValueError:
        number = math.nan
    if not written or number == 0:
        return "", 1.0
    if number != gain:
        raise _bad_header(header, f"the gain {written[1]!r} is not a plain number")
    return written[2] or unit, gain


class _SignalFile:
    """One signal file, and the signals that share its frames."""

    def __init__(self, header: Path, record: Any, name: str) -> None:
        self._record = record
        self._members = [i for i, each in enumerate(record.file_name) if each == name]
        self._format = record.fmt[self._members[0]]
        self._offset = record.byte_offset[self._members[0]] or 0
        self._per_frame = [record.samps_per_frame[i] for i in self._members]
        self._skews = [record.skew[i] or 0 for i in self._members]
        self.path = header.absolute().parent / name
        if not os.path.isfile(self.path) and len(set(record.file_name)) == 1:
            self.path = header.absolute().with_suffix(".dat")  # both files were renamed
        self.absent = name != NO_FILE and not os.path.isfile(self.path)
        self.frames, self.damage = 0, ""
        if name == NO_FILE or self.absent or self._format == "0":
            return
        if self._format not in _wfdb().io._signal.DAT_FMTS:
            raise _bad_header(header, f"there is no signal format {self._format}")
        if not all(self._per_frame) or (
            sum(self._per_frame) * (1 + max(self._skews)) > MAX_FRAME_SAMPLES
        ):
            raise _bad_header(header, "its frame size or skew is absurd")
        self._measure(record.sig_len or 0, _wfdb().io._signal.BYTES_PER_SAMPLE[self._format])
        self._whole = cache(lambda: self._decode(0, self.frames))

    def _measure(self, declared: int, sample_bytes: float) -> None:
        """Count the frames that are really there. A compressed format has no `sample_bytes`."""
        if sample_bytes:
            size = max(self.path.stat().st_size - self._offset, 0)
            present = int(size / sample_bytes + 1e-6) // sum(self._per_frame)
            self.frames = min(present, declared or present)
        else:
            self.frames = min(declared, MAX_FRAMES) or MAX_FRAMES
        if self.frames and self._is_damaged(self.frames - 1):
            self.frames = bisect_left(range(self.frames), True, key=self._is_damaged)
        if self.frames < declared:
            self.damage = (
                f"{self.path.name} ends early: it holds {self.frames:,} of the {declared:,} "
                "samples that its header declares, and those were read"
            )

    def _is_damaged(self, frame: int) -> bool:
        try:
            self._decode(frame, frame + 1)
        except InputError:
            return True
        return False

    def load(self, signal: int, start: int, stop: int) -> Floats:
        if start == stop:
            return np.empty(0)
        member = self._members.index(signal)
        if self._format == DIFFERENCES:  # each sample depends on all before it
            return np.array(self._whole()[member][start:stop], dtype=np.float64)
        per_frame = self._per_frame[member]
        blocks = self._blocks(start // per_frame, -(-stop // per_frame))
        stored = np.concatenate([self._decode(*block)[member] for block in blocks])
        values = stored[start % per_frame :][: stop - start].astype(np.float64)
        values[values == _wfdb().io._signal.INVALID_SAMPLE_VALUE[self._format]] = np.nan
        return values

    def _blocks(self, start: int, stop: int) -> Iterator[tuple[int, int]]:
        step = max(BLOCK_BYTES // (4 * sum(self._per_frame)), 1)
        return ((at, min(at + step, stop)) for at in range(start, stop, step))

    def _decode(self, start: int, stop: int) -> list[Any]:
        """Frames start..stop of each signal.

        This is the layer under `wfdb.rdrecord`, which cannot read part of a record whose header
        gives no length, as that of a recording in progress does not.
        """
        try:
            signals: list[Any] = _wfdb().io._signal._rd_dat_signals(
                file_name=self.path.name,
                dir_name=str(self.path.parent),
                pn_dir=None,
                fmt=self._format,
                n_sig=len(self._members),
                sig_len=self.frames,
                byte_offset=self._offset,
                samps_per_frame=self._per_frame,
                skew=self._skews,
                init_value=[self._record.init_value[i] or 0 for i in self._members],
                sampfrom=start,
                sampto=stop,
            )
        except Exception as error:
            raise unreadable(self.path, error) from error
        return signals


def _joined(header: Path, record: Any, warnings: list[str]) -> list[Channel]:
    """Follow each channel through the segments: by name if they vary, else by position."""
    segment = cache(partial(_segment, header, warnings))
    parts: dict[str | int, list[tuple[int, int, Channel]]] = {}
    frame = 0
    for name, frames in zip(record.seg_name, record.seg_len, strict=True):
        for position, channel in enumerate(segment(name)):
            key = channel.name if record.layout == "variable" else position
            parts.setdefault(key, []).append((frame, frames, channel))
        frame += frames
    if warnings and not parts:
        raise InputError(f"no segment of {header} can be read; {warnings[0]}")
    return [_follow(header, found, frame, float(record.fs)) for found in parts.values()]


def _segment(header: Path, warnings: list[str], name: str) -> list[Channel]:
    if name == NO_FILE:
        return []
    path = header.with_name(f"{name}.hea")
    try:
        record = _parse(path)
        if hasattr(record, "seg_name"):
            raise _bad_header(path, "a segment cannot have segments")
        return _single(path, record, warnings)
    except (InputError, OSError) as error:
        warnings.append(f"segment {name} is left as a gap: {error}")
        return []


def _follow(
    header: Path, parts: list[tuple[int, int, Channel]], frames: int, frames_per_s: float
) -> Channel:
    """One channel through all segments, on the scale of the first that has samples of it."""
    model = next((channel for _, _, channel in parts if channel.length), parts[0][2])
    per_frame = round(model.sample_rate / frames_per_s)
    alike = [part for part in parts if part[2].length and part[2].sample_rate == model.sample_rate]
    pieces = [
        Piece(start * per_frame, min(count * per_frame, channel.length), _rescaled(channel, model))
        for start, count, channel in alike
    ]
    length = frames * per_frame
    return replace(
        model,
        length=length,
        load=stitch(pieces, length, header),
        integers=len({(channel.gain, channel.unit) for _, _, channel in alike}) == 1,
    )


def _rescaled(channel: Channel, model: Channel) -> Load:
    own, wanted = (each.gain * (units_per_mv(each.unit) or 1.0) for each in (channel, model))
    return lambda start, stop: (
        (channel.load(start, stop) - channel.baseline) * (wanted / own) + model.baseline
    )
