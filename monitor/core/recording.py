"""The leads of a file, whatever its format, read a piece at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from monitor.core.samples import Annotation, Block, Chunk, Floats, SignalInfo, Unit

CHUNK_SAMPLES = 1 << 18  # 2 MB of values: quick to read, and memory stays flat
MIN_BLOCK_SAMPLES = 1 << 13  # however many leads there are
MAX_BLOCK_SAMPLES = 1 << 16  # so that the threads of an analysis overlap for most of a file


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
    """A recording that `read_recording` has opened. Samples are read when they are first used.

    Its public part is `sample_rate`, `leads`, `signals`, `samples` and `unit`.
    """

    info: SignalInfo
    length: int
    load: Callable[[int, int], Block]
    """Reads samples start..stop, which `block` has checked. Any thread may call it."""
    channels: tuple[str, ...] = ()
    """Every name that `channel` could pick."""
    annotations: tuple[Annotation, ...] = ()
    """The file's own labels, in time order."""
    unscored: tuple[tuple[int, int], ...] = ()
    """Spans (start, stop) that the file marks as not to be scored."""
    choices: str = ""
    """One line on the column, rate and unit that were chosen, and on what grounds."""
    warnings: tuple[str, ...] = ()
    suggested_rates: tuple[float, ...] = ()
    """Where the rate is assumed: common rates at which the beats look human, likeliest first."""
    started: datetime | None = None
    """When the first sample was taken, by the local clock, where the file says."""
    patient: tuple[tuple[str, str], ...] = ()
    """Identifying header fields. They reach no output unless the user asks."""

    @classmethod
    def holding(cls, info: SignalInfo, block: Block) -> "Recording":
        """A recording of samples that are in memory."""
        return cls(info=info, length=len(block), load=lambda start, stop: block[start:stop])

    @property
    def sample_rate(self) -> float:
        """Samples per second, of every lead."""
        return self.info.sample_rate

    @property
    def leads(self) -> tuple[str, ...]:
        """The name of each column of `signals`. The main lead comes first."""
        return tuple(lead.name for lead in self.info.leads)

    @property
    def unit(self) -> Unit:
        """That of `samples`: `mV`, or `counts` where the file does not give its scale."""
        return self.info.main_lead.unit

    @cached_property
    def samples(self) -> Floats:
        """The whole of the main lead. Lost and lead-off samples are NaN."""
        return Chunk.join(list(self.chunks())).values

    @cached_property
    def signals(self) -> Floats:
        """Every lead, as an array of (samples, leads). Lost and lead-off samples are NaN."""
        return self.block(0, self.length).values

    def block(self, start: int, stop: int) -> Block:
        """Samples start..stop of every lead, cut to those that exist."""
        start, stop = max(start, 0), min(stop, self.length)
        return self.load(start, stop) if start < stop else Block.missing(0, len(self.info.leads))

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[Block]:
        step = max(min(CHUNK_SAMPLES // len(self.info.leads), MAX_BLOCK_SAMPLES), MIN_BLOCK_SAMPLES)
        end = self.length if stop is None else stop
        for first in range(start, end, step):
            yield self.block(first, min(first + step, end))

    def read(self, start: int, stop: int, lead: int = 0) -> Chunk:
        """As `block`, for one lead."""
        return self.block(start, stop).lead(lead)

    def chunks(self, lead: int = 0) -> Iterator[Chunk]:
        return (block.lead(lead) for block in self.blocks())

    def __repr__(self) -> str:
        return f"<Recording {self.info.name!r}: {self.length} samples, {self.sample_rate:g} Hz>"
