"""Text as a table."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np

from monitor.channels.column import Column
from monitor.core.errors import InputError
from monitor.core.samples import Floats
from monitor.formats.table.account import Account, Unused, count_numbers
from monitor.formats.table.lines import sideways
from monitor.formats.table.lines.decoding import TORN, looks_binary
from monitor.formats.table.lines.json_lines import find_json_lines
from monitor.formats.table.lines.packets import are_packets, find_packets
from monitor.formats.table.numbers import plain
from monitor.formats.table.numbers.cells import Notation
from monitor.formats.table.numbers.delimited import Delimited
from monitor.formats.table.numbers.dialect import Dialect, detect_dialect, first_row
from monitor.formats.table.numbers.separators import with_sparse_columns
from monitor.formats.table.table import Ending, Table
from monitor.formats.table.titles.header import column_names
from monitor.formats.table.titles.metadata import read_metadata

HEAD_BLOCKS = 8  # 1 MB: many beats even of a wide table
MAX_HEAD_BLOCKS = 64  # for a capture that begins with hours of `!`
MAX_TITLE_LINES = 400  # searched for statements; LabVIEW's and oscilloscopes' headers are shorter
MAX_TITLE_CHARACTERS = 20_000
MIN_ROWS = 20  # fewer count as a table only where they are most of the file

_WORD = re.compile(r"[^\W\d_]{2}|\([^\W\d_]\)")


def text_table(blocks: Iterator[str]) -> Table:
    """From blocks of whole lines. Raises InputError where they hold no table."""
    account = Account()
    head, rest = _head(blocks, account)
    lines = "".join(head).split("\n")
    dialect, start = _find_rows(lines)
    titles = [line for line in lines[:start] if line.strip(' \t,;"')]
    account.add(Unused.TITLE_LINES, len(titles))
    account.add(Unused.TITLE_NUMBERS, sum(map(count_numbers, titles)))
    titles[MAX_TITLE_LINES // 2 : -MAX_TITLE_LINES // 2] = []
    titles = [line[:MAX_TITLE_CHARACTERS] for line in titles]
    names, reader = column_names(titles, dialect), _Reader(dialect, account)
    values = reader.read_head(lines[start:])
    if len(values) < MIN_ROWS:
        others = account.counts[Unused.TITLE_LINES] + account.counts[Unused.DAMAGED]
        if len(values) < max(others / 2, 2) and (others or _WORD.search(lines[start])):
            raise _no_table(lines)
    table = Table(
        width=dialect.width,
        columns=[
            Column(at, names[at], np.ascontiguousarray(column), notation is Notation.CLOCK)
            for (at, notation), column in zip(dialect.notations.items(), values.T, strict=True)
        ],
        rest=lambda indexes: (reader.read_block(block, indexes) for block in rest),
        metadata=read_metadata(titles),
        account=account,
        ending=reader.ending,
    )
    return table.row_after_row() if not table.has_names and are_packets(values) else table


class _Reader:
    def __init__(self, dialect: Dialect, account: Account) -> None:
        self._dialect, self._account = dialect, account
        self.ending = Ending()

    def read_head(self, lines: list[str]) -> Floats:
        columns, step = list(self._dialect.notations), sideways.LINES_IN_A_BLOCK
        pieces = [self._read(lines[:step], columns)]
        for at in range(step, len(lines), step):
            block = "\n".join(lines[at : at + step]) + "\n" * (at + step < len(lines))
            pieces.append(self.read_block(block, columns))
        return np.concatenate(pieces)

    def read_block(self, block: str, columns: list[int]) -> Floats:
        if (values := plain.read(block, self._dialect)) is None:
            return self._read(block.split("\n"), columns)
        self.ending.is_in_a_line = False
        return values[:, columns]

    def _read(self, lines: list[str], columns: Sequence[int]) -> Floats:
        self.ending.is_in_a_line = bool(lines[-1])
        if TORN in "".join(lines):
            self.ending.is_torn |= any(line.endswith(TORN) for line in lines)
            lines = [line for line in lines if not line.endswith(TORN)]
        return self._dialect.read(lines, columns, self._account)


def _head(blocks: Iterator[str], account: Account) -> tuple[list[str], Iterator[str]]:
    """The first blocks, and the others. Packets and a file that runs sideways are turned."""
    head = list(islice(blocks, HEAD_BLOCKS))
    while head and len(head) < MAX_HEAD_BLOCKS and not head[-1].strip("!\n"):
        if not (more := list(islice(blocks, 1))):
            break
        head += more
    lines = "".join(head).split("\n")
    if packets := find_json_lines(lines) or find_packets(lines):
        unpacked = packets.unpack(chain(head, blocks), account)
        return list(islice(unpacked, HEAD_BLOCKS // 2)), unpacked
    if sideways.may_run_sideways(lines):
        text = sideways.whole_text(head, blocks)
        if text and (turned := sideways.as_table(text, account)):
            return list(islice(turned, HEAD_BLOCKS)), turned
        return head[:HEAD_BLOCKS], chain(head[HEAD_BLOCKS:], blocks)
    return head, blocks


def _find_rows(lines: list[str]) -> tuple[Dialect, int]:
    dialect = detect_dialect(lines)
    start = first_row(lines, dialect) if dialect else None
    if dialect is None or start is None:
        raise _no_table(lines)
    if isinstance(dialect, Delimited):
        dialect = with_sparse_columns(dialect, lines[start:])
    return dialect, start


def _no_table(lines: list[str]) -> InputError:
    text = "".join(lines)
    if not text.strip(TORN + " \t"):
        return InputError("it is empty; check that it was saved or copied whole")
    if looks_binary(text):
        return InputError(
            "it is binary, in no format that is read; export it as CSV or EDF, or if it is a "
            "WFDB signal file, put its .hea beside it"
        )
    return InputError("it holds no rows of numbers; save the samples with one on each line")
