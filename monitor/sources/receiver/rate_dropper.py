"""Heart rates that a sketch prints among its samples, found as in a file."""

import math

import numpy as np

from firmware_sim.protocols.base import Sample
from firmware_sim.protocols.text_lines import BARE
from monitor.channels.bare_rates import BareRates

WINDOW_S, LOOK_EVERY_S = 12.0, 1.0


class RateDropper:
    """Leaves out the heart rates that a sketch prints as bare numbers, once a few have come."""

    def __init__(self, rate: float) -> None:
        self.found: BareRates | None = None
        self._window, self._look_every = round(WINDOW_S * rate), LOOK_EVERY_S * rate
        self._recent: list[float] = []
        self._unseen = 0
        self._before = math.nan
        self._held: list[Sample] = []

    def __call__(self, samples: list[Sample]) -> list[Sample]:
        if self.found is None:
            self._look(samples)
        if self.found is None or not samples:
            return samples
        samples, self._held = self._held + samples, []
        values = [self._before, *(s.values[0] if s.names == BARE else math.nan for s in samples)]
        are_rates = self.found.among(np.array(values, float))[1:].tolist()
        if are_rates[-1]:  # only the next sample can show that it stands alone
            self._held = samples[-1:]
        self._before = values[-1 - len(self._held)]
        kept, lost = [], 0
        for sample, is_rate in zip(samples, are_rates, strict=True):
            lost += sample.lost_before
            if not is_rate:
                kept.append(sample._replace(lost_before=lost))
                lost = 0
        self._held = [sample._replace(lost_before=lost) for sample in self._held]
        return kept

    def _look(self, samples: list[Sample]) -> None:
        self._recent += [sample.values[0] for sample in samples if sample.names == BARE]
        self._unseen += len(samples)
        if self._unseen >= self._look_every:
            values = np.array(self._recent, float)
            self.found = BareRates.find(values[np.isfinite(values)])
            self._recent, self._unseen = self._recent[-self._window :], 0
