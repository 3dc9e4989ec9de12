"""Reading and writing recordings, in the formats of `known`.

Those are imported at first use: the window and the recorder need only a few files of this package.
"""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import Annotation, check_sample_rate
from monitor.formats.wfdb.names import find_header


def read_recording(
    path: str | os.PathLike[str],
    channel: str | int | None = None,
    sample_rate: float | None = None,
    *,
    gain: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Recording:
    """Open a local file in any format that `docs/files.md` lists, with all of its leads.

    `channel` is a name or an index from 0, or several with commas between them; without one every
    channel is read, the ECG first. `sample_rate` (Hz) and `gain` (stored numbers per mV) overrule
    the file. `progress` is told the fraction of a text file that has been read. Raises InputError,
    with the cause and the remedy, for a file that cannot be used.
    """
    options = ReadOptions(channel=channel, sample_rate=sample_rate, gain=gain, progress=progress)
    return open_recording(path, options)


def open_recording(path: str | os.PathLike[str], options: ReadOptions) -> Recording:
    """`read_recording`, for callers that hold the options together."""
    from monitor.formats.known import read_any

    if options.sample_rate is not None:
        options = replace(options, sample_rate=check_sample_rate(options.sample_rate))
    if (gain := options.gain) is not None and not 0 < gain < float("inf"):
        raise InputError(f"--gain {gain:g} cannot be used; give the counts per mV, above 0")
    file = locate(path)
    try:
        return read_any(file, options)
    except OSError as error:
        raise InputError(
            f"cannot read {error.filename or file}: {error.strerror or error}; "
            "check the file and its permissions"
        ) from error


def locate(path: str | os.PathLike[str]) -> Path:
    """The file that `path` names: itself, or the header of the WFDB record with that stem."""
    file = Path(os.path.expanduser(path))  # noqa: PTH111 - pathlib raises for an unknown user
    is_folder = os.path.isdir(file)  # noqa: PTH112
    if os.path.exists(file) and not is_folder:
        return file
    if header := find_header(file):
        return header
    if is_folder:
        raise InputError(f"{file} is a folder; name a file in it")
    if "://" in os.fspath(path):
        raise InputError(f"{path} is not a local file; download it first")
    raise InputError(f"there is no file {file}; check the name and the folder")


def sample_files(path: str | os.PathLike[str]) -> list[Path]:
    """The files that hold a recording's samples: its signal files if it is WFDB, else itself."""
    from monitor.formats.wfdb.signals import signal_files

    file = locate(path)
    header = find_header(file) if file.is_file() else None
    return signal_files(header) if header else [file]


def write_recording(
    recording: Recording, path: str | os.PathLike[str], annotations: Sequence[Annotation] = ()
) -> list[str]:
    """Write the format that the extension names, whole or not at all, and return any warnings.

    The recording may be read twice, and its `patient` fields are not written. Raises InputError
    where the path cannot be written or holds a recording that was not made by this function.
    """
    from monitor.formats.known import WRITERS

    target = Path(path)
    if (write := WRITERS.get(target.suffix.lower())) is None:
        raise InputError(f"cannot write {target}; end its name with one of {', '.join(WRITERS)}")
    if not recording.length:
        raise InputError(f"there are no samples to write to {target}; choose a longer time")
    inside = [label for label in annotations if 0 <= label.index < recording.length]
    warnings = write(recording, target, sorted(inside, key=lambda label: label.index))
    if recording.info.rate_assumed:
        warnings.append(f"its times rest on an assumed {recording.sample_rate:g} Hz")
    return warnings
