"""One lead denoised for the trace, worked out on a thread of its own."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from monitor.core.ring_buffer import RingBuffer
from monitor.core.samples import Block, Floats
from monitor.session.worker import Worker
from monitor.ui.timeline import Timeline, padded

if TYPE_CHECKING:
    from monitor.analysis.denoising.denoiser import Denoiser

LEARNING_S = 20.0  # run-up before what is shown, in which the model is fitted to the beats
KEPT_S = 300.0  # more than the widest screen
BLOCK_S = 5.0
PERIOD_S = 0.015


class DenoisedSignal:
    """Follows the span that was last asked for, and starts afresh when that jumps."""

    def __init__(
        self, timeline: Timeline, lead: int, on_error: Callable[[Exception], None]
    ) -> None:
        self.delay = 0
        """How many samples the output trails a live signal by."""
        self._timeline, self._lead = timeline, lead
        self._rate = timeline.info.design_rate
        self._wanted: tuple[int, int] | None = None
        self._denoiser: Denoiser | None = None
        self._ring = RingBuffer(1)
        self._fed = 0
        self._worker = Worker(self, PERIOD_S, on_error)

    def values(self, start: int, stop: int) -> Floats:
        """As many of samples start..stop as are ready. Ask again for the rest."""
        self._wanted = start, stop
        ring = self._ring
        if not self._serves(ring, start):
            return np.empty(0)
        first, block = ring.read(start, stop)
        return padded(first, block.lead(0), start, max(min(stop, ring.written), start))

    def close(self) -> None:
        self._worker.stop(wait=False)

    def step(self) -> bool:
        from monitor.analysis.denoising.denoiser import Denoiser

        if self._wanted is None:
            return False
        start, stop = self._wanted
        run_up = round(LEARNING_S * self._rate)
        if not self._denoiser or not self._serves(self._ring, start) or start > self._fed + run_up:
            self._denoiser = Denoiser(self._rate)
            self.delay = self._denoiser.delay_samples
            self._fed = max(start - run_up, self._timeline.first)
            self._ring = RingBuffer(round(KEPT_S * self._rate), start=self._fed)
        needed = stop + self.delay
        if self._timeline.growing:
            needed = min(needed, self._timeline.stop)
        until = min(needed, self._fed + round(BLOCK_S * self._rate))
        if until > self._fed:
            samples = self._timeline.values(self._fed, until, self._lead)
            self._ring.write(Block.of(self._denoiser.process(samples)))
            self._fed = until
        return until < needed

    def finish(self) -> None:
        self._denoiser = None

    def _serves(self, ring: RingBuffer, start: int) -> bool:
        return ring.oldest <= max(start, self._timeline.first)
