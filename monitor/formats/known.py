"""Every format that is read or written. A new one is one file and one line in a table here."""

from collections.abc import Callable, Sequence
from pathlib import Path

from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import Annotation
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
from monitor.formats.wfdb.names import is_wfdb
from monitor.formats.wfdb.reader import read_wfdb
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


def read_any(file: Path, options: ReadOptions, archives_left: int = MAX_ARCHIVE_DEPTH) -> Recording:
    if file.is_file():  # looking into a pipe would use up its first bytes
        for knows, read in READERS:
            if knows(file):
                return read(file, options)
        if is_archive(file):
            if not archives_left:
                raise InputError(f"{file} is an archive within archives; unpack it first")
            return read_archive(file, lambda inner: read_any(inner, options, archives_left - 1))
    return read_table(file, options)
