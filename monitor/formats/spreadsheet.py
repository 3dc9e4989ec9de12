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
OUR_TITLES = (b"time_s,ecg_", b"time_s,sample,", b"start_s,end_s,")
MAIN_LEAD_NOTE = "lead: "
MIN_RECORDING_BYTES = 4096  # a smaller table holds two seconds or so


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
    """`time_s`, the main lead, a beat's label, other annotations' text, then the other leads.

    A gap is an empty cell. Beside other leads, the main one is named in the first row's note.
    """
    rate, (main, *others) = recording.sample_rate, recording.info.leads
    naming = [Annotation(0, COMMENT, f"{MAIN_LEAD_NOTE}{main.name}")] if others else []
    labels = _label_cells([*naming, *annotations])
    titles = "".join(f",{text_cell(f'{lead.name}_{lead.unit}')}" for lead in others)
    step = -(-ROWS_AT_ONCE // len(recording.leads))
    with table_file(path, f"time_s,ecg_{main.unit},beat,note{titles}") as file:
        for start in range(0, recording.length, step):
            first, *rest = map(number_cells, recording.block(start, start + step).values.T)
            indexes = range(start, start + len(first))
            times = (f"{index / rate:.6f}" for index in indexes)
            notes = (labels.get(index, ",") for index in indexes)
            file.writelines(
                ",".join(row) + "\n" for row in zip(times, first, notes, *rest, strict=True)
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


@contextmanager
def table_file(path: Path, titles: str) -> Iterator[TextIO]:
    """A CSV file under these titles. It replaces only a small table, or one of ours."""
    with atomic(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        old = first_bytes(path, MIN_RECORDING_BYTES) if path.exists() else b""
        if len(old) == MIN_RECORDING_BYTES and not old.startswith(OUR_TITLES):
            raise not_replaceable(path)
        file.write(f"{titles}\n")
        yield file
