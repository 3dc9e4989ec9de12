"""What a writer must know of a whole recording before it writes the first sample."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.core.recording import Recording
from monitor.formats.gaps import GapFinder, GapSpan


@dataclass(frozen=True)
class Survey:
    lowest: float
    highest: float
    gaps: list[GapSpan]


def survey(recording: Recording) -> Survey:
    """Read a recording through. Where every sample is missing, its range is 0 to 0."""
    finder = GapFinder(recording.sample_rate)
    lowest, highest, gaps = math.inf, -math.inf, []
    for chunk in recording.chunks():
        lowest = float(np.fmin.reduce(chunk.values, initial=lowest))
        highest = float(np.fmax.reduce(chunk.values, initial=highest))
        gaps += finder.feed(chunk)
    return Survey(lowest, highest, gaps) if lowest <= highest else Survey(0.0, 0.0, gaps)
