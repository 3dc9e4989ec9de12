"""The samples that every source and file delivers, and what is known about them."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.core.errors import InputError

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Unit = Literal["mV", "counts"]
"""`counts` is any scale that is not known: the signal is uncalibrated."""

MIN_SAMPLE_RATE = 40.0  # below this a QRS falls between samples
MAX_SAMPLE_RATE = 200_000.0  # above the fastest sound cards


def check_sample_rate(sample_rate: float) -> float:
    """Return the rate as a float, or raise InputError if no ECG can be read at it."""
    if not MIN_SAMPLE_RATE <= sample_rate <= MAX_SAMPLE_RATE:
        raise InputError(
            f"a sample rate of {sample_rate:g} Hz is outside {MIN_SAMPLE_RATE:g} to "
            f"{MAX_SAMPLE_RATE:g} Hz; give the true rate with --sample-rate"
        )
    return float(sample_rate)


class Gap(IntEnum):
    """Why a sample has no value."""

    NONE = 0
    LOST = 1
    LEADS_OFF = 2
    SPLICE = 3  # a replay jumped here: nothing is missing, but the two sides do not join


@dataclass(frozen=True)
class Chunk:
    """Consecutive samples of one lead. `values` is NaN exactly where `gaps` is not `Gap.NONE`."""

    values: Floats
    gaps: NDArray[np.uint8]

    @classmethod
    def of(cls, values: ArrayLike, leads_off: NDArray[np.bool_] | None = None) -> Self:
        """Copy `values`; those that are not finite count as lost, unless the leads were off."""
        samples = np.array(values, dtype=np.float64)
        gaps = (~np.isfinite(samples)).astype(np.uint8)
        if leads_off is not None:
            gaps[leads_off] = Gap.LEADS_OFF
        samples[gaps != 0] = np.nan
        return cls(samples, gaps)

    @classmethod
    def missing(cls, count: int, why: Gap = Gap.LOST) -> Self:
        return cls(np.full(count, np.nan), np.full(count, why, dtype=np.uint8))

    @classmethod
    def join(cls, chunks: Sequence["Chunk"]) -> Self:
        if not chunks:
            return cls.missing(0)
        return cls(
            np.concatenate([chunk.values for chunk in chunks]),
            np.concatenate([chunk.gaps for chunk in chunks]),
        )

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, span: slice) -> "Chunk":
        return Chunk(self.values[span], self.gaps[span])


@dataclass(frozen=True)
class Block:
    """Consecutive samples of every lead: both arrays are (samples, leads), and as in a `Chunk`."""

    values: Floats
    gaps: NDArray[np.uint8]

    @classmethod
    def of(cls, values: ArrayLike, leads_off: NDArray[np.bool_] | None = None) -> Self:
        """As `Chunk.of`. One dimension is one lead, and in `leads_off` it stands for them all."""
        chunk = Chunk.of(values, leads_off)
        if chunk.values.ndim == 1:
            return cls(chunk.values[:, None], chunk.gaps[:, None])
        return cls(chunk.values, chunk.gaps)

    @classmethod
    def missing(cls, count: int, leads: int, why: Gap = Gap.LOST) -> Self:
        return cls(np.full((count, leads), np.nan), np.full((count, leads), why, dtype=np.uint8))

    @classmethod
    def stack(cls, leads: Sequence[Chunk]) -> Self:
        """Leads of one length, side by side."""
        return cls(
            np.array([lead.values for lead in leads]).T, np.array([lead.gaps for lead in leads]).T
        )

    @classmethod
    def join(cls, blocks: Sequence["Block"]) -> Self:
        """One or more blocks, end to end."""
        return cls(
            np.concatenate([block.values for block in blocks]),
            np.concatenate([block.gaps for block in blocks]),
        )

    @property
    def lead_count(self) -> int:
        return int(self.values.shape[1])

    def lead(self, index: int) -> Chunk:
        """Its arrays are contiguous, as kernels want them, and may share this block's memory."""
        return Chunk(
            np.ascontiguousarray(self.values[:, index]), np.ascontiguousarray(self.gaps[:, index])
        )

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, span: slice) -> "Block":
        return Block(self.values[span], self.gaps[span])


@dataclass(frozen=True, kw_only=True)
class Lead:
    """One channel of a signal: its name and its scale."""

    name: str = "ECG"
    unit: Unit
    unit_name: str = ""
    """What the file calls a unit that is no voltage, such as mmHg. `unit` is then `counts`."""
    bits: int | None = None
    rails: tuple[float, float] | None = None
    """The lowest and highest value that the converter can give, in `unit`."""
    counts_per_unit: float | None = None
    """Where samples come from integers: value = (count - zero_count) / counts_per_unit."""
    zero_count: int = 0
    is_ecg: bool = True
    """False for breathing, a trigger and the like, which are kept and shown but not analysed."""


@dataclass(frozen=True, kw_only=True)
class SignalInfo:
    """What is known about a signal. While it runs, only its rate is ever refined."""

    name: str
    sample_rate: float
    """The best knowledge of the true rate. It turns sample counts into seconds."""
    leads: tuple[Lead, ...]
    """One for each column of its blocks. The first is the main lead, which is always analysed."""
    rate_assumed: bool = False
    """True where a file states no rate, so that every time and rate rests on a guess."""
    rate_trusted: bool = True
    """False while a board's rate is not yet measured well enough to show a heart rate."""
    first_rate: float | None = None
    """The estimate that a live session began with, once `sample_rate` has moved away from it."""

    @property
    def main_lead(self) -> Lead:
        return self.leads[0]

    @property
    def design_rate(self) -> float:
        """The rate that filters are built for. It is fixed, so a replay finds the same beats."""
        return self.first_rate or self.sample_rate


@dataclass(frozen=True)
class Annotation:
    """A label on one sample: a WFDB symbol (`N`, `V`, `+`, `"`...) and any text with it."""

    index: int
    symbol: str
    note: str = ""

    @property
    def is_beat(self) -> bool:
        return len(self.symbol) == 1 and self.symbol in "NLRBAaJSVrFejnE/fQ?"
