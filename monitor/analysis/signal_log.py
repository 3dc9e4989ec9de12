"""The state of a signal over time: its gaps, and what the display said of it."""

from array import array
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from operator import attrgetter
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.events import Quality, Vitals
from monitor.analysis.settings import ecg_leads
from monitor.analysis.spans import Span, Spans
from monitor.core.samples import Block, Gap, SignalInfo

MIN_BETWEEN_GAPS_S = 1.0  # closer gaps are kept as one, so that a bad link cannot fill the memory
_state_of = attrgetter(*(each.name for each in fields(Vitals) if each.name not in ("index", "bpm")))


class GapCounts(NamedTuple):
    """All that a summary needs of a block, so that the block itself need not be kept."""

    length: int
    lost: NDArray[np.int64]
    """Samples, for each lead."""
    leads_off: NDArray[np.int64]
    spans: list[Span]
    """Where no ECG lead has samples, from the block's start."""

    @classmethod
    def of(cls, block: Block, info: SignalInfo) -> Self:
        if not block.gaps.any():
            none = np.zeros(block.lead_count, np.int64)
            return cls(len(block), none, none, [])
        lost, leads_off = ((block.gaps == why).sum(axis=0) for why in (Gap.LOST, Gap.LEADS_OFF))
        missing = block.gaps[:, ecg_leads(info)].all(axis=1)
        edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).tolist()
        return cls(len(block), lost, leads_off, list(zip(edges[::2], edges[1::2], strict=True)))


class SignalLog:
    def __init__(self, info: SignalInfo, first: int = 0) -> None:
        self.length = first
        self.lost = np.zeros(len(info.leads), np.int64)
        """Samples, for each lead."""
        self.leads_off = np.zeros(len(info.leads), np.int64)
        self._min_between_gaps = MIN_BETWEEN_GAPS_S * info.sample_rate
        self._gap_edges = array("q")
        self._change_indexes = array("q")
        self._changes: list[Vitals] = []
        self._known_states: dict[Vitals, Vitals] = {}
        self._last_state: object = None

    def count(self, gaps: GapCounts) -> None:
        self.lost += gaps.lost
        self.leads_off += gaps.leads_off
        for start, stop in ((self.length + a, self.length + b) for a, b in gaps.spans):
            if self._gap_edges and start - self._gap_edges[-1] < self._min_between_gaps:
                self._gap_edges[-1] = stop
            else:
                self._gap_edges.extend((start, stop))
        self.length += gaps.length

    def show(self, vitals: Vitals) -> None:
        """Take what the display shows. The rate is left out: the beats have it."""
        if (state := _state_of(vitals)) != self._last_state:
            self._last_state, kept = state, replace(vitals, index=0, bpm=None)
            self._changes.append(self._known_states.setdefault(kept, kept))
            self._change_indexes.append(vitals.index)

    def state_at(self, index: float) -> Vitals | None:
        row = bisect_right(self._change_indexes, index) - 1
        return self._changes[row] if row >= 0 else None

    def gaps(self) -> Spans:
        """Where no ECG lead has samples."""
        return Spans(zip(self._gap_edges[::2], self._gap_edges[1::2], strict=True))

    def without_rate(self, start: int, stop: int, *, only_if_poor: bool = False) -> Spans:
        """Where no rate was shown, whatever the signal's quality or only where that was poor."""
        return Spans(
            span
            for span, state in self._states(start, stop)
            if state.reason and not (only_if_poor and state.quality is Quality.GOOD)
        )

    def samples_by_state(self, spans: Iterable[Span]) -> Counter[Vitals]:
        samples: Counter[Vitals] = Counter()
        for span in spans:
            for (start, stop), state in self._states(*span):
                samples[state] += stop - start
        return samples

    def _states(self, start: int, stop: int) -> Iterator[tuple[Span, Vitals]]:
        indexes = self._change_indexes
        for row in range(max(bisect_right(indexes, start) - 1, 0), bisect_right(indexes, stop - 1)):
            end = indexes[row + 1] if row + 1 < len(indexes) else stop
            yield (max(indexes[row], start), min(end, stop)), self._changes[row]
