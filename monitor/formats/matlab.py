"""MATLAB files of versions 4 to 7, with what PhysioNet and LabChart put in or beside them."""

import math
import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO
from pathlib import Path

import numpy as np

from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.formats.binary import decode_text, first_bytes
from monitor.formats.channels import Channel, open_channels
from monitor.formats.table import open_table
from monitor.formats.table.account import Account
from monitor.formats.table.arrays import Value, array_table
from monitor.formats.table.limits import MAX_COLUMNS
from monitor.formats.unpacking import Allowance, reading_as, whole_file
from monitor.formats.wfdb.names import MAX_HEADER_BYTES, beside

HEADER_BYTES = 128
MATRIX, COMPRESSED = 14, 15
DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
CELL, STRUCTURE, OBJECT, SPARSE, FUNCTION, OPAQUE = 1, 2, 3, 5, 16, 17
MAX_DEPTH = 16
MAX_ARRAYS = 200_000
PHYSIONET_GAP = -32768

_INFO_ROW = re.compile(r"^\d+\t([^\t]*)\t *([-+.\deE]+)\t *([-+.\deE]+)\t *(\S*)", re.MULTILINE)


def is_matlab(path: Path) -> bool:
    start = first_bytes(path, HEADER_BYTES)
    return start[124:] in (b"\0\1IM", b"\1\0MI") or _is_version_4(start)


def _is_version_4(start: bytes) -> bool:
    """It has no signature, but begins with five small integers and a name."""
    for order, kinds in (("<", range(53)), (">", range(1000, 1053))) if len(start) > 22 else ():
        kind, rows, columns, imaginary, size = struct.unpack_from(f"{order}5i", start)
        if kind in kinds and min(rows, columns) >= 0 and imaginary in (0, 1) and 1 < size <= 64:
            return re.fullmatch(rb"[A-Za-z]\w*\0+", start[20 : 20 + size]) is not None
    return False


def read_matlab(path: Path, options: ReadOptions) -> Recording:
    from scipy.io import loadmat

    account = Account()
    with reading_as("MATLAB file", path):
        variables = loadmat(BytesIO(_checked(path)))  # type: ignore[arg-type]
        named = ((name, value) for name, value in variables.items() if not name.startswith("__"))
        values = {key: value for item in named for key, value in _values(*item)}
        if not values and "__function_workspace__" in variables:
            raise InputError(
                "it holds only tables, timetables or other objects; save plain arrays, as "
                "table2array gives them, or use writetable"
            )
        channels = _physionet_channels(path, values) or _labchart_channels(values, account)
        table = None if channels else array_table(values, account)
    if table:
        return open_table(path, table, options)
    _, recording = open_channels(path, channels, options)
    return replace(recording, warnings=(*recording.warnings, *account.remarks))


def _checked(path: Path) -> bytes:
    """The file unpacked. SciPy trusts every size and type in it, so they are checked here."""
    raw = whole_file(path)
    if _is_version_4(raw):
        return raw
    order, allowance = "<" if raw[126:128] == b"IM" else ">", Allowance(path)
    parts, at = [raw[:HEADER_BYTES]], HEADER_BYTES
    while at + 8 <= len(raw):
        kind, size = struct.unpack_from(f"{order}II", raw, at)
        part = raw[at : at + 8 + size]
        parts.append(allowance.inflate(part[8:]) if kind == COMPRESSED else part)
        at += 8 + size
    whole = b"".join(parts)
    pending = [(body, 0) for _, body in _elements(memoryview(whole)[HEADER_BYTES:], order)]
    for body, depth in pending:
        pending += [(inner, depth + 1) for inner in _inner_matrices(body, order)]
        if len(pending) > MAX_ARRAYS or depth > MAX_DEPTH:
            raise InputError("it holds too many arrays; save the ECG alone")
    return whole


def _elements(data: memoryview, order: str) -> list[tuple[int, memoryview]]:
    """Each one's type and bytes. Raises ValueError for one that is unsound."""
    found: list[tuple[int, memoryview]] = []
    at = 0
    while at + 8 <= len(data) and len(found) <= MAX_ARRAYS:
        kind, size = struct.unpack_from(f"{order}II", data, at)
        start = at + 8
        if kind >> 16:  # a small element lies within its tag
            kind, size, start = kind & 0xFFFF, kind >> 16, at + 4
        if start + size > len(data) or not (kind in DATA_TYPES or kind == MATRIX):
            raise ValueError(kind)
        found.append((kind, data[start : start + size]))
        at = start + size + -(start + size) % 8
    return found


def _inner_matrices(body: memoryview, order: str) -> list[memoryview]:
    """Raises ValueError unless the matrix has just the parts that its class and shape call for."""
    if not body:
        return []
    elements = _elements(body, order)
    inner = [part for kind, part in elements if kind == MATRIX]
    own = [part for kind, part in elements[: len(elements) - len(inner)] if kind != MATRIX]
    flags, _ = struct.unpack(f"{order}II", own[0])
    kind, is_complex = flags & 0xFF, bool(flags & 0x800)
    if kind in (FUNCTION, OPAQUE):
        return inner
    count = math.prod(np.frombuffer(own[1], f"{order}i4").tolist())
    if kind in (STRUCTURE, OBJECT):
        fields = len(own[-1]) // max(struct.unpack(f"{order}i", own[-2])[0], 1)
        expected = 5 + (kind == OBJECT), count * fields
    else:
        expected = (3, count) if kind == CELL else (4 + is_complex + 2 * (kind == SPARSE), 0)
    if (len(own), len(inner)) != expected or (kind != SPARSE and not 0 <= count <= len(body)):
        raise ValueError(expected)
    return inner


def _values(name: str, value: object) -> Iterator[tuple[str, Value]]:
    """The numbers and the text in a variable, through its structures and cells."""
    if not isinstance(value, np.ndarray) or type(value).__name__ == "MatlabOpaque":
        return
    if value.dtype.kind in "biuf":
        yield name, value
    elif value.dtype.kind == "U":
        yield name, [text.strip() for text in value.ravel()[:MAX_COLUMNS].tolist()]
    elif value.dtype.kind in "OV":
        cells = value.ravel()
        if all(isinstance(cell, np.ndarray) and cell.dtype.kind == "U" for cell in cells):
            yield name, ["".join(cell.ravel()) for cell in cells]
            return
        for number, cell in enumerate(cells, 1):
            own = f"{name}({number})" if len(cells) > 1 else name
            for field in value.dtype.names or ():
                yield from _values(f"{own}.{field}", cell[field])
            if not value.dtype.names:
                yield from _values(own, cell)


def _physionet_channels(path: Path, values: dict[str, Value]) -> list[Channel]:
    """`wfdb2mat` saves counts in `val`, and their rate, names and scales in a `.info` file."""
    stored = values.get("val")
    if not isinstance(stored, np.ndarray) or not (info := beside(path, ".info")):
        return []
    text = decode_text(first_bytes(info, MAX_HEADER_BYTES)).replace("\r", "\n")
    rate, rows = re.search(r"Sampling frequency: *(\d+\.?\d*)", text), _INFO_ROW.findall(text)
    stored = stored if len(stored) == len(rows) else stored.T
    if not rate or len(stored) != len(rows) or stored.ndim != 2:
        raise InputError(f"{info.name} does not describe it; mend or remove that file")
    return [
        replace(
            Channel.holding(name.strip(), float(rate[1]), counts, PHYSIONET_GAP),
            unit=unit if float(gain) else "",
            gain=float(gain) or 1.0,
            baseline=float(base),
        )
        for (name, gain, base, unit), counts in zip(rows, stored, strict=True)
    ]


def _labchart_channels(values: dict[str, Value], account: Account) -> list[Channel]:
    """LabChart saves every channel of every block end to end in `data`."""
    if not values.keys() >= {"data", "datastart", "dataend", "samplerate", "titles"}:
        return []
    data, starts, ends, rates = (
        np.asarray(values[key]) for key in ("data", "datastart", "dataend", "samplerate")
    )
    block = int(np.argmax((ends - starts).max(axis=0)))
    if starts.shape[1] > 1:
        account.remarks.append(
            f"only block {block + 1}, the longest of {starts.shape[1]}, was read; "
            "export another alone to open it"
        )
    units = ["", *values.get("unittext", ())]
    unit_numbers = np.asarray(values.get("unittextmap", np.zeros(starts.shape)))[:, block]
    is_scaled = data.dtype.kind == "f"
    return [
        replace(
            Channel.holding(str(title), float(rate), data.ravel()[int(start) - 1 : int(end)]),
            unit=str(units[max(int(unit), 0)]) if is_scaled else "",
        )
        for title, start, end, rate, unit in zip(
            values["titles"],
            starts[:, block],
            ends[:, block],
            rates[:, block],
            unit_numbers,
            strict=True,
        )
        if start > 0
    ]
