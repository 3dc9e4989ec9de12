"""A file as a table of numbers: its head is read whole and surveyed, and the rest is streamed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

import numpy as np

from monitor.core.errors import InputError
from monitor.core.samples import Floats
from monitor.formats.table.lines import sideways
from monitor.formats.table.lines.decoding import TORN, looks_binary
from monitor.formats.table.lines.packets import find_packets
from monitor.formats.table.numbers.cells import Notation
from monitor.formats.table.numbers.dialect import Dialect, detect_dialect, first_row
from monitor.formats.table.titles.header import column_names
from monitor.formats.table.titles.metadata import read_metadata

HEAD_BLOCKS = 8  # 1 MB: many beats even of a wide table
MAX_HEAD_BLOCKS = 64  # for a capture that begins with hours of `!`
MAX_TITLE_LINES = 400  # searched for statements; LabVIEW's and oscilloscopes' headers are shorter
MAX_TITLE_CHARACTERS = 20_000
MIN_ROWS = 20  # fewer count as a table only where they are most of the file


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    name: str
    """As the file gives it, or empty."""
    head: Floats
    is_clock: bool
    """Spelled as a time of day, and so in seconds."""

    @property
    def title(self) -> str:
        return self.name or f"column {self.index}"

    @cached_property
    def values(self) -> Floats:
        """Those of the head that are numbers."""
        return self.head[np.isfinite(self.head)]


class Table:
    """Raises InputError where the text holds no table. `rows` can be run through once."""

    def __init__(self, blocks: Iterator[str]) -> None:
        self.skipped_lines = 0
        self.is_torn = False
        self.ends_in_a_line = False
        head, self._rest = _head(blocks)
        lines = "".join(head).split("\n")
        self._dialect, start = _find_rows(lines)
        titles = [line[:MAX_TITLE_CHARACTERS] for line in lines[:start] if line.strip(' \t,;"')]
        self.title_lines = len(titles)
        titles[MAX_TITLE_LINES // 2 : -MAX_TITLE_LINES // 2] = []
        self.metadata = read_metadata(titles)
        self.names = column_names(titles, self._dialect)
        notations = self._dialect.notations
        self._head = {
            at: np.ascontiguousarray(values)
            for at, values in zip(notations, self._read_head(lines[start:]).T, strict=True)
        }
        self.columns = [
            Column(at, self.names[at], values, notations[at] is Notation.CLOCK)
            for at, values in self._head.items()
        ]
        rows = len(self.columns[0].head)
        if rows < MIN_ROWS and rows < (self.title_lines + self.skipped_lines) / 2:
            raise _no_table(lines)

    def rows(self, columns: Sequence[Column]) -> Iterator[Floats]:
        """Blocks of all the rows, in these columns."""
        indexes = [column.index for column in columns]
        yield np.column_stack([self._head[at] for at in indexes])
        for block in self._rest:
            yield self._read(block.split("\n"), indexes)

    def _read_head(self, lines: list[str]) -> Floats:
        columns, step = list(self._dialect.notations), sideways.LINES_IN_A_BLOCK
        pieces = [self._read(lines[at : at + step], columns) for at in range(0, len(lines), step)]
        return np.concatenate(pieces)

    def _read(self, lines: list[str], columns: Sequence[int]) -> Floats:
        self.ends_in_a_line = bool(lines[-1])
        if TORN in "".join(lines):
            self.is_torn |= any(line.endswith(TORN) for line in lines)
            lines = [line for line in lines if not line.endswith(TORN)]
        values, skipped = self._dialect.read(lines, columns)
        self.skipped_lines += skipped
        return values


def _head(blocks: Iterator[str]) -> tuple[list[str], Iterator[str]]:
    """The first blocks, and the others. Packets and a file that runs sideways are turned."""
    head = list(islice(blocks, HEAD_BLOCKS))
    while head and len(head) < MAX_HEAD_BLOCKS and not head[-1].strip("!\n"):
        if not (more := list(islice(blocks, 1))):
            break
        head += more
    lines = "".join(head).split("\n")
    if packets := find_packets(lines):
        unpacked = packets.unpack(chain(head, blocks))
        return list(islice(unpacked, HEAD_BLOCKS // 2)), unpacked
    if sideways.may_run_sideways(lines):
        text = sideways.whole_text(head, blocks)
        if text and (turned := sideways.as_table(text)):
            return list(islice(turned, HEAD_BLOCKS)), turned
        return head[:HEAD_BLOCKS], chain(head[HEAD_BLOCKS:], blocks)
    return head, blocks


def _find_rows(lines: list[str]) -> tuple[Dialect, int]:
    dialect = detect_dialect(lines)
    start = first_row(lines, dialect) if dialect else None
    if dialect is None or start is None:
        raise _no_table(lines)
    return dialect, start


def _no_table(lines: list[str]) -> InputError:
    text = "".join(lines)
    if not text.strip(TORN + " \t"):
        return InputError("it is empty; check that it was saved or copied whole")
    if looks_binary(text):
        return InputError(
            "it is binary, and not WFDB, EDF or WAV; export it as CSV, or if it is a WFDB "
            "signal file, put its .hea beside it"
        )
    return InputError("it holds no rows of numbers; save the samples with one on each line")
