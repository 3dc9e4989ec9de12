"""The quick way through a block whose every cell is a plain decimal number.

NumPy reads integers several times as fast as decimals, so each cell is read without its decimal
mark and then divided. That is exact up to 15 digits, and within the last bit beyond.
"""

import numpy as np

from monitor.core.samples import Floats
from monitor.formats.table.numbers.cells import Notation
from monitor.formats.table.numbers.delimited import Delimited
from monitor.formats.table.numbers.dialect import Dialect

MAX_DECIMALS = 22  # the last power of ten that a float holds exactly
MAX_INTEGER = 9e18  # a larger one may have overflowed
_POWERS = 10.0 ** np.arange(MAX_DECIMALS + 1)
_ZERO, _MINUS, _LINE_END = b"0-\n"


def read(block: str, dialect: Dialect) -> Floats | None:
    """All the columns, or None if any line is more or less than a row of such numbers."""
    if not isinstance(dialect, Delimited) or dialect.fractions or not block.endswith("\n"):
        return None
    notations = set(dialect.notations.values())
    if len(dialect.notations) < dialect.width or len(notations) > 1:
        return None
    if not (point := {Notation.POINT: b".", Notation.COMMA: b","}.get(notations.pop())):
        return None
    raw, separator = block.encode(errors="replace"), dialect.separator.encode()
    if separator != b" " and b" " in raw:
        raw = raw.replace(separator + b" ", separator)
    if point == separator or raw.translate(None, b"0123456789-\n" + point + separator):
        return None
    if (decimals := _decimals(raw, point[0], dialect.width)) is None:
        return None
    digits = raw.translate(bytes.maketrans(separator + b"\n", b",,"), point)
    values = np.fromstring(digits, np.int64, len(decimals), sep=",").astype(np.float64)
    if max(values.max(), -values.min()) > MAX_INTEGER:
        return None
    return (values / _POWERS[decimals] if point in raw else values).reshape(-1, dialect.width)


def _decimals(raw: bytes, point: int, width: int) -> np.ndarray | None:
    """The digits after each cell's decimal mark, if the cells are numbers and fill whole rows."""
    text = np.frombuffer(raw, np.uint8)
    is_mark, is_minus = text - _ZERO > 9, text == _MINUS
    # Only a minus may follow another mark or begin the text, and it never follows a digit.
    if (is_mark[0] and not is_minus[0]) or (is_mark[1:] & (is_mark[:-1] ^ is_minus[1:])).any():
        return None
    if (is_minus[1:] & (is_minus[:-1] | (text[:-1] == point))).any():
        return None
    places = np.flatnonzero(is_mark ^ is_minus)
    ends = text[places]
    decimals = np.zeros(len(places), np.intp)
    if (is_point := ends == point).any():
        if (is_point[1:] & is_point[:-1]).any():
            return None
        decimals[1:] = (np.diff(places) - 1) * is_point[:-1]
        kept = np.flatnonzero(~is_point)
        ends, decimals = ends[kept], decimals[kept]
    rows = np.count_nonzero(ends == _LINE_END)
    is_whole = len(ends) == rows * width and (ends[width - 1 :: width] == _LINE_END).all()
    return decimals if is_whole and decimals.max() <= MAX_DECIMALS else None
