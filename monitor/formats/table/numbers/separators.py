"""Finding the separator, the columns and the decimal marks that fit a sample of lines."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from monitor.channels import vocabulary
from monitor.channels.commas import carries, has_labelled_decimals
from monitor.core.samples import Floats
from monitor.formats.binary import finite_or_nan
from monitor.formats.table.account import Account
from monitor.formats.table.numbers import cells
from monitor.formats.table.numbers.cells import NOT_A_VALUE, Notation
from monitor.formats.table.numbers.delimited import Delimited, rejoined, split

SEPARATORS = ("\t", ";", "|", ",", " ")  # of two that fit equally well, the earlier wins
MAX_TEXT_SPELLINGS = 5  # a text column with more spellings, and digits in them, hides values
MAX_TAGS = 16  # kinds of row: twelve leads and a few more

_SPACED_GROUPS = re.compile(r"\s*-?\d{1,3}(?: \d{3})+\s*")
_DECIMAL_COMMA = re.compile(r"\s*([-+\u2212]?\d{1,9}),(\d{1,20}(?:[eE][-+]?\d+)?)\s*")


def _are_spaced_columns(sample: list[str]) -> bool:
    """Whether lines such as `400 600` are two readings. Those of one number pass `400 050`."""
    groups = [line.split() for line in sample if _SPACED_GROUPS.fullmatch(line)]
    has_padding = any(group.startswith("0") for each in groups for group in each[1:])
    varies = len({each[0] for each in groups}) > 2 or all(len(each[0]) == 3 for each in groups)
    return 2 * len(groups) > len(sample) and varies and not has_padding


def fit(sample: list[str], separator: str) -> tuple[float, Delimited] | None:
    """The dialect that a separator gives, and the share of the sample that it explains."""
    rows = [split(line, separator) for line in sample]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if width == 1 and separator != ",":
        return None
    if separator == "," and (has_labelled_decimals(sample) or _are_spaced_columns(sample)):
        return None
    fractions = _fractions([row for row in rows if len(row) == width]) if separator == "," else ()
    width -= len(fractions)
    rows = [rejoined(row, fractions, width) for row in rows]
    columns = list(zip(*(row[:width] for row in rows if len(row) >= width), strict=True))
    notations, hiding = _survey(columns)
    if not notations:
        return None
    if separator == " " and len(notations) <= max(notations):
        hiding += 1  # words before values are more likely their labels
    dense = [at for at in notations if 2 * sum(map(bool, map(str.strip, columns[at]))) > len(rows)]
    units = {at: Counter(map(cells.unit_in, columns[at])).most_common(1)[0][0] for at in notations}
    dialect = Delimited(separator, fractions, notations, width, (*(dense or notations),), units)
    values = dialect.read(sample, list(notations), Account())
    rows_explained = (~np.isnan(values)).any(axis=1).sum() / len(sample)
    columns_explained = len(notations) / (len(notations) + hiding)
    if Notation.COMMA in notations.values() and _only_rise(values):
        columns_explained /= 2  # `1005,512` after a tab is a time and a value
    tag = _tag(columns)
    if not tag and _mixes_signals(columns, notations):
        columns_explained /= 2  # read as labels, the words give each signal a column
    return rows_explained * columns_explained, replace(dialect, tag=tag)


def with_sparse_columns(dialect: Delimited, lines: list[str]) -> Delimited:
    """With the columns whose numbers are so few that a sample of the lines missed them."""
    if not (texts := set(range(min(dialect.notations), dialect.width)) - dialect.notations.keys()):
        return dialect
    rows = [row for row in map(dialect.cells_of, lines) if len(row) >= dialect.width]
    filled = {at: tuple(row[at] for row in rows if row[at].strip()) for at in sorted(texts)}
    rare = {at: column for at, column in filled.items() if len(column) < len(rows) / 10}
    found, _ = _survey([rare.get(at, ("text",)) for at in range(dialect.width)])
    return replace(dialect, notations=dict(sorted((dialect.notations | found).items())))


def _only_rise(values: Floats) -> bool:
    steps = np.diff(finite_or_nan(values), axis=0)
    return bool(((steps > 0).sum(axis=0) > 10 * (steps < 0).sum(axis=0)).all())


def _survey(columns: list[tuple[str, ...]]) -> tuple[dict[int, Notation], int]:
    """The columns of values, and how many of the others seem to have values inside their text."""
    notations, hiding = {}, 0
    for at, column in enumerate(columns):
        notation = cells.detect_notation(column)
        values = cells.parse_column(column, notation)
        words = [c for c, value in zip(column, values, strict=True) if value == NOT_A_VALUE]
        if (values < NOT_A_VALUE).sum() > len(words):
            notations[at] = notation
        elif len({word for word in words if re.search(r"\d", word)}) > MAX_TEXT_SPELLINGS:
            hiding += 1
    if Notation.COMMA in notations.values():  # then a rare `1.023` in another is a thousand too
        points = (at for at, notation in notations.items() if notation is Notation.POINT)
        notations |= {at: Notation.COMMA for at in points if "." not in "".join(columns[at])}
    if list(notations)[:1] == [1] and not "".join(columns[0]).strip():
        # LabVIEW leaves it empty, so a word there marks a line like `Samples<tab>2000`.
        notations = {0: Notation.POINT} | notations
    return notations, hiding


def _tag(columns: list[tuple[str, ...]]) -> tuple[int, str] | None:
    """A column that says `ECG` on some rows and `PPG`, or another lead, on others."""
    for at, column in enumerate(columns):
        kinds = Counter(cell for cell in column if cell.strip())
        if len(kinds) <= MAX_TAGS and 2 * kinds.total() > len(column):
            for kind, count in kinds.most_common():
                if count > len(column) / MAX_TAGS and vocabulary.is_ecg(kind):
                    return at, kind
    return None


def _mixes_signals(columns: list[tuple[str, ...]], notations: dict[int, Notation]) -> bool:
    """Whether a column of words keeps changing, and a column of values leaps when it does."""
    for at, column in enumerate(columns):
        kinds = np.array(column)
        changes = kinds[1:] != kinds[:-1]
        if at in notations or len(set(column)) > MAX_TAGS or changes.sum() <= len(column) / 7:
            continue
        usual = kinds == Counter(column).most_common(1)[0][0]
        for place, notation in notations.items():
            values = np.nan_to_num(cells.parse_column(columns[place], notation), posinf=0, neginf=0)
            within, across = np.abs(np.diff(values[usual])), np.abs(np.diff(values))[changes]
            if len(within) and np.median(across) > 8 * np.quantile(within, 0.7):
                return True
    return False


def _fractions(rows: list[list[str]]) -> tuple[int, ...]:
    """Which cells follow a decimal comma, as in `-20,078`, and so are no column."""
    found: list[int] = []
    for at in range(1, len(rows[0])):
        matches = (_DECIMAL_COMMA.fullmatch(f"{row[at - 1]},{row[at]}") for row in rows)
        pairs = [(match[1], match[2]) for match in matches if match]
        may_be = at - 1 not in found and len(pairs) > 0.8 * len(rows)
        if may_be and _are_decimals(pairs, len(rows[0])):
            found.append(at)
    return tuple(found)


def _are_decimals(pairs: list[tuple[str, str]], width: int) -> bool:
    wholes = np.array([cells.parse_cell(whole) for whole, _ in pairs])
    if any(re.fullmatch(r"-?0\d+", whole) for whole, _ in pairs):
        return False  # every column is padded with zeros
    rises = np.diff(wholes)
    if (rises > 0).sum() >= 0.8 * len(rises):
        return False  # a time or a counter, and then a value
    if sum(upper == lower for upper, lower in pairwise(pairs)) > 0.9 * len(pairs):
        return False  # minutes and seconds, or two flags
    if any(whole == "-0" or "e" in digits.lower() for whole, digits in pairs):
        return True
    if any(re.match(r"0\d", digits) for _, digits in pairs) or carries(pairs):
        return True
    spellings = {digits for _, digits in pairs}
    drops_zeros = not any(digits.endswith("0") for digits in spellings)
    if drops_zeros and len(spellings) > 25 and len(set(map(len, spellings))) > 1:
        return len(set(wholes)) < len(spellings) / 4  # a spreadsheet's `1,5` after `1,49`
    # One decimal has no leading zero to give it away, but takes every digit at random.
    digits = [int(digits) for _, digits in pairs]
    counts = (np.diff(digits) % 10 <= 1).mean() > 0.8
    return width == 2 and len(set(digits)) > 7 and max(digits) < 10 and not counts
