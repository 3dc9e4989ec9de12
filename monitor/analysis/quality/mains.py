"""Finding mains hum, and which of the two frequencies it has."""

from monitor.analysis.conditioning import Segment
from monitor.core.filters import MAINS_HZ

SMOOTHING = 0.25  # each segment's share: about 2 s
# Beats and noise leave about as much in one notch as in the other; hum leaves 3 times more.
FOUND_RATIO, KEPT_RATIO = 2.0, 1.5
LEAST_HUM = 0.04  # its swing as a share of the QRS's: any less does not show on the trace


class MainsMeter:
    def __init__(self) -> None:
        self.hz: int | None = None
        self._levels = [0.0] * len(MAINS_HZ)

    def add_segment(self, segment: Segment, qrs_swing: float) -> None:
        self._levels = [
            level + SMOOTHING * (hum - level)
            for level, hum in zip(self._levels, segment.hums.tolist(), strict=True)
        ]
        weaker, stronger = sorted(self._levels)
        hz = MAINS_HZ[self._levels.index(stronger)]
        ratio = KEPT_RATIO if hz == self.hz else FOUND_RATIO
        # Where one notch is out of the sample rate's reach, there is nothing to compare with.
        found = weaker > 0 and stronger > ratio * max(weaker, LEAST_HUM / FOUND_RATIO * qrs_swing)
        self.hz = hz if found else None
