"""The limb leads that follow from I and II, by the equations of Einthoven and Goldberger."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from monitor.channels.leads import standard_lead
from monitor.core.recording import Recording
from monitor.core.samples import Block, Chunk, Lead

WEIGHTS = {"III": (-1.0, 1.0), "aVR": (-0.5, -0.5), "aVL": (1.0, -0.5), "aVF": (-0.5, 1.0)}
"""How much of I, and how much of II."""


class LimbLeads:
    """A signal's own leads, followed by those of III, aVR, aVL and aVF that it lacks.

    Nothing is derived unless it has both I and II, in one unit.
    """

    def __init__(self, own: Sequence[Lead]) -> None:
        columns = {standard_lead(own[at].name): at for at in reversed(range(len(own)))}
        self._own_count = len(own)
        self._sources = [columns[name] for name in ("I", "II") if name in columns]
        units = [own[column].unit for column in self._sources]
        possible = len(units) == 2 and units[0] == units[1]
        self.derived = tuple(name for name in WEIGHTS if possible and name not in columns)
        self.leads = (*own, *(Lead(name=name, unit=units[0]) for name in self.derived))

    def is_derived(self, index: int) -> bool:
        return index >= self._own_count

    def sources(self, index: int) -> list[int]:
        """The signal's own leads that one of `leads` is made of."""
        return self._sources if self.is_derived(index) else [index]

    def lead(self, block: Block, index: int) -> Chunk:
        """One of `leads`, from a block of the signal's own. A gap in I or II is a gap in it."""
        if not self.is_derived(index):
            return block.lead(index)
        one, two = (block.lead(column) for column in self._sources)
        of_one, of_two = WEIGHTS[self.leads[index].name]
        return Chunk(of_one * one.values + of_two * two.values, np.maximum(one.gaps, two.gaps))

    def extend(self, block: Block) -> Block:
        """All of `leads`, from a block of the signal's own."""
        return Block.stack([self.lead(block, index) for index in range(len(self.leads))])


def with_limb_leads(recording: Recording) -> Recording:
    """The recording, with any derived leads after its own."""
    limbs = LimbLeads(recording.info.leads)
    if not limbs.derived:
        return recording
    return replace(
        recording,
        info=replace(recording.info, leads=limbs.leads),
        load=lambda start, stop: limbs.extend(recording.load(start, stop)),
    )
