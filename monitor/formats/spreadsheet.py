"""CSV for spreadsheets: one row for each sample, or one for each beat."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from monitor.core.marks import COMMENT
from monitor.core.recording import Recording
from monitor.core.samples import Annotation, Floats
from monitor.core.text import printable
from monitor.formats.atomic import atomic, not_replaceable
from monitor.formats.binary import first_bytes

FORMULA_STARTS = ("=", "+", "-", "@")
ROWS_AT_ONCE = 1 << 15
OUR_TITLES = (b"time_s,ecg_", b"time_s,sample,")
LEAST_RECORDING_BYTES = 4096  # a smaller table holds two seconds or so


def text_cell(text: str) -> str:
    """A cell that a spreadsheet shows as this text, and never runs."""
    # Where the list separator is a semicolon, a spreadsheet would start a new cell after one.
    cell = ";".join(
        f"'{part}" if part.lstrip(' "').startswith(FORMULA_STARTS) else part
        for part in printable(text).split(";")
    )
    return '"' + cell.replace('"', '""') + '"' if any(char in cell for char in ',;"') else cell


def number_cells(values: Floats, missing: str = "") -> list[str]:
    """Nine digits keep every count of a 24-bit converter."""
    return [missing if math.isnan(value) else f"{value:.9g}" for value in values.tolist()]


def write_samples(recording: Recording, path: Path, annotations: Sequence[Annotation]) -> list[str]:
    """`time_s`, the sample (empty in a gap), a beat's label, and the text of other annotations."""
    rate, labels = recording.sample_rate, _label_cells(annotations)
    with _table(path, f"time_s,ecg_{recording.unit},beat,note") as file:
        for start in range(0, recording.length, ROWS_AT_ONCE):
            cells = number_cells(recording.read(start, start + ROWS_AT_ONCE).values)
            file.writelines(
                f"{index / rate:.6f},{cell},{labels.get(index, ',')}\n"
                for index, cell in enumerate(cells, start)
            )
    return []


def _label_cells(annotations: Iterable[Annotation]) -> dict[int, str]:
    beats, notes = {}, defaultdict(list)
    for label in annotations:
        if label.is_beat:
            beats[label.index] = label.symbol
        symbol = "" if label.is_beat or label.symbol == COMMENT else label.symbol
        if text := f"{symbol} {label.note}".strip():
            notes[label.index].append(text)
    return {
        index: f"{beats.get(index, '')},{text_cell(' | '.join(notes.get(index, ())))}"
        for index in beats.keys() | notes.keys()
    }


def write_beats(path: Path, beats: Iterable[tuple[Annotation, int | None]], rate: float) -> None:
    """Each beat comes with the samples since the one before, or None if that is not known."""
    with _table(path, "time_s,sample,label,rr_s,bpm") as file:
        for beat, interval in beats:
            timing = f"{interval / rate:.6f},{60 * rate / interval:.2f}" if interval else ","
            file.write(f"{beat.index / rate:.6f},{beat.index},{text_cell(beat.symbol)},{timing}\n")


@contextmanager
def _table(path: Path, titles: str) -> Iterator[TextIO]:
    with atomic(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        old = first_bytes(path, LEAST_RECORDING_BYTES) if path.exists() else b""
        if len(old) == LEAST_RECORDING_BYTES and not old.startswith(OUR_TITLES):
            raise not_replaceable(path)
        file.write(f"{titles}\n")
        yield file
