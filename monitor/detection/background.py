"""How high and how low each band's power has lately been. No decision on a beat affects it."""

import math

import numpy as np

from monitor.core.compiling import loose_subkernel
from monitor.detection.bands import BANDS, RING_FRAMES
from monitor.detection.hysteresis import Record

BLOCK_FRAMES = 16  # the background is surveyed four times a second
SPAN_BLOCKS = 6  # 1.5 s, which holds a beat at all but the slowest rates
SPANS = 4
BLOCK_MASK = 31

_EXTREMES = np.dtype([("top", "f8", BANDS), ("floor", "f8", BANDS)])
BACKGROUND = np.dtype(
    [
        ("blocks", _EXTREMES, BLOCK_MASK + 1),
        ("spans", _EXTREMES, BLOCK_MASK + 1),  # of the span that ends with each block
        ("count", "i8"),
        ("recent", _EXTREMES),  # the last span's greatest power, and its power between waves
        ("steady", _EXTREMES),  # over all spans. Each reached this top: no lone artefact raises it
    ]
)


@loose_subkernel
def survey(background: Record, bank: Record, frames: int) -> None:
    """Add the block that is complete after this many frames."""
    newest, first = background.count, (frames - BLOCK_FRAMES) & (RING_FRAMES - 1)
    background.count += 1
    block, span = background.blocks[newest & BLOCK_MASK], background.spans[newest & BLOCK_MASK]
    blocks = min(background.count, SPAN_BLOCKS)
    spans = max(min(background.count // SPAN_BLOCKS, SPANS), 1)
    for band in range(BANDS):
        top, floor = 0.0, math.inf
        for frame in range(BLOCK_FRAMES):
            power = bank.power[band, first + frame]
            top, floor = max(top, power), min(floor, power)
        block.top[band], block.floor[band] = top, floor
        for back in range(1, blocks):
            earlier = background.blocks[(newest - back) & BLOCK_MASK]
            top, floor = max(top, earlier.top[band]), floor + earlier.floor[band]
        floor /= blocks
        background.recent.top[band] = span.top[band] = top
        background.recent.floor[band] = span.floor[band] = floor
        for back in range(1, spans):
            earlier = background.spans[(newest - back * SPAN_BLOCKS) & BLOCK_MASK]
            top, floor = min(top, earlier.top[band]), floor + earlier.floor[band]
        background.steady.top[band], background.steady.floor[band] = top, floor / spans
