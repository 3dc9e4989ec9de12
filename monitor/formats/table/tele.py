"""The TELE ECG Database (Khamis et al. 2016): mV, beat flag, visual mask, software mask.

It has no header, so it is known by the shape of its columns.
"""

from pathlib import Path

import numpy as np

from monitor.core.samples import Annotation, Floats
from monitor.formats.table.table import Table

MAX_BEAT_SHARE = 0.02  # of the rows; 300 bpm flags 1%
MAX_MV = 50.0  # its converter ends near 5.5 mV, and an exported recording may go further


def is_tele(path: Path, table: Table) -> bool:
    """A sketch's `volts,0,0,0` looks much the same, so it takes the extension or beat flags too."""
    if len(table.columns) != 4 or table.has_names:
        return False
    signal, beats, *masks = (column.values for column in table.columns)
    if not all(len(flags) and np.isin(flags, (0, 1)).all() for flags in (beats, *masks)):
        return False
    if beats.mean() > MAX_BEAT_SHARE:
        return False
    if path.suffix.lower() == ".dat":
        return bool((signal % 1).any()) or np.abs(signal).max(initial=0) < MAX_MV
    lone_flags = beats.any() and not (beats[1:] * beats[:-1]).any()
    return bool(lone_flags and (signal % 1).any() and np.abs(signal).max() < MAX_MV)


class Marks:
    """Gathers the beat flags and the visual mask, a block at a time."""

    def __init__(self) -> None:
        self._rows = 0
        self._beats: list[int] = []
        self._edges: list[int] = []

    def feed(self, beats: Floats, mask: Floats) -> None:
        self._beats += (self._rows + np.flatnonzero(beats == 1)).tolist()
        changes = np.diff(mask == 1, prepend=len(self._edges) % 2 == 1)
        self._edges += (self._rows + np.flatnonzero(changes)).tolist()
        self._rows += len(beats)

    @property
    def annotations(self) -> tuple[Annotation, ...]:
        return tuple(Annotation(index, "N") for index in self._beats)

    @property
    def unscored(self) -> tuple[tuple[int, int], ...]:
        edges = [*self._edges, self._rows]
        return tuple(zip(edges[::2], edges[1::2], strict=False))
