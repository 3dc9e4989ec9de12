"""Columns of numbers, from text or from arrays: a head to survey, and the rest to stream."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from monitor.channels.column import Column
from monitor.core.samples import Floats
from monitor.formats.table.account import Account
from monitor.formats.table.titles.metadata import Metadata


@dataclass
class Ending:
    """How the text ends, as far as it has been read."""

    is_torn: bool = False
    is_in_a_line: bool = False


@dataclass(frozen=True, kw_only=True)
class Table:
    width: int
    """Counts the columns of text too."""
    columns: list[Column]
    """Those that hold numbers."""
    rest: Callable[[list[int]], Iterator[Floats]]
    """Blocks of the rows after the head, in the columns with these indexes. Call it once."""
    metadata: Metadata
    account: Account
    ending: Ending

    @property
    def has_names(self) -> bool:
        return any(column.name for column in self.columns)

    def rows(self, columns: Sequence[Column]) -> Iterator[Floats]:
        yield np.column_stack([column.head for column in columns])
        yield from self.rest([column.index for column in columns])

    def row_after_row(self) -> "Table":
        """All its numbers in one column."""
        blocks = (block.reshape(-1, 1) for block in self.rows(self.columns))
        column = Column(0, "", next(blocks).ravel())
        return replace(self, width=1, columns=[column], rest=lambda _: blocks)
