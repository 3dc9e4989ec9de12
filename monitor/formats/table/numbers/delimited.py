"""Rows whose cells stand between separators, as in CSV."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress

import numpy as np

from monitor.core.samples import Floats
from monitor.formats.binary import finite_or_nan
from monitor.formats.table.account import Account, Unused, count_numbers
from monitor.formats.table.numbers import cells
from monitor.formats.table.numbers.cells import LEADS_OFF, NOT_A_VALUE, Notation

_MARKED = re.compile(r"\D*\d+(?:[.,']\d+)+(?:[eE][-+]?\d+)?\D*")
_WORD = re.compile(r"[^\W\d]")
_FEW_THOUSANDS = re.compile(r"\s*-?[1-9],\d{3}\s*")


def split(line: str, separator: str) -> list[str]:
    """A space stands for any run of white space."""
    if '"' in line:
        line = line.replace('"[', "").replace(']"', "")  # a list in one cell is several cells
        with suppress(csv.Error):
            text = " ".join(line.split()) if separator == " " else line
            return next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    return line.split(None if separator == " " else separator)


@dataclass(frozen=True)
class Delimited:
    separator: str
    fractions: tuple[int, ...]
    """Cells that are the decimals of the cell before, where a comma has both jobs."""
    notations: dict[int, Notation]
    """The columns that hold values. The others hold text, or nothing."""
    width: int
    dense: tuple[int, ...]
    """The columns that most rows fill. A line that ends before the last of them is torn."""
    labels: dict[int, str]
    """Units typed in the cells, by column."""
    tag: tuple[int, str] | None = None
    """Where rows of several kinds take turns: the column that names the kind, and the ECG's."""

    def is_row(self, line: str) -> bool:
        """Stricter than `read`, as it tells the first row from the titles above it."""
        row = self.cells_of(line)
        if len(row) <= self.dense[-1]:
            return line.lstrip().startswith("!")
        if self.width > 1 and row == [str(at) for at in range(self.width)]:
            return False  # what pandas calls columns without names
        leading = [(row[at], how) for at, how in self.notations.items() if at < len(row)][:2]
        values = [cells.parse_cell(*cell) for cell in leading]
        is_filled = row[self.dense[0]].strip() and not np.isnan(values).all()
        return bool(is_filled) and NOT_A_VALUE not in values

    def read(self, lines: list[str], columns: Sequence[int], account: Account) -> Floats:
        """The columns' values. Whatever else the lines hold goes into the account."""
        blank = self.separator + " \t[]{};" + '"' * (self.width > 1)
        lines = [line for line in lines if line.strip(blank)]
        if self.tag:
            lines = self._tagged(lines, *self.tag, account)
        if (clean := self._read_clean(lines, columns)) is not None:
            return clean
        padded = list(map(self._padded, lines))
        rows = list(filter(None, padded))
        first = min(self.notations)
        parsed = {
            at: cells.parse_column([row[at] for row in rows], self.notations[at])
            for at in {first, *columns}
        }
        values = np.column_stack([parsed[at] for at in columns])
        values[parsed[first] == LEADS_OFF] = LEADS_OFF
        # A word in the first column is a title or a total; elsewhere it spoils one cell.
        worded = values == NOT_A_VALUE
        junk = (parsed[first] == NOT_A_VALUE) | (np.isnan(parsed[first]) & worded.any(axis=1))
        values[worded] = np.nan
        is_row = np.array(list(map(bool, padded)), dtype=bool)
        is_row[is_row] = ~junk
        account.add_lines(Unused.DAMAGED, compress(lines, ~is_row))
        for row in compress(rows, ~junk):
            if len(row) > self.width:
                beyond = " ".join(row[self.width :])
                account.note_heart_rate(beyond)
                account.add(Unused.OTHER_NUMBERS, count_numbers(beyond))
        return np.asarray(values[~junk])

    def with_points(self, line: str) -> str:
        """The line with a point in each decimal number, and no marks between thousands."""
        row = self.cells_of(line)
        for at, notation in self.notations.items():
            is_marked = at < len(row) and _MARKED.fullmatch(row[at])
            if is_marked and notation in (Notation.POINT, Notation.COMMA):
                row[at] = cells.with_point(row[at], notation)
        return self.separator.join(row)

    def _tagged(self, lines: list[str], at: int, tag: str, account: Account) -> list[str]:
        kinds = ("".join(self.cells_of(line)[at : at + 1]) for line in lines)
        are_others = np.array([kind != tag and bool(_WORD.search(kind)) for kind in kinds], bool)
        account.add_lines(Unused.OTHER_ROWS, compress(lines, are_others))
        return list(compress(lines, ~are_others))

    def _read_clean(self, lines: list[str], columns: Sequence[int]) -> Floats | None:
        """The quick way, for lines that hold nothing but plain numbers."""
        used = [*columns, min(self.notations), self.dense[-1]]
        plain = all(self.notations.get(at) is Notation.POINT for at in used)
        if lines and plain and not self.fractions and self._have_no_more_cells(lines):
            delimiter = None if self.separator == " " else self.separator
            with suppress(ValueError):
                values = np.loadtxt(
                    [*lines, self.separator.join("0" * self.width)],  # it warns if all are blank
                    delimiter=delimiter,
                    usecols=used,
                    comments=None,
                    ndmin=2,
                )
                if '"' not in "".join(lines):
                    return finite_or_nan(values[:-1, : len(columns)])
        return None

    def _have_no_more_cells(self, lines: list[str]) -> bool:
        if self.separator == " ":
            return max(map(len, map(str.split, lines))) <= self.width
        return max(line.count(self.separator) for line in lines) < self.width

    def cells_of(self, line: str) -> list[str]:
        if self.width == 1 and not self.fractions and _FEW_THOUSANDS.fullmatch(line):
            return [line]  # a rare `1,004` among `998`
        return rejoined(split(line, self.separator), self.fractions, self.width)

    def _padded(self, line: str) -> list[str] | None:
        row = self.cells_of(line)
        if len(row) >= self.width:
            return row
        if len(row) > self.dense[-1]:
            return row + [""] * (self.width - len(row))
        if cells.LEADS_OFF_TEXT.search(line):
            return row + ["!"] * (self.width - len(row))
        return None


def rejoined(row: list[str], fractions: tuple[int, ...], width: int) -> list[str]:
    """With the cells that a decimal comma cut apart put together again, in place."""
    if fractions and len(row) >= width + len(fractions):
        for at in reversed(fractions):
            row[at - 1 : at + 1] = [f"{row[at - 1]}.{row[at]}"]
    return row
