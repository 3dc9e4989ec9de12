"""What a writer must know of a whole recording before it writes the first sample."""

from dataclasses import dataclass

import numpy as np

from monitor.core.recording import Recording
from monitor.core.samples import Annotation
from monitor.formats.gaps import GapFinder, gap_notes


@dataclass(frozen=True)
class Survey:
    ranges: list[tuple[float, float]]
    """Each lead's lowest and highest value, or 0 and 0 if it has none."""
    gaps: list[tuple[Annotation, int]]
    """As `gap_notes` gives them."""


def survey(recording: Recording) -> Survey:
    """Read a recording through."""
    finder, count = GapFinder(recording.sample_rate), len(recording.leads)
    lowest, highest, gaps = np.full(count, np.nan), np.full(count, np.nan), []
    for block in recording.blocks():
        lowest = np.fmin(lowest, np.fmin.reduce(block.values))
        highest = np.fmax(highest, np.fmax.reduce(block.values))
        gaps += finder.feed(block)
    ranges = zip(np.nan_to_num(lowest).tolist(), np.nan_to_num(highest).tolist(), strict=True)
    return Survey(list(ranges), list(gap_notes(gaps, count)))
