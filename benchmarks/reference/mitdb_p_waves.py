"""The MIT-BIH beats whose labels imply a P wave, or rule one out."""

from functools import cache

import numpy as np
import wfdb

from benchmarks.reference import DATA

RATE = 360.0


@cache
def load(record: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Both leads, the R peaks of those beats, and for each whether it has a P wave."""
    path = str(DATA / "mitdb" / str(record))
    signals = wfdb.rdrecord(path).p_signal.T.copy()
    labels = wfdb.rdann(path, "atr")
    rhythm, beats = "", []
    for index, symbol, note in zip(labels.sample, labels.symbol, labels.aux_note, strict=True):
        if symbol == "+":
            rhythm = note.strip("(\0")
        elif symbol == "V" or (symbol in "NLR" and rhythm in ("AFIB", "AFL")):
            beats.append((index, False))
        elif symbol in "NLR" and rhythm == "N":
            beats.append((index, True))
    peaks, has_p = np.array(beats).T
    inside = (peaks > RATE) & (peaks < signals.shape[1] - RATE)
    return signals, peaks[inside], has_p[inside].astype(bool)
