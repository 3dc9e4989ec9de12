"""What any compressed file may unpack to, and what a library's failure means to the user."""

import errno
import logging
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from zipfile import ZipFile

from monitor.core.errors import InputError, import_failure

MAX_UNPACKED_BYTES = 1 << 31  # to the disk
MAX_LOADED_BYTES = 1 << 29  # for a format whose library holds all of it in memory
MAX_RATIO = 100  # an ECG packs to a tenth at best, and only padding goes beyond
FREE_BYTES = 1 << 24  # so much may unpack at any ratio
MAX_MEMBERS = 20_000
PIECE_BYTES = 1 << 20
_BAD_DATA = (None, errno.EINVAL)  # the latter from a seek to a damaged offset


class Allowance:
    """The bytes that a file may still unpack to."""

    def __init__(self, path: Path, most: int = MAX_LOADED_BYTES) -> None:
        self._left = self._limit = min(max(MAX_RATIO * path.stat().st_size, FREE_BYTES), most)

    def take(self, count: int) -> None:
        """Raises InputError, which calls the file `it`."""
        self._left -= count
        if self._left < 0:
            raise InputError(
                f"it unpacks to more than {self._limit / 2**20:,.0f} MB, the limit for a file of "
                "its kind and size; unpack it yourself, or save the ECG alone as EDF or CSV"
            )

    def take_members(self, archive: ZipFile) -> None:
        """`zipfile` never gives more of a member than its entry declares."""
        self.take(sum(member.file_size for member in archive.infolist()))

    def inflate(self, packed: bytes, window_bits: int = zlib.MAX_WBITS) -> bytes:
        stream, pieces = zlib.decompressobj(window_bits), []
        while piece := stream.decompress(packed, 16 * PIECE_BYTES):
            self.take(len(piece))
            pieces.append(piece)
            packed = stream.unconsumed_tail
        return b"".join(pieces)


def whole_file(path: Path) -> bytes:
    if path.stat().st_size > MAX_LOADED_BYTES:
        raise InputError(f"it is larger than {MAX_LOADED_BYTES >> 20} MB; save the ECG alone")
    return path.read_bytes()


@contextmanager
def reading_as(kind: str, path: Path, logger: str = "") -> Iterator[None]:
    """Name the file in an InputError, and turn whatever else a library raises into one.

    The library's own words are withheld, as they may quote a patient's name.
    """
    if logger:
        logging.getLogger(logger).disabled = True
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError as error:
        raise InputError(f"cannot read {path}: {error}") from None
    except Exception as error:
        if import_failure(error) or (isinstance(error, OSError) and error.errno not in _BAD_DATA):
            raise
        raise InputError(
            f"cannot read {path}: it is a damaged or unusual {kind} ({type(error).__name__}); "
            "export or copy it again"
        ) from None
