"""Named arrays as a table, as MATLAB and NumPy save them.

The arrays of one length are its columns: that of an array named as an ECG, or else the longest.
Single numbers and text are its titles, which may state the rate and the unit.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np

from monitor.channels import vocabulary
from monitor.channels.column import Column
from monitor.core.errors import InputError
from monitor.core.samples import Floats
from monitor.core.text import printable, some_of
from monitor.formats.binary import finite_or_nan
from monitor.formats.table.account import Account, Unused
from monitor.formats.table.limits import MAX_COLUMNS
from monitor.formats.table.lines.packets import are_packets
from monitor.formats.table.lines.sideways import MAX_LEAD_ROWS, MIN_LEAD_SAMPLES, main_merit
from monitor.formats.table.table import Ending, Table
from monitor.formats.table.titles.header import with_unit
from monitor.formats.table.titles.metadata import read_metadata

HEAD_ROWS = 1 << 16
BLOCK_VALUES = 1 << 20
MIN_SAMPLES = 20
MAX_TITLES = 400

Item = TypeVar("Item")
Value = np.ndarray | Sequence[str]
"""Numbers, or lines of text."""


def array_table(values: Mapping[str, Value], account: Account) -> Table:
    """Raises InputError where there is no signal among them."""
    texts = {name: list(v) for name, v in values.items() if not isinstance(v, np.ndarray)}
    arrays = {name: v.squeeze() for name, v in values.items() if isinstance(v, np.ndarray)}
    signals = {n: a for n, a in arrays.items() if a.size and max(a.shape, default=0) >= MIN_SAMPLES}
    if not signals:
        raise InputError("it holds no array of samples; save the ECG as a plain numeric array")
    most = max(max(array.shape) for array in signals.values())
    main = max(signals, key=lambda name: main_merit(name, max(signals[name].shape), most))
    matrices = {main: _time_down(main, signals[main], account)}
    length = len(matrices[main])
    for name, array in signals.items():
        if name != main and array.ndim <= 2 and length == max(array.shape):
            matrices[name] = array.reshape(length, -1) if len(array) == length else array.T
    if left_out := [name for name in signals if name not in matrices]:
        account.add(Unused.OTHER_ARRAYS, sum(signals[name].size for name in left_out))
        if others := [name for name in left_out if max(signals[name].shape) >= MIN_LEAD_SAMPLES]:
            account.remarks.append(
                f"left out: {some_of(others)} (of another length than {printable(main)}); "
                "save one in a file of its own to open it"
            )
    if sum(matrix.shape[1] for matrix in matrices.values()) > MAX_COLUMNS:
        raise InputError(f"it has more than {MAX_COLUMNS} columns; save the ECG alone")

    def about(items: Mapping[str, Item], name: str) -> dict[str, Item]:
        """Without those of other signals' structures: `ppg.fs` says nothing of `ecg.data`."""
        parents = {_parent(other) for other in signals if not vocabulary.is_time(other)}
        others = {parent for parent in parents if not name.startswith(parent)}
        return {key: item for key, item in items.items() if _parent(key) not in others}

    in_order = [(name, matrices[name]) for name in signals if name in matrices]
    names = [each for name, m in in_order for each in _names(name, m.shape[1], about(texts, name))]
    columns = [column for _, matrix in in_order for column in matrix.T]
    step = BLOCK_VALUES // len(columns)
    head_rows = min(HEAD_ROWS, 4 * step)

    def rest(indexes: list[int]) -> Iterator[Floats]:
        for start in range(head_rows, length, step):
            yield np.column_stack([_floats(columns[at][start : start + step]) for at in indexes])

    return Table(
        width=len(columns),
        columns=[Column(at, names[at], _floats(c[:head_rows])) for at, c in enumerate(columns)],
        rest=rest,
        metadata=read_metadata(_titles(about(arrays, main), about(texts, main))),
        account=account,
        ending=Ending(),
    )


def _parent(name: str) -> str:
    """`ecg.` for `ecg.data`, and nothing for a name outside any structure."""
    return name[: name.rfind(".") + 1]


def _floats(values: np.ndarray) -> Floats:
    """A copy, so that a file which is mapped into memory is not held open."""
    return finite_or_nan(np.array(values))


def _time_down(name: str, array: np.ndarray, account: Account) -> np.ndarray:
    """One recording, with a row for each sample."""
    if array.ndim > 2:
        count = int(np.prod(array.shape[:-2]))
        is_last = array.ndim == 3 and np.argmax(array.shape) == 0 and _runs_down(array[:, 0])
        if is_last:  # MATLAB counts its recordings last
            count, array = array.shape[2], np.moveaxis(array, 2, 0)
        account.remarks.append(_only_the_first(name, count))
        array = array[(0,) * (array.ndim - 2)]
    if array.ndim == 1:
        return array[:, None]
    if min(array.shape) <= MAX_LEAD_ROWS:
        return array if len(array) >= array.shape[1] else array.T
    array = array if _runs_down(array) else array.T
    if are_packets(_floats(array[:, :MAX_COLUMNS].T)):
        return array.T.reshape(-1, 1)
    if len(array) < MIN_LEAD_SAMPLES:
        raise InputError(
            "each of its rows is a separate beat or excerpt, and they do not join into a "
            "recording; save one recording in a file of its own"
        )
    if array.shape[1] <= MAX_COLUMNS:
        return array
    account.remarks.append(_only_the_first(name, array.shape[1]))
    return array[:, :1]


def _runs_down(matrix: np.ndarray) -> bool:
    """Whether neighbours in a column are more alike than neighbours in a row."""
    corner = np.nan_to_num(_floats(matrix[:256, :256]))
    down, along = (np.abs(np.diff(corner, axis=axis)).mean() for axis in (0, 1))
    return bool(down <= along)


def _only_the_first(name: str, count: int) -> str:
    return (
        f"{printable(name) or 'the array'} holds {count:,} recordings, and only the first was "
        "read; save another in a file of its own to open it"
    )


def _names(name: str, count: int, texts: Mapping[str, list[str]]) -> list[str]:
    """From lists of labels and units that have an entry for each column, as BIOPAC's do."""

    def listed(*keys: str) -> list[str] | None:
        fitting = ((key.lower(), lines) for key, lines in texts.items() if len(lines) == count)
        return next((lines for key, lines in fitting if any(word in key for word in keys)), None)

    labels = listed("label", "lead", "channel", "ch_name", "sig_name", "titles", "columns")
    if labels and (len(set(labels)) < count or (count == 1 and not vocabulary.is_ecg(labels[0]))):
        labels = None  # they are the diagnoses of recordings
    numbered = [f"{name} #{at}" if name and count > 1 else name for at in range(count)]
    units = listed("unit") or [""] * count
    return [with_unit(*both) for both in zip(labels or numbered, units, strict=True)]


def _titles(arrays: Mapping[str, np.ndarray], texts: Mapping[str, list[str]]) -> list[str]:
    small = {name: _floats(a) for name, a in arrays.items() if 0 < a.size < MIN_SAMPLES}
    single = {name: f"{a.flat[0]:.12g}" for name, a in small.items() if np.ptp(a) == 0}
    single |= {name: lines[0] for name, lines in texts.items() if len(lines) == 1}
    titles = {name.rpartition(".")[2]: text[:200] for name, text in single.items()}
    if "isi" in titles:  # BIOPAC's interval between samples
        titles["sample interval"] = f"{titles['isi']} {titles.pop('isi_units', 'ms')}"
    return [f"{name}: {text}" for name, text in titles.items()][:MAX_TITLES]
