"""Recording a live signal as a WFDB record that is valid at every moment.

The header states no length until the end, and is only ever replaced whole. Samples and
annotations go to the system as they come, so killing the process loses none of them.
"""

import os
import shutil
import time
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from monitor.core.errors import InputError
from monitor.core.samples import Annotation, Block, Floats, Lead, SignalInfo
from monitor.formats.atomic import check_writable, explained, replacing
from monitor.formats.gaps import GapFinder, gap_notes
from monitor.formats.wfdb.growing import AnnotationLog, GrowingFile
from monitor.formats.wfdb.header import format_header
from monitor.formats.wfdb.names import RecordFiles
from monitor.formats.wfdb.storage import GLITCH_SAMPLES, FreeScale, Storage, Tally

SYNC_S = 5.0  # what a power cut may cost
FRAMES_AT_ONCE = 1 << 16
MAX_ROUNDING = 1e-4  # of a count: more is no error of arithmetic


def check_free(path: str | os.PathLike[str]) -> Path:
    """Raise InputError unless a recording can start at `path`. Returns its header's path."""
    stem = Path(os.path.expanduser(path))  # noqa: PTH111 - pathlib raises for an unknown user
    if stem.name in ("", "..") or os.fspath(path).endswith(("/", os.sep)):
        raise InputError(
            f"cannot record to {stem}: it is a folder; add a name, as in {stem / 'run1'}"
        )
    files = RecordFiles.at(stem)
    if taken := files.existing():
        raise InputError(
            f"{taken[0]} exists, and a recording is never overwritten; choose another name"
        )
    check_writable(files.header)
    return files.header


class Recorder:
    """Writes `PATH.hea`, `PATH.dat` and `PATH.atr`, with every lead. For one thread at a time.

    Starting raises InputError, and leaves nothing behind. Later a failure raises OSError: what
    was written stays valid, and all that is left to do is to `close`.
    """

    def __init__(self, path: str | os.PathLike[str], info: SignalInfo) -> None:
        self.path = check_free(path)
        """The header, by which the recording is opened."""
        self._files = RecordFiles.at(self.path.absolute())
        self._info = info
        self._started = datetime.now().astimezone().isoformat(timespec="seconds")
        self._free_scales = {
            index: FreeScale(info.design_rate)
            for index, lead in enumerate(info.leads)
            if not lead.counts_per_unit
        }
        # Always 32 bits: a text source's width is only a guess from what it has sent so far.
        self._storage = Storage(
            tuple(lead.counts_per_unit or 1.0 for lead in info.leads),
            tuple(lead.zero_count if lead.counts_per_unit else 0 for lead in info.leads),
        )
        self._peaks = np.zeros(len(info.leads))
        self._tally = Tally(len(info.leads))
        self._gaps = GapFinder(info.design_rate)
        self._synced_at = time.monotonic()
        self._failure: OSError | None = None
        with explained(self.path), ExitStack() as undo:
            self._signal = _create(self._files.signal, undo)
            self._labels = _create(self._files.annotations, undo)
            self._log = AnnotationLog(self._labels)
            _create(self._files.header, undo).close()
            self._write_header(self._files.signal, self._storage)
            undo.pop_all()

    @property
    def length(self) -> int:
        """The samples recorded so far."""
        return self._tally.length

    def write(self, block: Block) -> None:
        if self._failure:  # a later block would land at the time of the one that was refused
            raise self._failure
        try:
            self._write(block)
        except OSError as error:
            self._failure = error
            raise

    def annotate(self, annotation: Annotation) -> None:
        """Its index counts from the recording's first sample; one before that is dropped."""
        if annotation.index >= 0:
            self._log.add(annotation)

    def refine(self, info: SignalInfo) -> None:
        """Take a better measurement of the sample rate."""
        self._info = replace(info, first_rate=self._info.design_rate)
        # Windows cannot replace a file that is being read. `close` writes the rate again.
        with suppress(PermissionError):
            self._write_header(self._files.signal, self._storage)

    def close(self) -> None:
        """State the length. It raises nothing, since the recording is valid without that."""
        with suppress(OSError, ValueError):  # ValueError: it was closed before
            self._sync()
            self._write_header(self._files.signal, self._storage, self._tally)
        for file in (self._signal, self._labels):
            with suppress(OSError):
                file.close()
        with suppress(OSError):  # Windows could not name the annotations twice while they were open
            self._files.link_twins()

    def _write(self, block: Block) -> None:
        self._peaks = np.fmax(self._peaks, np.fmax.reduce(np.abs(block.values), initial=0))
        gains = tuple(self._gain_for(index, values) for index, values in enumerate(block.values.T))
        if gains != self._storage.gains:
            self._rescale(replace(self._storage, gains=gains))
        for label, _ in gap_notes(self._gaps.feed(block), block.lead_count):
            self._log.add(label)
        stored = self._storage.encode(block.values)
        self._signal.append(stored.tobytes())
        self._tally.add(stored)
        if time.monotonic() - self._synced_at > SYNC_S:
            self._sync()

    def _gain_for(self, index: int, values: Floats) -> float:
        """A sketch that began with whole numbers, such as `5.00` at a rail, may print fractions."""
        lead, scale = self._info.leads[index], self._free_scales.get(index)
        if scale is None and _has_fractions(lead, values):
            scale = self._free_scales[index] = FreeScale(self._info.design_rate)
            scale.gain_for(np.full(GLITCH_SAMPLES + 1, self._peaks[index]))  # what is stored fits
        gain = (scale and scale.gain_for(values)) or self._storage.gains[index]
        return max(gain, lead.counts_per_unit) if scale and lead.counts_per_unit else gain

    def _sync(self) -> None:
        self._signal.sync()
        self._labels.sync()
        self._synced_at = time.monotonic()

    def _write_header(self, signal: Path, storage: Storage, tally: Tally | None = None) -> None:
        comments = [f"started: {self._started}"]
        with replacing(self._files.header) as draft:
            draft.write_bytes(
                format_header(signal, self._info, storage, tally, "recording", comments)
            )
        with suppress(OSError):  # the recording is whole without them
            self._files.link_twins()

    def _rescale(self, storage: Storage) -> None:
        """Two files cannot change in one step, so the header points to a copy meanwhile."""
        signal, tally = self._files.signal, Tally(len(storage.gains))
        copy = signal.with_stem(f"{signal.stem}-{os.urandom(4).hex()}")
        with replacing(copy) as draft, draft.open("wb") as new, signal.open("rb") as old:
            while raw := old.read(FRAMES_AT_ONCE * len(storage.gains) * storage.bits // 8):
                stored = storage.encode(self._storage.decode(raw))
                new.write(stored.tobytes())
                tally.add(stored)
        self._signal.close()  # from here on, `close` must leave the header as it finds it
        self._write_header(copy, storage)
        with replacing(signal) as draft:
            shutil.copyfile(copy, draft)
        self._write_header(signal, storage)
        copy.unlink()
        self._storage, self._tally = storage, tally
        self._signal = GrowingFile(signal, new=False)


def _has_fractions(lead: Lead, values: Floats) -> bool:
    if lead.bits or not lead.counts_per_unit:
        return False
    counts = values * lead.counts_per_unit
    return bool((np.abs(counts - np.rint(counts)) > MAX_ROUNDING).any())


def _create(path: Path, undo: ExitStack) -> GrowingFile:
    file = GrowingFile(path)
    undo.callback(path.unlink)
    undo.callback(file.close)
    return file
