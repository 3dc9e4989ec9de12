"""One channel of a file, whatever its format, read a piece at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from monitor.core.samples import Annotation, Chunk, Floats, SignalInfo, Unit

CHUNK_SAMPLES = 1 << 18  # 2 MB of values: quick to read, and memory stays flat


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The user's corrections to what a reader would work out by itself."""

    channel: str | int | None = None
    sample_rate: float | None = None
    gain: float | None = None
    """Stored numbers per mV."""
    progress: Callable[[float], None] | None = None
    """Told the fraction done by a reader that must go through the whole file."""


@dataclass(frozen=True, kw_only=True)
class Recording:
    """One channel of a recording. The public part is `samples`, `sample_rate` and `unit`."""

    info: SignalInfo
    length: int
    load: Callable[[int, int], Chunk]
    """Reads samples start..stop, which `read` has checked. Any thread may call it."""
    channels: tuple[str, ...] = ()
    """Every name that `channel` could pick."""
    annotations: tuple[Annotation, ...] = ()
    """The file's own labels, in time order."""
    unscored: tuple[tuple[int, int], ...] = ()
    """Spans (start, stop) that the file marks as not to be scored."""
    choices: str = ""
    """One line on the column, rate and unit that were chosen, and on what grounds."""
    warnings: tuple[str, ...] = ()
    patient: tuple[tuple[str, str], ...] = ()
    """Identifying header fields. They reach no output unless the user asks."""

    @property
    def sample_rate(self) -> float:
        return self.info.sample_rate

    @property
    def unit(self) -> Unit:
        """`mV`, or `counts` where the file does not give its scale."""
        return self.info.unit

    @cached_property
    def samples(self) -> Floats:
        """The whole channel. Lost and lead-off samples are NaN."""
        return self.read(0, self.length).values

    def read(self, start: int, stop: int) -> Chunk:
        """Samples start..stop, cut to those that exist."""
        start, stop = max(start, 0), min(stop, self.length)
        return self.load(start, stop) if start < stop else Chunk.missing(0)

    def chunks(self) -> Iterator[Chunk]:
        for start in range(0, self.length, CHUNK_SAMPLES):
            yield self.read(start, start + CHUNK_SAMPLES)

    def __repr__(self) -> str:
        return f"<Recording {self.info.name!r}: {self.length} samples, {self.sample_rate:g} Hz>"
