"""Long columns of numbers that are kept on disk, so that memory stays flat."""

import tempfile
import threading
import weakref

import numpy as np

from monitor.core.samples import Floats

RESIDENT_BYTES = 1 << 23  # half an hour of one lead at 500 Hz never touches the disk
_ITEM_BYTES = 8


class Spill:
    """Append rows, then read from any thread. The file goes when the last reference does."""

    def __init__(self, width: int = 1) -> None:
        self.width = width
        self._file = tempfile.SpooledTemporaryFile(RESIDENT_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()
        self._start = self._stop = 0
        self._backwards = False

    def __len__(self) -> int:
        return self._stop - self._start

    def append(self, rows: Floats) -> None:
        self._file.seek(self._stop * self.width * _ITEM_BYTES)
        self._file.write(np.ascontiguousarray(rows).data if len(rows) else b"")
        self._stop += len(rows)

    def trim(self, first: int, last: int) -> None:
        """Forget so many of the first and last rows that were appended."""
        self._start += first
        self._stop -= last

    def reverse(self) -> None:
        self._backwards = not self._backwards

    def rows(self, start: int, stop: int) -> Floats:
        """A copy of start..stop, cut to what there is."""
        start, stop = max(start, 0), min(stop, len(self))
        values = np.empty(max(stop - start, 0) * self.width)
        first = self._stop - stop if self._backwards else self._start + start
        with self._lock:
            self._file.seek(first * self.width * _ITEM_BYTES)
            self._file.readinto(values.data)
        return values.reshape(-1, self.width)[:: -1 if self._backwards else 1]

    def read(self, start: int, stop: int) -> Floats:
        """As `rows`, for the first column."""
        return np.ascontiguousarray(self.rows(start, stop)[:, 0])
