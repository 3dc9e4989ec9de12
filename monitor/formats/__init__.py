"""Reading and writing recordings. A new format is one file and one line in a table here."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import Annotation, check_sample_rate
from monitor.formats.aecg import is_aecg, read_aecg
from monitor.formats.archive import is_archive, read_archive
from monitor.formats.biopac import is_biopac, read_biopac
from monitor.formats.dicom import is_dicom, read_dicom
from monitor.formats.edf.header import is_edf
from monitor.formats.edf.reader import read_edf
from monitor.formats.edf.writer import write_edf
from monitor.formats.ishne import is_ishne, read_ishne
from monitor.formats.matlab import is_matlab, read_matlab
from monitor.formats.numpy_file import is_numpy, read_numpy
from monitor.formats.spreadsheet import write_samples
from monitor.formats.table import read_table
from monitor.formats.tele import write_tele
from monitor.formats.wav import is_wav, read_wav
from monitor.formats.wfdb.names import find_header, is_wfdb
from monitor.formats.wfdb.reader import read_wfdb
from monitor.formats.wfdb.signals import signal_files
from monitor.formats.wfdb.writer import write_wfdb
from monitor.formats.workbook import is_workbook, read_workbook
from monitor.formats.xdf.reader import is_xdf, read_xdf

Reader = Callable[[Path, ReadOptions], Recording]
Writer = Callable[[Recording, Path, Sequence[Annotation]], list[str]]

# The first that knows the file by its content reads it. Any other file is taken for text.
READERS: tuple[tuple[Callable[[Path], bool], Reader], ...] = (
    (is_edf, read_edf),
    (is_wav, read_wav),
    (is_xdf, read_xdf),
    (is_ishne, read_ishne),
    (is_wfdb, read_wfdb),
    (is_dicom, read_dicom),
    (is_aecg, read_aecg),
    (is_biopac, read_biopac),
    (is_matlab, read_matlab),
    (is_numpy, read_numpy),
    (is_workbook, read_workbook),
)
MAX_ARCHIVE_DEPTH = 2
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
    if options.sample_rate is not None:
        options = replace(options, sample_rate=check_sample_rate(options.sample_rate))
    if (gain := options.gain) is not None and not 0 < gain < float("inf"):
        raise InputError(f"--gain {gain:g} cannot be used; give the counts per mV, above 0")
    file = locate(path)
    try:
        return _read(file, options, MAX_ARCHIVE_DEPTH)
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


def _read(file: Path, options: ReadOptions, archives_left: int) -> Recording:
    if file.is_file():  # looking into a pipe would use up its first bytes
        for knows, read in READERS:
            if knows(file):
                return read(file, options)
        if is_archive(file):
            if not archives_left:
                raise InputError(f"{file} is an archive within archives; unpack it first")
            return read_archive(file, lambda inner: _read(inner, options, archives_left - 1))
    return read_table(file, options)
