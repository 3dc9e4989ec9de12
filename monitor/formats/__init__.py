"""Reading and writing recordings. A new format is one file and one line in a table here."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import Annotation, check_sample_rate
from monitor.formats.edf.header import is_edf
from monitor.formats.edf.reader import read_edf
from monitor.formats.edf.writer import write_edf
from monitor.formats.spreadsheet import write_samples
from monitor.formats.tele import write_tele
from monitor.formats.wav import is_wav, read_wav
from monitor.formats.wfdb.names import find_header, is_wfdb
from monitor.formats.wfdb.reader import read_wfdb
from monitor.formats.wfdb.signals import signal_files
from monitor.formats.wfdb.writer import write_wfdb
from monitor.formats.xdf.reader import is_xdf, read_xdf

Reader = Callable[[Path, ReadOptions], Recording]
Writer = Callable[[Recording, Path, Sequence[Annotation]], list[str]]

# The first that knows the file by its content reads it. Any other file is taken for text.
READERS: tuple[tuple[Callable[[Path], bool], Reader], ...] = (
    (is_edf, read_edf),
    (is_wav, read_wav),
    (is_xdf, read_xdf),
    (is_wfdb, read_wfdb),
)
WRITERS: dict[str, Writer] = {
    ".csv": write_samples,
    ".dat": write_tele,
    ".hea": write_wfdb,
    ".edf": write_edf,
}


def read_recording(
    path: str | os.PathLike[str],
    channel: str | int | None = None,
    sample_rate: float | None = None,
    *,
    gain: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Recording:
    """Open one channel of a local WFDB, EDF, BDF, WAV or text file.

    `channel` is a name or an index from 0; without one the ECG is looked for. `sample_rate` (Hz)
    and `gain` (stored numbers per mV) overrule the file. `progress` is told the fraction of a
    text file that has been read; the other formats open at once. Raises InputError, with the cause
    and the remedy, for a file that cannot be used.
    """
    options = ReadOptions(channel=channel, sample_rate=sample_rate, gain=gain, progress=progress)
    return open_recording(path, options)


def open_recording(path: str | os.PathLike[str], options: ReadOptions) -> Recording:
    """`read_recording`, for callers that hold the options together."""
    if options.sample_rate is not None:
        options = replace(options, sample_rate=check_sample_rate(options.sample_rate))
    if (gain := options.gain) is not None and not 0 < gain < float("inf"):
        raise InputError(f"--gain {gain:g} cannot be used; give the counts per mV, above 0")
    file = locate(path)
    try:
        return _reader_for(file)(file, options)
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


def _reader_for(file: Path) -> Reader:
    if file.is_file():  # looking into a pipe would use up its first bytes
        for knows, read in READERS:
            if knows(file):
                return read
    from monitor.formats.table import read_table

    return read_table
