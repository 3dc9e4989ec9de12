"""Read an ECG from a text table of any layout."""

from pathlib import Path

import numpy as np

from firmware_sim.errors import InputError
from monitor.recording import ReadOptions, Recording
from monitor.samples import Annotation, Chunk, SignalInfo, check_sample_rate

__all__ = ["read_table"]


def read_table(path: Path, options: ReadOptions) -> Recording:
    """Read TELE text or plain numbers."""
    try:
        rows = np.loadtxt(path, delimiter=",", ndmin=2)
    except ValueError as error:
        raise InputError(f"{path.name} is not a table of numbers") from error
    is_tele = rows.shape[1] == 4 and bool(np.isin(rows[:, 1:], (0, 1)).all())
    chunk = Chunk.of(rows[:, 0] / (options.gain or 1))
    beats = np.flatnonzero(rows[:, 1]) if is_tele else []
    return Recording(
        info=SignalInfo(
            name=path.name,
            sample_rate=check_sample_rate(options.sample_rate or 500),
            unit="mV" if is_tele or options.gain else "counts",
        ),
        length=len(chunk),
        load=lambda start, stop: chunk[start:stop],
        annotations=tuple(Annotation(int(index), "N") for index in beats),
    )
