"""Corrections say what is true of the signal, and not what one detector got wrong.

So they hold for any detector: "no beat here", "a V beat here", "the beat here is N". Each speaks
of the beat that is detected within `SAME_BEAT_S` of its sample.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.analysis.events import Label
from monitor.analysis.spans import Spans
from monitor.core.marks import as_marker, marker_annotation
from monitor.core.samples import Annotation

SAME_BEAT_S = 0.15  # as when a detector is scored; no heart beats twice in this time
NONE = -1


@dataclass(frozen=True, kw_only=True)
class Corrections:
    """Never changed in place. Every key is a sample number."""

    placed: Mapping[int, Label] = field(default_factory=dict)
    """A beat is at exactly this sample, in place of any that is detected near it."""
    relabelled: Mapping[int, Label] = field(default_factory=dict)
    """The beat near this sample has this label. If none is detected there, it is added."""
    deleted: frozenset[int] = frozenset()
    excluded: Spans = field(default_factory=Spans)
    markers: Mapping[int, str | None] = field(default_factory=dict)
    """The text of the marker at this sample. None takes away one that the recording holds."""

    @property
    def affect_analysis(self) -> bool:
        return bool(self.placed or self.relabelled or self.deleted or self.excluded)

    def within(self, start: int, stop: int) -> "Corrections":
        """Those of samples start..stop."""
        return Corrections(
            placed={i: label for i, label in self.placed.items() if start <= i < stop},
            relabelled={i: label for i, label in self.relabelled.items() if start <= i < stop},
            deleted=frozenset(i for i in self.deleted if start <= i < stop),
            excluded=self.excluded.within(start, stop),
            markers={i: text for i, text in self.markers.items() if start <= i < stop},
        )

    def markers_with(self, annotations: Iterable[Annotation]) -> list[Annotation]:
        """The markers among a recording's annotations, corrected, in time order."""
        own = [a for a in annotations if as_marker(a) is not None and a.index not in self.markers]
        new = [marker_annotation(i, text) for i, text in self.markers.items() if text is not None]
        return sorted(own + new, key=lambda marker: marker.index)


def nearest_rows(indexes: NDArray[np.int64], places: ArrayLike, reach: float) -> NDArray[np.intp]:
    """For each place, the row of the nearest of the sorted `indexes` within reach, or `NONE`."""
    wanted = np.asarray(places, np.int64)
    if not len(indexes):
        return np.full(len(wanted), NONE, np.intp)
    after = np.searchsorted(indexes, wanted).clip(max=len(indexes) - 1)
    before = (after - 1).clip(min=0)
    rows = np.where(abs(indexes[before] - wanted) <= abs(indexes[after] - wanted), before, after)
    return np.where(abs(indexes[rows] - wanted) <= reach, rows, NONE)
