"""Running the analysis with networks that never saw the patient who is being scored.

The patients are dealt into folds. Beside the shipped weights, which learn from all of them,
`training/rhythm` stores one set for each fold, trained without it.
"""

from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.reference.rhythms import names
from monitor.analysis.rhythm import network

FOLDS = 4
WEIGHTS = Path(__file__).with_suffix(".npz")


def fold_of(record: str) -> int | None:
    """None for a strip that belongs to no patient."""
    return _folds().get(_patient(record))


def left_out(record: str) -> AbstractContextManager[object]:
    """While this lasts, new pipelines get the weights that were trained without the record."""
    return patch.object(network, "load_weights", lambda *_: _layers(fold_of(record)))


def _patient(record: str) -> str:
    if record.startswith("data_"):
        return record.rpartition("_")[0]
    return "201" if record == "202" else record


@cache
def _folds() -> dict[str, int]:
    records = [*names("mitdb"), *names("vf"), *names("af"), *names("af", ".csv")]
    patients = dict.fromkeys([*map(_patient, records), *(f"ludb{n}" for n in names("ludb"))])
    return {patient: place % FOLDS for place, patient in enumerate(patients)}


@cache
def _layers(fold: int) -> dict[str, np.ndarray]:
    prefix = f"{fold}/"
    with np.load(WEIGHTS) as stored:
        keys = [key for key in stored if key.startswith(prefix)]
        return {key.removeprefix(prefix): stored[key].astype(np.float64) for key in keys}
