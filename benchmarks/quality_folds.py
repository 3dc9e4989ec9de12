"""Running the analysis with quality networks that never saw the patient who is being scored.

The patients are dealt into two halves. Beside the shipped weights, which learn from all of them,
`training/quality` stores one set for each half, trained on the other half alone.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

from benchmarks.reference import NEIGHBOURS
from monitor.analysis.quality import joining, waveform

HALVES = (0, 1)
FOLDER = Path(__file__).with_name("quality_weights")


def half_of(folder: str, name: str) -> int:
    """The half that a record's patient belongs to. Records with no number are never trained on."""
    number = int(re.sub(r"\D", "", name) or 0)
    if folder.startswith("cinc2015"):
        return number // NEIGHBOURS % 2
    number = 201 if (folder, number) == ("mitdb", 202) else number  # they are of one man
    return number.bit_count() % 2  # many sets hold only even numbers


def weights_file(network: str, half: int) -> Path:
    """Where the weights are that never saw this half."""
    return FOLDER / f"{network}_without_{half}.npz"


@contextmanager
def left_out(folder: str, name: str) -> Iterator[None]:
    """While this lasts, new pipelines get the weights that were trained without the record."""
    half = half_of(folder, name)
    with (
        patch.object(waveform, "WEIGHTS_FILE", weights_file("waveform", half)),
        patch.object(joining, "WEIGHTS_FILE", weights_file("joining", half)),
    ):
        yield
