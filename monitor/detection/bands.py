"""The signal split into five octaves, and the power in each, a frame at a time.

Each level is the one before it smoothed by (1, 2, 1) / 4, with the taps twice as far apart; a band
is the difference of two levels. These filters have no phase distortion and a finite memory, so
all rings share one time axis, and the largest artefact is forgotten within a third of a second.
"""

import math

import numpy as np

from device_emulator.compiled import kernel
from monitor.detection.hysteresis import Record

BANDS = 5
SPIKES, MUSCLE, SHARP, BROAD, SLOW = range(BANDS)  # centred near 90, 45, 24, 12 and 6 Hz

FRAME_STEPS = 4  # 16 ms
POWER_FRAMES = 4  # power is summed over 64 ms, the width of a narrow QRS
STEP_MASK = 1023  # the rings hold 4 s: the learning period and what came just before it
FRAME_MASK = STEP_MASK // FRAME_STEPS
SHARP_WEIGHT = 3.0  # a QRS has about a third as much power in SHARP as in BROAD; a T wave has none

BLOCK_FRAMES = 16  # the background is surveyed four times a second
SPAN_BLOCKS = 6  # 1.5 s, which holds a beat at all but the slowest rates
SPANS = 4
BLOCKS = SPANS * SPAN_BLOCKS

BANK = np.dtype(
    [
        ("levels", "f8", (BANDS + 1, STEP_MASK + 1)),
        ("energy", "f8", (FRAME_MASK + 1, BANDS)),
        ("power", "f8", (FRAME_MASK + 1, BANDS)),
        ("steps", "i8"),
    ]
)
BACKGROUND = np.dtype(
    [
        ("block_top", "f8", (BLOCKS, BANDS)),  # newest first
        ("block_floor", "f8", (BLOCKS, BANDS)),
        ("blocks", "i8"),
        ("recent_top", "f8", BANDS),  # the greatest power of the last span
        ("steady_top", "f8", BANDS),  # what every span reached: no lone artefact can raise it
        ("recent_floor", "f8", BANDS),  # the power between waves
        ("steady_floor", "f8", BANDS),
    ]
)


@kernel
def lag_frames(band: int) -> int:
    """How far a band's newest power lies behind the newest frame."""
    return (2 << band) // FRAME_STEPS + POWER_FRAMES // 2


@kernel
def split_frame(bank: Record) -> None:
    """Carry the frame that has just been completed in level 0 through every band."""
    frame = bank.steps // FRAME_STEPS - 1
    for band in range(BANDS):
        reach = 1 << band
        first = frame * FRAME_STEPS - (2 * reach - 1)
        energy = 0.0
        for offset in range(FRAME_STEPS):
            step = first + offset
            centre = bank.levels[band, step & STEP_MASK]
            before = bank.levels[band, (step - reach) & STEP_MASK]
            after = bank.levels[band, (step + reach) & STEP_MASK]
            detail = 0.5 * centre - 0.25 * (before + after)
            bank.levels[band + 1, step & STEP_MASK] = centre - detail
            energy += detail * detail
        bank.energy[frame & FRAME_MASK, band] = energy
        for back in range(1, POWER_FRAMES):
            energy += bank.energy[(frame - back) & FRAME_MASK, band]
        bank.power[(frame - lag_frames(band)) & FRAME_MASK, band] = energy


@kernel
def envelope(bank: Record, frame: int) -> float:
    """The size of the signal in the QRS's bands: what the state machine follows."""
    at = frame & FRAME_MASK
    return math.sqrt(SHARP_WEIGHT * bank.power[at, SHARP] + bank.power[at, BROAD])


@kernel
def survey(background: Record, bank: Record, frame: int) -> None:
    """Add the block that ends at `frame` to the background. It owes nothing to any decision."""
    background.blocks = blocks = min(background.blocks + 1, BLOCKS)
    for band in range(BANDS):
        top, floor = 0.0, math.inf
        for back in range(BLOCK_FRAMES):
            power = bank.power[(frame - lag_frames(band) - back) & FRAME_MASK, band]
            top, floor = max(top, power), min(floor, power)
        span_top, steady_top, floors = 0.0, math.inf, 0.0
        for block in range(blocks):
            top, background.block_top[block, band] = background.block_top[block, band], top
            floor, background.block_floor[block, band] = background.block_floor[block, band], floor
            span_top = max(span_top, background.block_top[block, band])
            floors += background.block_floor[block, band]
            if block < SPAN_BLOCKS:
                background.recent_top[band] = span_top
                background.recent_floor[band] = floors / (block + 1)
            if (block + 1) % SPAN_BLOCKS == 0:
                span_top, steady_top = 0.0, min(steady_top, span_top)
        background.steady_top[band] = min(steady_top, background.recent_top[band])
        background.steady_floor[band] = floors / blocks
