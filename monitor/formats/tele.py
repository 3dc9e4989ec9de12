"""Writing the TELE database's layout: mV, beat flag, visual mask, software mask, at 500 Hz."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from monitor.core.recording import Recording
from monitor.core.samples import Annotation
from monitor.formats.atomic import atomic, not_replaceable
from monitor.formats.derived import main_lead_alone, resampled
from monitor.formats.spreadsheet import ROWS_AT_ONCE, number_cells
from monitor.formats.wfdb.names import find_header

SAMPLE_RATE = 500.0  # the layout has no place to state another


def write_tele(recording: Recording, path: Path, annotations: Sequence[Annotation]) -> list[str]:
    """A gap is `nan` under both masks. What the recording leaves unscored is masked too."""
    warnings = []
    if recording.unit != "mV":
        warnings.append("TELE text is read as mV, but this signal is uncalibrated; give --gain")
    if len(recording.leads) > 1:
        warnings.append(
            f"TELE text has room for one lead, so only {recording.leads[0]} of the "
            f"{len(recording.leads)} was written; .hea, .edf and .csv hold them all"
        )
    stretch = SAMPLE_RATE / recording.sample_rate
    signal = main_lead_alone(recording)
    if stretch != 1:
        warnings.append(f"resampled from {recording.sample_rate:g} Hz to TELE's {SAMPLE_RATE:g} Hz")
        signal = resampled(signal, SAMPLE_RATE)
    beats = {min(round(a.index * stretch), signal.length - 1) for a in annotations if a.is_beat}
    unscored = np.rint(np.array(recording.unscored).ravel() * stretch)
    with atomic(path) as draft, draft.open("w", encoding="ascii", newline="") as file:
        if find_header(path):
            raise not_replaceable(path)
        for start in range(0, signal.length, ROWS_AT_ONCE):
            chunk = signal.read(start, start + ROWS_AT_ONCE)
            indexes = range(start, start + len(chunk))
            missing = chunk.gaps != 0
            masked = missing | (np.searchsorted(unscored, indexes, side="right") % 2 == 1)
            cells = number_cells(chunk.values, missing="nan")
            file.writelines(
                f"{cell},{index in beats:d},{visual:d},{software:d}\n"
                for index, cell, visual, software in zip(
                    indexes, cells, masked.tolist(), missing.tolist(), strict=True
                )
            )
    return warnings
