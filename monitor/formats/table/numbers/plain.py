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
_ZERO, _MINUS = b"0-"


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
    if point == separator or (decimals := _decimals(raw, point, separator, dialect.width)) is None:
        return None
    digits = raw.translate(bytes.maketrans(separator + b"\n", b",,"), point * (point in raw))
    integers = np.fromstring(digits, np.int64, decimals.size, sep=",").reshape(decimals.shape)
    if max(int(integers.max()), -int(integers.min())) > MAX_INTEGER:
        return None
    values = np.empty(decimals.shape, order="F")
    for at, column in enumerate(decimals.T):
        if (most := column.max()) > MAX_DECIMALS:
            return None
        powers = _POWERS[most if column.min() == most else column]
        np.divide(integers[:, at], powers, out=values[:, at])
    return values


def _decimals(raw: bytes, point: bytes, separator: bytes, width: int) -> np.ndarray | None:
    """The digits after each cell's decimal mark, if the cells are numbers and fill whole rows."""
    text = np.frombuffer(b"\n" + raw, np.uint8)
    is_mark, is_minus = text - _ZERO > 9, text == _MINUS
    is_stop = is_mark ^ is_minus
    # A minus follows a separator, and any other mark follows a digit.
    may_precede_minus = is_stop[:-1] & (text[:-1] != ord(point))
    if (is_minus[1:] > may_precede_minus).any() or (is_stop[1:] & is_mark[:-1]).any():
        return None
    places = np.flatnonzero(is_stop[1:])
    stops = text[1:].take(places).tobytes()
    row = separator * (width - 1) + b"\n"
    first = stops[: stops.index(b"\n") + 1]
    rows = len(stops) // len(first)
    if first * rows == stops and first.replace(point, b"") == row and point * 2 not in first:
        # Every line has its decimal marks in the same columns, as most have.
        decimals, grid = np.zeros((rows, width), np.intp, order="F"), places.reshape(rows, -1)
        for column, at in enumerate(at for at, mark in enumerate(first) if mark != ord(point)):
            if first[at - 1] == ord(point):
                decimals[:, column] = grid[:, at] - grid[:, at - 1] - 1
        return decimals
    if point * 2 in stops or stops.translate(None, point) != row * stops.count(b"\n"):
        return None
    is_point = np.frombuffer(stops, np.uint8) == ord(point)
    after_point = np.append(0, (np.diff(places) - 1) * is_point[:-1])
    return after_point.take(np.flatnonzero(~is_point)).reshape(-1, width)
