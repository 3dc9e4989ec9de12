"""Running the analysis with networks that never saw the patient who is being scored.

The patients are dealt into folds. Each network of `training/rhythm` has one member for each fold,
trained without it.
"""

import zlib
from contextlib import AbstractContextManager
from functools import cache
from typing import Any
from unittest.mock import patch

from benchmarks.reference import names, patient_of
from monitor.analysis.rhythm import beat_network
from monitor.analysis.rhythm.beat_network import LAYERS, stored_network

FOLDS = 4
SIMULATED = "simulated"  # the name of strips that belong to no patient


def fold_of(record: str) -> int | None:
    """None for a simulated strip. Sets with few patients are dealt in turn, the rest by name."""
    if record == SIMULATED:
        return None
    patient = patient_of(record)
    return _dealt().get(patient, zlib.crc32(patient.encode()) % FOLDS)


def left_out(record: str) -> AbstractContextManager[object]:
    """While this lasts, new pipelines get only the members that were trained without the record."""
    return patch.object(beat_network, "stored_network", lambda name: _member(name, fold_of(record)))


def _member(name: str, fold: int) -> dict[str, Any]:
    stored = stored_network(name)
    return {**stored, **{layer: stored[layer][fold : fold + 1] for layer in LAYERS}}


@cache
def _dealt() -> dict[str, int]:
    records = [*names("mitdb"), *names("vf"), *names("af"), *names("af", ".csv")]
    patients = dict.fromkeys(map(patient_of, [*records, *names("svdb"), *names("vfdb")]))
    return {patient: place % FOLDS for place, patient in enumerate(patients)}
