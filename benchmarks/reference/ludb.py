"""The Lobachevsky University database (LUDB): its signals and its cardiologists' boundaries."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import wfdb

from benchmarks.reference import DATA, names
from monitor.analysis.waves.intervals import MARKS

RATE = 500.0
LABELLED_LEADS = ("i", "ii", "v2", "v5")
COLUMNS = (*MARKS, "p_off", "r")
P_OFF, R = range(len(MARKS), len(COLUMNS))
_WAVE_COLUMNS = {
    "p": ("p_on", None, "p_off"),
    "N": ("qrs_on", "r", "qrs_off"),
    "t": (None, "t_peak", "t_off"),
}


@dataclass(frozen=True)
class Strip:
    samples: np.ndarray
    beats: np.ndarray
    """A row of `COLUMNS` for each labelled beat, in samples; NaN where there is no label."""


def folder() -> Path:
    return DATA / "ludb"


def records(*, held_out: bool) -> list[int]:
    """The fifth of the records that the wave network never learns from, or the rest."""
    every = sorted(map(int, names("ludb")))
    return [record for place, record in enumerate(every) if (place % 5 == 2) == held_out]


@cache
def leads(record: int) -> dict[str, np.ndarray]:
    signals = wfdb.rdrecord(str(folder() / str(record)))
    return dict(zip(signals.sig_name, signals.p_signal.T.copy(), strict=True))


@cache
def strip(record: int, lead: str) -> Strip:
    labels = wfdb.rdann(str(folder() / str(record)), lead)
    symbols = ["", *labels.symbol, ""]
    beats = np.full((symbols.count("N") + 2, len(COLUMNS)), np.nan)
    passed = 0
    for place, symbol in enumerate(labels.symbol):
        passed += symbol == "N"
        for step, column in enumerate(_WAVE_COLUMNS.get(symbol, ())):
            if column and symbols[place + step] == ("(", symbol, ")")[step]:
                row = passed + (symbol == "p")
                beats[row, COLUMNS.index(column)] = labels.sample[place + step - 1]
    return Strip(leads(record)[lead], beats[1:-1])
