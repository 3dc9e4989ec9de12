"""The channels of a WFDB record, in one segment or many."""

import os
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from monitor.channels.vocabulary import units_per_mv
from monitor.core.errors import InputError
from monitor.formats.binary import Load, Piece, stitch
from monitor.formats.channels import Channel
from monitor.formats.wfdb.names import beside, named_file
from monitor.formats.wfdb.signal_file import NULL, SignalFile
from monitor.formats.wfdb.specification import (
    SignalLine,
    Specification,
    bad_header,
    read_specification,
)

NO_FILE = "~"


def read_channels(record: Specification, warnings: list[str]) -> list[Channel]:
    """Every channel of the record. What is found damaged is added to `warnings`."""
    return _joined(record, warnings) if record.segments else _single(record, warnings)


def signal_files(header: Path) -> list[Path]:
    """The files that hold a record's samples, through all its segments."""
    record = read_specification(header)
    paths = list(_paths(record).values())
    for name in dict(record.segments):
        with suppress(InputError, OSError):
            paths += _paths(read_specification(named_file(header, f"{name}.hea"))).values()
    return list(filter(os.path.isfile, paths))


def _paths(record: Specification) -> dict[str, Path]:
    header = record.path.absolute()
    stored = (line for line in record.signals if line.file != NO_FILE and line.format != NULL)
    paths = {line.file: named_file(header, line.file) for line in stored}
    if len(paths) == 1 and (renamed := beside(header, ".dat")):
        return {name: path if os.path.isfile(path) else renamed for name, path in paths.items()}
    return paths


def _single(record: Specification, warnings: list[str]) -> list[Channel]:
    channels = [_channel(record, line, index) for index, line in enumerate(record.signals)]
    paths = _paths(record)
    if paths and not any(map(os.path.isfile, paths.values())):
        missing = record.path.parent / next(iter(paths.values())).name
        raise InputError(
            f"{record.path} needs {missing}, which is missing; copy it into the same folder"
        )
    for name, path in paths.items():
        if not os.path.isfile(path):
            continue
        members = {index: line for index, line in enumerate(record.signals) if line.file == name}
        file = SignalFile(path, record, list(members.values()))
        if file.frames < record.frames:
            warnings.append(
                f"{path.name} ends early: it holds {file.frames:,} of the {record.frames:,} "
                "samples that its header declares, and those were read"
            )
        for member, (index, line) in enumerate(members.items()):
            length, load = file.frames * line.per_frame, partial(file.load, member)
            channels[index] = replace(channels[index], length=length, load=load)
    return channels


def _channel(record: Specification, line: SignalLine, index: int) -> Channel:
    """As yet without samples."""
    half_range = (1 << line.bits) // 2
    return Channel(
        name=line.description or f"signal {index}",
        sample_rate=record.frame_rate * min(line.per_frame, 1 << 32),
        length=0,
        load=lambda start, stop: np.empty(0),
        unit=line.unit if line.gain else "",
        gain=line.gain or 1.0,
        baseline=line.baseline,
        bits=line.bits or None,
        rails=(line.zero - half_range, line.zero + half_range - 1) if line.bits else None,
    )


def _joined(record: Specification, warnings: list[str]) -> list[Channel]:
    """Follow each channel through the segments: by name if they vary, else by position."""
    segment = cache(partial(_segment, record.path, warnings))
    has_layout = record.segments[0][1] == 0
    parts: dict[str | int, list[tuple[int, int, Channel]]] = {}
    frame = 0
    for name, frames in record.segments:
        for position, channel in enumerate(segment(name)):
            key = channel.name if has_layout else position
            parts.setdefault(key, []).append((frame, frames, channel))
        frame += frames
    if warnings and not parts:
        raise InputError(f"no segment of {record.path} can be read; {warnings[0]}")
    return [_follow(record.path, found, frame, record.frame_rate) for found in parts.values()]


def _segment(header: Path, warnings: list[str], name: str) -> list[Channel]:
    if name == NO_FILE:
        return []
    try:
        record = read_specification(named_file(header, f"{name}.hea"))
        if record.segments:
            raise bad_header(record.path, "a segment cannot have segments")
        return _single(record, warnings)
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
