"""Signal and annotation files that can be read at every moment while they grow."""

import os
from bisect import bisect_right
from contextlib import suppress
from pathlib import Path

from monitor.core.samples import Annotation
from monitor.formats.wfdb.annotations import END, encode

UNSETTLED = 64  # the last annotations, among which a late one is still put in its place


class GrowingFile:
    """A file with no buffer: what was written survives the death of the process."""

    def __init__(self, path: Path, *, new: bool = True) -> None:
        self._file = path.open("xb" if new else "r+b", buffering=0)
        self.size = self._file.seek(0, os.SEEK_END)

    def append(self, data: bytes) -> None:
        """Add all of `data`, or raise OSError and add none."""
        try:
            self.overwrite(self.size, data)
        except OSError:
            with suppress(OSError):
                self._file.truncate(self.size)
            raise
        self.size += len(data)

    def overwrite(self, offset: int, data: bytes) -> None:
        self._file.seek(offset)
        while data:
            data = data[self._file.write(data) :]

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


class AnnotationLog:
    """Keeps annotations in time order, though they come a little out of it.

    One that is later still follows a backward skip, which the format allows.
    """

    def __init__(self, file: GrowingFile) -> None:
        self._file = file
        self._settled_bytes = 0
        self._settled_index = 0
        self._recent: list[Annotation] = []
        file.append(END)

    def add(self, label: Annotation) -> None:
        at = bisect_right(self._recent, label.index, key=lambda other: other.index)
        earlier = encode(self._recent[:at], self._settled_index)
        previous = self._recent[at - 1].index if at else self._settled_index
        rest = encode([label, *self._recent[at:]], previous) + END
        offset = self._settled_bytes + len(earlier)
        # Zeros read as the end. Claiming the room first means that a full disk tears nothing.
        self._file.append(bytes(max(offset + len(rest) - self._file.size, 0)))
        self._file.overwrite(offset, rest.ljust(self._file.size - offset, b"\0"))
        self._recent.insert(at, label)
        if len(self._recent) > UNSETTLED:
            oldest = self._recent.pop(0)
            self._settled_bytes += len(encode([oldest], self._settled_index))
            self._settled_index = oldest.index
