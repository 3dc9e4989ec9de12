"""Devices that send their samples in bursts, with silence between."""

from collections import deque
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from firmware_sim.protocols.base import BITS_PER_BYTE
from monitor.core.samples import Floats
from monitor.sources.receiver.rate import CLOCK_STEP_S, ROUND_RATES, Estimate

PAUSE_S = 0.15  # a silence longer than this ends a burst, and may hide a loss
BLOCK_PAUSE_S = 0.9  # a link bunches samples for less than this; only a sketch keeps them longer
BLOCKS_TO_TIME = 3
NEAR_ROUND = 0.02
SEAM_QUANTILE = 0.9


class PauseMeter:
    """Is told when samples come. `pause_s` is the usual silence between bursts, or 0."""

    def __init__(self) -> None:
        self.heard_s: float | None = None
        self._pauses_s: deque[float] = deque(maxlen=3)
        self._burst_from_s = 0.0

    @property
    def pause_s(self) -> float:
        return sorted(self._pauses_s)[-2] if len(self._pauses_s) > 1 else 0.0

    def add(self, now_s: float) -> None:
        if self.heard_s is not None and now_s - self.heard_s > PAUSE_S:
            self._pauses_s.append(now_s - self.heard_s)
            self._burst_from_s = now_s
        elif self._pauses_s and now_s - self._burst_from_s > max(self._pauses_s):
            self._pauses_s.clear()
        self.heard_s = now_s


class Burst(NamedTuple):
    end_s: float
    steps: int
    size: int
    """In bytes."""


class BlockTiming(NamedTuple):
    estimate: Estimate
    unsampled: int
    """The time steps that pass between two blocks."""


def time_blocks(blocks: Sequence[Burst], values: Floats, baud: int | None) -> BlockTiming | None:
    """The rate of a sketch that fills a buffer and then prints it, once enough blocks have come.

    Most take no samples while they print. That is believed of equal blocks if it makes the rate a
    round one, or if the signal, which is `values`, jumps from block to block.
    """
    if len(blocks) > 1 and blocks[-1].steps != blocks[-2].steps:
        blocks = blocks[:-1]  # it may still be coming
    if len(blocks) < BLOCKS_TO_TIME or not blocks[-1].steps:
        return None
    span_s, periods_s = blocks[-1].end_s - blocks[0].end_s, np.diff([b.end_s for b in blocks])
    steps = [block.steps for block in blocks[1:]]
    rate = sum(steps) / span_s
    error = 2 * (float(np.ptp(periods_s - np.array(steps) / rate)) + CLOCK_STEP_S) / span_s
    printing_s = BITS_PER_BYTE * median(block.size for block in blocks) / baud if baud else 0.0
    sampling_s = float(periods_s.mean()) - printing_s
    if len(set(steps)) == 1 and sampling_s >= BLOCK_PAUSE_S and not _is_round(rate):
        seams = np.cumsum([block.steps for block in blocks[:-1]]) - 1
        jumps = np.abs(np.diff(np.nan_to_num(values)))
        if _is_round(steps[0] / sampling_s) or (
            seams[-1] < len(jumps) and jumps[seams].min() > np.quantile(jumps, SEAM_QUANTILE)
        ):
            unsampled = round(steps[0] * printing_s / sampling_s)
            return BlockTiming(
                Estimate(rate * (1 + unsampled / steps[0]), error, span_s), unsampled
            )
    return BlockTiming(Estimate(rate, error, span_s), 0)


def _is_round(rate: float) -> bool:
    return any(abs(rate / usual - 1) <= NEAR_ROUND for usual in ROUND_RATES)
