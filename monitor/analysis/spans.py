"""Sets of samples, as spans that neither touch nor overlap."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.core.samples import Floats

Span = tuple[int, int]
"""Samples start..stop, without `stop`."""


def periods(span: Span, samples: float) -> list[Span]:
    """A span, cut every so many samples. The last piece may be shorter."""
    start, stop = span
    edges = {start + round(n * samples) for n in range(math.ceil((stop - start) / samples))}
    return list(pairwise(sorted({*edges, stop})))


class Spans:
    """The union of some spans. It is never changed, and iterates in time order."""

    def __init__(self, spans: Iterable[Span] = ()) -> None:
        merged: list[Span] = []
        for start, stop in sorted(span for span in spans if span[0] < span[1]):
            if merged and start <= merged[-1][1]:
                merged[-1] = merged[-1][0], max(stop, merged[-1][1])
            else:
                merged.append((start, stop))
        self._spans = merged
        self._edges = np.array(merged, np.int64).ravel()

    def __iter__(self) -> Iterator[Span]:
        return iter(self._spans)

    def __len__(self) -> int:
        return len(self._spans)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Spans) and self._spans == other._spans

    def __or__(self, other: Iterable[Span]) -> "Spans":
        return Spans([*self, *other])

    def __sub__(self, other: Iterable[Span]) -> "Spans":
        removed = Spans(other)
        edges = np.union1d(self._edges, removed._edges)
        kept = (self.holds(edges) & ~removed.holds(edges))[:-1]
        return Spans(zip(edges[:-1][kept].tolist(), edges[1:][kept].tolist(), strict=True))

    @property
    def total(self) -> int:
        """The number of its samples."""
        return sum(stop - start for start, stop in self)

    def within(self, start: int, stop: int) -> "Spans":
        return Spans((max(first, start), min(last, stop)) for first, last in self)

    def holds(self, indexes: ArrayLike) -> NDArray[np.bool_]:
        """For each sample, whether it is in a span."""
        return np.asarray(np.searchsorted(self._edges, np.asarray(indexes), "right") % 2 == 1)

    def overlap(self, starts: ArrayLike, stops: ArrayLike) -> Floats:
        """For each pair, how many of the samples start..stop are in a span."""
        return self._before(stops) - self._before(starts)

    def _before(self, indexes: ArrayLike) -> Floats:
        places = np.asarray(indexes, np.float64)
        if not self._spans:
            return np.zeros_like(places)
        steps = np.diff(self._edges, prepend=self._edges[0])
        steps[::2] = 0
        return np.asarray(np.interp(places, self._edges, np.cumsum(steps)))
