"""Which files of a folder, a dialog or an archive are offered as recordings.

Only that goes by the name. A file that is opened is known by its content.
"""

import os
from collections.abc import Iterable
from pathlib import PurePath

from monitor.formats.wfdb.names import record_name

SUFFIXES = (
    *(".hea", ".dat", ".edf", ".bdf", ".wav", ".xdf", ".dcm", ".xml", ".ecg", ".acq"),
    *(".csv", ".tsv", ".txt", ".log", ".json", ".jsonl", ".xlsx", ".mat", ".npy", ".npz"),
    *(".gz", ".zip"),
)
_RECORD_FILES = (".dat", ".mat", ".ecg", ".atr")
_DESCRIPTIONS = (".json", ".xml")  # beside a recording of the same name


def recordings_among(names: Iterable[str]) -> list[str]:
    """Those with a suffix that is read. A recording in several files counts once."""
    read = (name for name in names if name.lower().endswith(SUFFIXES))
    parts = {name: os.path.splitext(name.lower().removesuffix(".gz")) for name in read}  # noqa: PTH122
    described = {stem for stem, suffix in parts.values() if suffix not in _DESCRIPTIONS}
    records = {stem for stem, suffix in parts.values() if suffix == ".hea"}
    headers = [PurePath(name) for name in parts if name.endswith(".hea")]
    respelt = [header for header in headers if record_name(header.stem) != header.stem]
    twins = {header.with_stem(record_name(header.stem)) for header in respelt}
    return [
        name
        for name, (stem, suffix) in parts.items()
        if not (stem in described and suffix in _DESCRIPTIONS)
        if not (stem in records and suffix in _RECORD_FILES)
        if PurePath(name) not in twins
    ]
