"""Lines as sketches and terminals print them: `12:00:01.250 -> ECG: 512, lo=0`.

A value's column is known by the words before it, so lines of different kinds may take turns.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from monitor.channels.commas import carries, has_labelled_decimals
from monitor.core.samples import Floats
from monitor.formats.table.account import Account, Unused
from monitor.formats.table.numbers import cells
from monitor.formats.table.numbers.cells import NOT_A_VALUE, Notation

Key = tuple[str, int]
"""A label, or CLOCK, and how many values with the same label came before it on the line."""

CLOCK = ":"
MIN_STAMPS = 4  # fewer are dates among the titles
MIN_KEY_SHARE = 0.06  # of the lines; twelve leads that take turns have 8% each
MAX_LINE_CHARACTERS = 4096  # no sketch prints so much for one sample
RELUCTANCE = 0.9  # almost any line can be read this way, so a separator that fits is preferred

_CLOCK = (
    rf"(?:{cells.DATE})?\d{{1,4}}:\d\d?(?::\d\d?(?:[.:]\d+|,\d{{3}}(?= ))?|\.\d+)"
    r"(?: ?[AP]M\b|Z| ?\+\d\d:?\d\d|-\d\d:\d\d)?"
)
_VALUE = re.compile(
    rf"((?<![\w.]){_CLOCK}|\b0[xX][0-9a-fA-F]+|\b(?:nan|NaN|inf|ovf|null|None)\b"
    # Digits inside a label (`CH1:`, `Channel 1:`) are no value, but those of `S512` are.
    r"|(?<![\w.])(?!(?<=[a-z] )\d:)[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
    r"|(?<=\d)-\d+\.\d+"  # columns of a fixed width can touch
    r"|(?<=[A-Za-z])-?\d++(?:\.\d+)?(?![\w:=\"]|\s+[-:=\d]))"
)
_UNIT = re.compile(r" ?([mµμun]?[Vs]|sec)\b(?!\s*[:=])")
_DECIMAL_COMMA = re.compile(r"(?<![\d,.])(?<!\d:)(\d+),(\d+)(?![\d.]|,\d)")
_DIRECTION = re.compile(r"(?i)rx|recv|接?收")  # what a terminal puts before all that came in
_BETWEEN_FIELDS = re.compile(r"[,;|\t{]|\s{2,}|->")


@dataclass(frozen=True)
class Labelled:
    keys: dict[Key, int]
    notations: dict[int, Notation]
    labels: dict[int, str]
    has_decimal_commas: bool

    @property
    def width(self) -> int:
        return len(self.keys)

    def is_row(self, line: str) -> bool:
        return bool(self._cells(line)[0])

    def read(self, lines: list[str], columns: Sequence[int], account: Account) -> Floats:
        """As `Delimited.read`. A column that a row does not mention is NOT_A_VALUE."""
        rows: list[dict[int, str]] = []
        for line in filter(str.strip, lines):
            found, unused = self._cells(line)
            if found and unused:
                account.note_heart_rate(line)
                account.add(Unused.OTHER_NUMBERS, unused)
            if not found:
                account.add_lines(Unused.DAMAGED, [line])
            elif rows and rows[-1].keys().isdisjoint(found):
                rows[-1].update(found)
            else:
                rows.append(found)
        values = np.full((len(rows), len(columns)), NOT_A_VALUE)
        for place, at in enumerate(columns):
            mentioned = np.array([at in row for row in rows], dtype=bool)
            column = [row[at] for row in rows if at in row]
            values[mentioned, place] = cells.parse_column(column, self.notations[at])
        return values

    def with_points(self, line: str) -> str:
        """As `Delimited.with_points`."""
        if self.has_decimal_commas:
            line = _DECIMAL_COMMA.sub(r"\1.\2", line)
        if Notation.COMMA not in self.notations.values() or len(line) > MAX_LINE_CHARACTERS:
            return line
        parts = _VALUE.split(line)
        for place, (key, cell) in enumerate(_fields(line, False)):
            if self.notations.get(self.keys.get(key, -1)) is Notation.COMMA:
                parts[2 * place + 1] = cells.with_point(cell, Notation.COMMA)
        return "".join(parts)

    def _cells(self, line: str) -> tuple[dict[int, str], int]:
        """The line's cells by column, and how many of its values belong to none."""
        fields = _fields(line, self.has_decimal_commas)
        found = {self.keys[key]: cell for key, cell in fields if key in self.keys}
        if found and fields[-1][0] not in self.keys and len(found) == len(fields) - 1:
            unlabelled = ("", sum(not label for (label, _), _ in fields))  # a remark follows it
            found |= {self.keys[unlabelled]: fields[-1][1]} if unlabelled in self.keys else {}
        unused = len(fields) - len(found)
        if len(found) < self.width and cells.LEADS_OFF_TEXT.search(line):
            return dict.fromkeys(self.notations, "!") | found, unused
        has_a_value = any(self.notations[at] is not Notation.CLOCK for at in found)
        return found if has_a_value else {}, unused


def fit(sample: list[str]) -> tuple[float, Labelled] | None:
    """The labels that keep coming, and the share of the sample's values that they explain."""
    columns: dict[Key, list[str]] = {}
    has_decimal_commas = _has_decimal_commas(sample)
    for line in sample:
        for key, cell in _fields(line, has_decimal_commas):
            columns.setdefault(key, []).append(cell)
    least = max(MIN_KEY_SHARE * len(sample), 2)
    common = {
        key: column
        for key, column in columns.items()
        if len(column) >= (min(least, MIN_STAMPS) if key[0] == CLOCK else least)
    }
    if not common:
        return None
    dialect = Labelled(
        keys={key: at for at, key in enumerate(common)},
        notations=dict(enumerate(map(cells.detect_notation, common.values()))),
        labels={at: label for at, (label, _) in enumerate(common) if label.strip(CLOCK)},
        has_decimal_commas=has_decimal_commas,
    )
    values_explained = sum(map(len, common.values())) / sum(map(len, columns.values()))
    lines_explained = sum(map(dialect.is_row, sample)) / len(sample)
    return RELUCTANCE * min(values_explained, lines_explained), dialect


def _has_decimal_commas(sample: list[str]) -> bool:
    rows = list(filter(None, map(_DECIMAL_COMMA.findall, sample)))
    padded = sum(bool(re.match(r"0\d", digits)) for row in rows for _, digits in row)
    is_carried = any(map(carries, zip(*rows, strict=False)))
    return padded > MIN_STAMPS or is_carried or has_labelled_decimals(sample)


def _fields(line: str, has_decimal_commas: bool) -> list[tuple[Key, str]]:
    if len(line) > MAX_LINE_CHARACTERS:
        return []
    parts = _VALUE.split(_DECIMAL_COMMA.sub(r"\1.\2", line) if has_decimal_commas else line)
    values = parts[1::2]
    keys = _keys(tuple(parts[::2]), tuple([":" in value for value in values]))
    return list(zip(keys, values, strict=True))


@lru_cache(maxsize=256)
def _keys(between: tuple[str, ...], are_clocks: tuple[bool, ...]) -> tuple[Key, ...]:
    """From the text before, between and after a line's values."""
    units = [None, *(_UNIT.match(text) for text in between[1:])]
    words = [
        _words(text[unit.end() :] if unit else text)
        for text, unit in zip(between, units, strict=True)
    ]
    labels = words[:-1]
    if labels and not labels[-1]:
        labels[-1] = words[-1]  # `72 bpm`
    seen: Counter[str] = Counter()
    keys = []
    for label, unit, is_clock in zip(labels, units[1:], are_clocks, strict=True):
        name = CLOCK if is_clock else f"{label} ({unit[1]})".strip() if unit else label
        keys.append((name, seen[name]))
        seen[name] += 1
    return tuple(keys)


def _words(text: str) -> str:
    fields = [field for field in _BETWEEN_FIELDS.split(text) if re.search(r"[^\W\d_]", field)]
    words = re.sub(r"^[\W_]+|[^\w)\]+-]+$", "", fields[-1].rstrip("- ")) if fields else ""
    return "" if _DIRECTION.fullmatch(words) else words
