"""Lines that each hold a packet of consecutive samples, rewritten with one sample on each.

The rest of the line is repeated for every sample, so a packet's stamp reads as a burst.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from monitor.channels.packets import (
    MAX_OTHER_CELLS,
    MIN_SAMPLES,
    joins,
    other_cells,
    runs_along,
    steps_down,
)
from monitor.core.errors import InputError
from monitor.core.samples import Floats
from monitor.formats.table.account import Account, Unused, count_numbers
from monitor.formats.table.lines.sideways import MAX_LEAD_ROWS, MAX_PACKET_SAMPLES, in_blocks

MIN_EXCERPT_SAMPLES = 32
MIN_LINES = 8
SURVEYED_NUMBERS = 8000
MAX_OTHER_CHARACTERS = 256  # as these are repeated; of more, only the first fields are
MAX_FIELD_CHARACTERS = 60

_NUMBER = r"(?:[-+]?\d{1,20}+(?>\.\d{1,30}+|)(?>[eE][-+]?\d{1,2}|)|nan|NaN|null)(?![\w:/.-])"
_PADDING = r"(?> ++(?=[,;|\t])|)"
_RUN = re.compile(
    rf"(?<![\w.+/-])(?<!\d:){_NUMBER}{_PADDING}([,;|\t ]) *+{_NUMBER}"
    rf"(?>(?:{_PADDING}\1 *+{_NUMBER})*)"
)
_QUOTED = re.compile(r"""(?<![^,;|\t\[ ])(["'])([-+]?[\d.]{1,40})\1(?=[,;|\t\] ]|$)""")
_FIELD = re.compile(r"[^,;|\t]*[,;|\t]|.+")
_STAMP = re.compile(r"\d{3}|\d:\d")


@dataclass(frozen=True)
class Packets:
    separator: str
    before: int
    after: int
    """How many numbers at each end of a run are no samples."""
    is_wordy: bool
    """True where the rest of a line is too long to repeat."""

    def unpack(self, blocks: Iterable[str], account: Account) -> Iterator[str]:
        lines = (line for block in blocks for line in block.split("\n") if line)
        return in_blocks(chain.from_iterable(self._unpacked(line, account) for line in lines))

    def _unpacked(self, line: str, account: Account) -> list[str]:
        start, cells, end = _cut(line, self.separator)
        stop = len(cells) - self.after
        start += "".join(cell + self.separator for cell in cells[: self.before])
        end = "".join(self.separator + cell for cell in cells[stop:]) + end
        if stop <= self.before:
            return [line]
        if self.is_wordy or len(start) + len(end) > MAX_OTHER_CHARACTERS:
            fields = _FIELD.findall(start)
            del fields[MAX_OTHER_CELLS:-1]  # the last is the samples' label
            kept = "".join(field[-MAX_FIELD_CHARACTERS:] for field in fields)
            account.add(Unused.OTHER_NUMBERS, count_numbers(f"{start} {end}") - count_numbers(kept))
            start, end = kept, ""
        return [start + cell + end for cell in cells[self.before : stop]]


def are_packets(values: Floats) -> bool:
    """Whether the rows of a table are packets, in a spelling that `find_packets` does not know."""
    rows = list(values[: SURVEYED_NUMBERS // values.shape[1] + MAX_LEAD_ROWS][:-1])
    if values.shape[1] < MIN_SAMPLES or len(rows) < MAX_LEAD_ROWS or not np.isfinite(rows).all():
        return False
    return runs_along(rows) and joins(rows)


def find_packets(lines: list[str], is_stamped: bool = False) -> Packets | None:
    """Raises InputError for rows that are excerpts, as in the data sets of machine learning."""
    lines = list(filter(str.strip, lines[:-1]))
    middle = lines[len(lines) // 2 :][:MIN_LINES]
    starts = (_unquoted(line[: 30 * MAX_PACKET_SAMPLES]) for line in middle)
    runs = [run for start in starts for run in _RUN.finditer(start)]
    if len(lines) < MIN_LINES or not runs:
        return None
    longest = max(runs, key=lambda run: run[0].count(run[1]))
    separator, count = longest[1], SURVEYED_NUMBERS // longest[0].count(longest[1]) + MAX_LEAD_ROWS
    surveyed = lines[max(len(lines) - count, 0) // 2 :][: count + 1]
    cuts = [cut for line in surveyed if len((cut := _cut(line, separator))[1]) >= MIN_SAMPLES]
    if len(cuts) < max(MIN_LINES, len(surveyed) / 3) or len(cuts[0][1]) > MAX_PACKET_SAMPLES:
        return None
    numbers = ([cell for cell in cells if cell[-1].isdigit()] for _, cells, _ in cuts)
    rows = [np.array(row, np.float64).clip(-1e30, 1e30) for row in numbers]
    if not (rows := [row for row in rows if len(row) >= MIN_SAMPLES]):
        return None
    before, after = other_cells(rows), other_cells([row[::-1] for row in rows])
    rows = [row[before : len(row) - after] for row in rows]
    rows = [row for row in rows if len(row) >= MIN_SAMPLES]
    if len(rows) < max(MIN_LINES, len(cuts) / 2) or not runs_along(rows):
        return None
    stamps = {start for start, _, _ in cuts if _STAMP.search(start)}
    is_stamped = is_stamped or before > 0 or len(stamps) > 1
    if len(lines) <= MAX_LEAD_ROWS and not is_stamped:
        return None  # perhaps a line for each lead
    if joins(rows):
        longest_rest = np.quantile([len(start + end) for start, _, end in cuts], 0.95)
        return Packets(separator, before, after, bool(longest_rest > 0.9 * MAX_OTHER_CHARACTERS))
    if _are_excerpts(rows):
        raise InputError(
            "each of its rows is a separate beat or excerpt, and they do not join into a "
            "recording; save one row in a file of its own"
        )
    return None


def _cut(line: str, separator: str) -> tuple[str, list[str], str]:
    """What stands before the line's longest run of numbers, the numbers, and what follows."""
    line, best, at = _unquoted(line), None, 0
    while run := _RUN.search(line, at):
        at = run.end()
        if run[1] != separator:  # its last number may be the first of the run that is wanted
            at = max(line.rfind(run[1], 0, at), run.start()) + 1
        elif best is None or len(run[0]) > len(best[0]):
            best = run
    if best is None:
        return line, [], ""
    return line[: best.start()], best[0].replace(separator, " ").split(), line[best.end() :]


def _unquoted(line: str) -> str:
    return _QUOTED.sub(r"\2", line) if '"' in line or "'" in line else line


def _are_excerpts(rows: list[Floats]) -> bool:
    """The rows of a wide table are most like their neighbours, and excerpts are not."""
    if len(rows) <= MAX_LEAD_ROWS or np.median([len(row) for row in rows]) < MIN_EXCERPT_SAMPLES:
        return False
    return bool(np.mean(steps_down(rows) ** 2) > np.mean(steps_down(rows[::8]) ** 2) / 2)
