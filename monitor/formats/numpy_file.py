"""NumPy's `.npy` and `.npz`. No pickle is ever loaded."""

from pathlib import Path
from typing import IO
from zipfile import ZipFile

import numpy as np

from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.core.text import some_of
from monitor.formats.archive import members_of
from monitor.formats.binary import first_bytes
from monitor.formats.table import open_table
from monitor.formats.table.account import Account
from monitor.formats.table.arrays import Value, array_table
from monitor.formats.table.limits import MAX_COLUMNS
from monitor.formats.unpacking import Allowance, reading_as

MAGIC = b"\x93NUMPY"
_PICKLED = "Python objects, whose loading could run code; save plain numeric arrays"


def is_numpy(path: Path) -> bool:
    if first_bytes(path, len(MAGIC)) == MAGIC:
        return True
    names = members_of(path)
    return bool(names) and all(name.endswith(".npy") and "/" not in name for name in names)


def read_numpy(path: Path, options: ReadOptions) -> Recording:
    account = Account()
    with reading_as("NumPy file", path):
        if first_bytes(path, len(MAGIC)) == MAGIC:
            with path.open("rb") as file:
                if _is_pickled(file):
                    raise InputError(f"it holds {_PICKLED}")
            arrays = {"": np.load(path, mmap_mode="r", allow_pickle=False)}
        else:
            arrays = _members(path, account)
        values = {key: value for item in arrays.items() for key, value in _values(*item).items()}
        table = array_table(values, account)
    return open_table(path, table, options)


def _is_pickled(file: IO[bytes]) -> bool:
    is_first_version = np.lib.format.read_magic(file)[0] == 1
    reader = np.lib.format
    read = reader.read_array_header_1_0 if is_first_version else reader.read_array_header_2_0
    return bool(read(file)[2].hasobject)


def _members(path: Path, account: Account) -> dict[str, np.ndarray]:
    arrays, pickled = {}, []
    with ZipFile(path) as archive:
        Allowance(path).take_members(archive)
        for member in archive.namelist():
            name = member.removesuffix(".npy")
            with archive.open(member) as file:
                if _is_pickled(file):
                    pickled.append(name)
                    continue
                file.seek(0)
                arrays[name] = np.lib.format.read_array(file, allow_pickle=False)
    if pickled and not any(array.size > 1 for array in arrays.values()):
        raise InputError(f"it holds {_PICKLED}")
    if pickled:
        account.remarks.append(f"left out: {some_of(pickled)} ({_PICKLED})")
    return arrays


def _values(name: str, array: np.ndarray) -> dict[str, Value]:
    """Each field of a structured array counts as an array."""
    if fields := array.dtype.names:
        return {key: value for each in fields for key, value in _values(each, array[each]).items()}
    if array.dtype.kind in "US":
        return {name: array.ravel()[:MAX_COLUMNS].astype(str).tolist()}
    if array.dtype.kind in "Mm":
        return {f"{name} time (s)".strip(): (array - array.flat[0]) / np.timedelta64(1, "s")}
    return {name: array} if array.dtype.kind in "biuf" else {}
