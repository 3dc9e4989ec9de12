"""Describing a beat for the networks: its intervals, and its shape in each usable lead."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from monitor.analysis.conditioning import Conditioner
from monitor.analysis.rhythm.interval_features import (
    INTERVAL_FEATURES,
    TIMING,
    describe_intervals,
)
from monitor.analysis.rhythm.lead_features import LEAD_FEATURES, LEAD_STATE, describe_lead
from monitor.core.samples import Singles

CONTEXT_FRAMES = 512  # holds the shape, even of a beat that waited in vain for the next


class TimedBeat(NamedTuple):
    sample: int
    before_s: float | None
    """The interval before it, where that is known."""


class Features(NamedTuple):
    intervals: Singles
    leads: Singles
    """A row for each usable lead."""

    def of_leads(self, name: str) -> list[float]:
        values: list[float] = self.leads[:, _LEAD_COLUMNS[name]].tolist()
        return values


def feature_names(features: np.dtype[Any]) -> list[str]:
    """The name of each column. Those of an array are numbered."""
    return [
        f"{name}_{number}" if features[name].shape else name
        for name in features.names or ()
        for number in range(features[name].itemsize // features[name].base.itemsize)
    ]


_LEAD_COLUMNS = {name: column for column, name in enumerate(feature_names(LEAD_FEATURES))}
FEATURE_NAMES = [*_LEAD_COLUMNS, *feature_names(INTERVAL_FEATURES)]


class BeatDescriber:
    """Give it every beat in order, when the next has come or is overdue."""

    def __init__(self, conditioners: Sequence[Conditioner]) -> None:
        self.keep_usual = False
        """Set during VT and VF, so that their beats never become the usual ones."""
        self._conditioners = conditioners
        self._timing = np.zeros(1, TIMING)
        self._states = [np.zeros(1, LEAD_STATE) for _ in conditioners]
        self._intervals = np.zeros(1, INTERVAL_FEATURES)
        leads = np.zeros((len(conditioners), 1), LEAD_FEATURES)
        self._rows = list(leads)
        self._features = [
            Features(self._intervals.view(np.float32), leads.view(np.float32)[:count])
            for count in range(len(conditioners) + 1)
        ]

    def describe(
        self, beat: TimedBeat, after_s: float | None, now: int, usable: Sequence[int]
    ) -> Features:
        """The features of a beat from the signal up to sample `now`. The next call reuses them."""
        describe_intervals(beat.before_s or 0.0, after_s or 0.0, self._timing, self._intervals)
        for row, lead in zip(self._rows, usable, strict=False):
            conditioner = self._conditioners[lead]
            frames = conditioner.recent(now, CONTEXT_FRAMES)
            position = CONTEXT_FRAMES - 1 - conditioner.frames_since(beat.sample, now)
            jumps = conditioner.recent_jumps(now, CONTEXT_FRAMES)
            describe_lead(
                frames,
                jumps,
                conditioner.samples_per_frame,
                position,
                self._timing,
                self.keep_usual,
                self._states[lead],
                row,
            )
        return self._features[len(usable)]
