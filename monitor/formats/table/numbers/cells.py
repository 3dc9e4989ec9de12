"""What one cell says: a number in any spelling, a time of day, or why there is no value."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from enum import Enum, auto

import numpy as np

from monitor.core.samples import Floats
from monitor.formats.binary import MAX_VALUE, finite_or_nan

# With NaN for a missing value, these let one array of floats carry everything.
LEADS_OFF = -math.inf
NOT_A_VALUE = math.inf

DATE = (
    r"(?:\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4}|\d{1,2} [^\W\d]{3,9}\.? \d{4}"
    r"|[A-Z][a-z]{2,8} \d{1,2},? \d{4}|\d{1,3} days?)[T_, ]{1,3}"
)
LEADS_OFF_TEXT = re.compile(r"(?:^|[\s>\]'\",;:])!|\bleads?[ -](?:are )?off\b", re.IGNORECASE)

_CLOCK = re.compile(
    rf"(?P<date>(?:[A-Za-z]{{3}},? )?{DATE})?(\d{{1,4}}):(\d\d?)(?::(\d\d?))?(?:([.,:])(\d+))?"
    r" ?(?:[AaPp]\.?[Mm]\.?)? ?(?:Z|UTC|GMT)?(?:[+-]\d\d(?::?\d\d)?)?(?: \d\d/\d\d/\d{4})?"
)
# Year first, with any marks between the fields or with none: `20240301_101500.25`.
_STAMP = re.compile(
    r"(?P<date>20[0-3]\d\D?[01]\d\D?[0-3]\d\D{0,6})([0-2]\d)\D?([0-5]\d)\D?([0-5]\d)"
    r"(?:(\D?)(\d{1,9}))?\D{0,8}"
)
_NUMBER = re.compile(r"([-+]?)(\d[\d.,' ]*|[.,]\d+)((?:[eEdD][-+]?\d+)?)(-?) ?([mμun]?[VvSs]|sec)?")
_HEX = re.compile(r"(?:0[xX])?[0-9a-fA-F]{1,8}")
_BINARY = re.compile(r"[01]{8,32}")
_BRACKETED = re.compile(r"\s*\(-?[\d.]+\)\s*")
_MISSING = re.compile(r"|--?|\?|[-+]?(nan|inf(inity)?)|n/?a|null|none|ovf|#[a-z/0]+[!?]?", re.I)
_REMARK = re.compile(r"(?<=\d) +(?:(?:<-|#|//|\*)\D*|(?:beat|peak)\W*)$", re.IGNORECASE)
_WRAPPING = " \t\"'[]{}<>;,"
_MAX_CELL_CHARACTERS = 80


class Notation(Enum):
    POINT = auto()  # 1,234.5
    COMMA = auto()  # 1.234,5
    BRACKETED = auto()  # (512) in every cell, which is then no accountant's minus
    HEX = auto()
    BINARY = auto()
    CLOCK = auto()


def detect_notation(cells: Sequence[str]) -> Notation:
    """How a column spells its values, from a sample of its cells."""
    filled = [bare for cell in cells if (bare := _bare(cell))]
    if 2 * sum(bool(_match_clock(cell)) for cell in filled) > len(filled):
        return Notation.CLOCK
    if sum(_BRACKETED.fullmatch(cell) is not None for cell in cells) > 0.95 * len(filled):
        return Notation.BRACKETED
    if len({cell for cell in filled if _BINARY.fullmatch(cell)}) > 0.9 * len(set(filled)) > 4:
        return Notation.BINARY
    lettered = {cell for cell in filled if re.fullmatch(r"(?i)\d*[a-df][\da-f]*", cell)}
    if len(lettered) > 3 and sum(bool(_HEX.fullmatch(c)) for c in filled) > 0.9 * len(filled):
        return Notation.HEX
    numbers = [match[2].strip() for cell in filled if (match := _NUMBER.fullmatch(cell))]
    for number in numbers:
        if "," in number and "." in number:
            return Notation.COMMA if number.rfind(",") > number.rfind(".") else Notation.POINT
    if sum("," in number for number in numbers) > sum("." in number for number in numbers):
        return Notation.POINT if _groups_thousands(numbers, ",") else Notation.COMMA
    return Notation.COMMA if _groups_thousands(numbers, ".") else Notation.POINT


def parse_cell(cell: str, notation: Notation = Notation.POINT) -> float:
    """The value, with a time in seconds; else NaN (missing), LEADS_OFF or NOT_A_VALUE."""
    bare = _bare(cell.strip("() \t") if notation is Notation.BRACKETED else cell)
    if notation is Notation.CLOCK:
        if match := _match_clock(bare):
            return _seconds(match)
    elif _HEX.fullmatch(bare) and (notation is Notation.HEX or bare[1:2] in ("x", "X")):
        return float(int(bare, 16))
    elif notation is Notation.BINARY and _BINARY.fullmatch(bare):
        return float(int(bare, 2))
    elif match := _NUMBER.fullmatch(bare):
        return _number(match, notation)
    if _MISSING.fullmatch(bare):
        return math.nan
    return LEADS_OFF if LEADS_OFF_TEXT.search(bare) else NOT_A_VALUE


def parse_column(cells: Sequence[str], notation: Notation) -> Floats:
    """`parse_cell` for many cells, and far quicker where all are plain numbers."""
    if notation is Notation.POINT or (notation is Notation.COMMA and "." not in "".join(cells)):
        plain = cells if notation is Notation.POINT else [c.replace(",", ".") for c in cells]
        with suppress(ValueError):
            return finite_or_nan(np.array([float(cell) for cell in plain]))
    known = {cell: parse_cell(cell, notation) for cell in set(cells)}
    return np.array([known[cell] for cell in cells], dtype=np.float64)


def with_point(cell: str, notation: Notation) -> str:
    """The cell as Python would spell its number, if it holds one."""
    value = parse_cell(cell, notation)
    return f"{value!r}{unit_in(cell)}" if math.isfinite(value) else cell


def unit_in(cell: str) -> str:
    """The unit typed beside a number, if any."""
    match = _NUMBER.fullmatch(_bare(cell))
    return (match[5] or "") if match else ""


def _bare(cell: str) -> str:
    cell = cell.strip()[:_MAX_CELL_CHARACTERS]
    if not cell.isascii():
        cell = re.sub("[\u2212\u2013]", "-", unicodedata.normalize("NFKC", cell))
    cell = _REMARK.sub("", cell) if " " in cell else cell
    cell = cell.lstrip(_WRAPPING[:-1]).rstrip(_WRAPPING)
    if cell.startswith("(") and cell.endswith(")"):  # an accountant's minus
        return "-" + cell[1:-1]
    return cell.strip("()")


def _match_clock(cell: str) -> re.Match[str] | None:
    return _CLOCK.fullmatch(cell) or _STAMP.fullmatch(cell)


def _groups_thousands(numbers: list[str], mark: str) -> bool:
    """`1,012` is a thousand only beside `987` or `1,000,012`; alone it is taken as a decimal."""
    marked = [number for number in numbers if mark in number]
    grouped = re.compile(rf"[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+")
    return (
        bool(marked)
        and all(grouped.fullmatch(number) for number in marked)
        and any(n.count(mark) > 1 or (len(n) == 3 and n.isdigit()) for n in numbers)
    )


def _number(match: re.Match[str], notation: Notation) -> float:
    sign, digits, exponent, trailing_sign, _ = match.groups()
    decimal = "," if notation is Notation.COMMA else "."
    whole, _, fraction = digits.strip().partition(decimal)
    if whole and not whole.isdigit():
        if not re.fullmatch(r"\d{1,3}(?:[.,' ]\d{3}){1,6}", whole):
            return NOT_A_VALUE
        whole = re.sub(r"\D", "", whole)
    if fraction and not fraction.isdigit():
        return NOT_A_VALUE
    value = float(f"{sign or trailing_sign}{whole}.{fraction}e{exponent[1:] or 0}")
    return value if abs(value) < MAX_VALUE else math.nan


def _seconds(match: re.Match[str]) -> float:
    """Since midnight. The date, AM or PM and the zone are left out: the clock simply wraps."""
    date, first, second, third, mark, fraction = match.groups()
    if third is None and date and not fraction:
        third = "0"
    seconds = int(first) * 60 + int(second)
    if third is not None:
        seconds = seconds * 60 + int(third)
    if mark == ":" and len(fraction) <= 3:  # milliseconds, perhaps without leading zeros
        return seconds + int(fraction) / 1000
    return seconds + float(f"0.{fraction or 0}")
