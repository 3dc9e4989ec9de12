"""The signal split into five octaves, and the power in each.

Each level is the one before it smoothed by (1, 2, 1) / 4, with the taps twice as far apart; a band
is the difference of two levels. These filters have no phase distortion and a finite memory, so
the largest artefact is forgotten within a third of a second.

The bank is filled a batch at a time, and so runs ahead of the decisions. `level` and `power` read
it on one time axis; a reader must not ask for what a live signal would not yet have brought.
"""

import math

import numpy as np

from monitor.core.compiling import subkernel
from monitor.detection.hysteresis import Record

BANDS = 5
SPIKES, MUSCLE, SHARP, BROAD, SLOW = range(BANDS)  # centred near 90, 45, 24, 12 and 6 Hz

FRAME_STEPS = 4  # 16 ms
POWER_FRAMES = 4  # power is summed over 64 ms, the width of a narrow QRS
BATCH_STEPS = 128  # long enough for vector instructions to pay
RING_STEPS = 1024  # 4 s: the learning period, what came just before it, and a batch
RING_FRAMES = RING_STEPS // FRAME_STEPS
MARGIN = 1 << BANDS  # a copy of a ring's end stands before its start, so that no filter wraps
SHARP_WEIGHT = 3.0  # a QRS has about a third as much power in SHARP as in BROAD; a T wave has none

BANK = np.dtype(
    [
        ("levels", "f8", (BANDS + 1, MARGIN + RING_STEPS)),
        ("energy", "f8", (BANDS, POWER_FRAMES - 1)),  # of the latest frames, oldest first
        ("power", "f8", (BANDS, RING_FRAMES)),
        ("scratch", "f8", 2 * BATCH_STEPS),
        ("missing", "f8", RING_STEPS),  # at each step, the samples of the gap then running
        ("steps", "i8"),  # how many have been put in
        ("frames", "i8"),  # how many have been split
    ]
)


@subkernel
def put(bank: Record, step: int, value: float, missing: float) -> None:
    bank.levels[0, MARGIN + (step & (RING_STEPS - 1))] = value
    bank.missing[(step & (RING_STEPS - 1))] = missing


@subkernel
def level(bank: Record, depth: int, step: int) -> float:
    """The signal smoothed `depth` times. It is known 2 ** depth - 1 steps later."""
    value: float = bank.levels[depth, MARGIN + ((step + (1 << depth) - 1) & (RING_STEPS - 1))]
    return value


@subkernel
def lag_frames(band: int) -> int:
    """How many frames later a band's power is known."""
    return (2 << band) // FRAME_STEPS + POWER_FRAMES // 2


@subkernel
def power(bank: Record, band: int, frame: int) -> float:
    value: float = bank.power[band, (frame + lag_frames(band)) & (RING_FRAMES - 1)]
    return value


@subkernel
def envelope(sharp_power: float, broad_power: float) -> float:
    """The size of the signal in the QRS's bands: what the state machine follows."""
    return math.sqrt(SHARP_WEIGHT * sharp_power + broad_power)


@subkernel
def split(bank: Record) -> None:
    """Carry the whole frames that are new through every band, as far as the rings' end."""
    first = bank.frames & (RING_FRAMES - 1)
    frames = min(bank.steps // FRAME_STEPS - bank.frames, RING_FRAMES - first)
    bank.frames += frames
    start, squares = MARGIN + first * FRAME_STEPS, bank.scratch
    for band in range(BANDS):
        fine, coarse, energy = bank.levels[band], bank.levels[band + 1], bank.energy[band]
        if first == 0:
            for place in range(MARGIN):
                fine[place] = fine[RING_STEPS + place]
        reach = 1 << band
        before, centre = fine[start - 2 * reach :], fine[start - reach :]
        for step in range(frames * FRAME_STEPS):
            detail = 0.5 * centre[step] - 0.25 * (before[step] + fine[start + step])
            coarse[start + step] = centre[step] - detail
            squares[step] = detail * detail
        first_ago, second_ago, third_ago = energy[2], energy[1], energy[0]
        for frame in range(frames):
            at = frame * FRAME_STEPS
            newest = (squares[at] + squares[at + 1]) + (squares[at + 2] + squares[at + 3])
            bank.power[band, first + frame] = (newest + first_ago) + (second_ago + third_ago)
            first_ago, second_ago, third_ago = newest, first_ago, second_ago
        energy[2], energy[1], energy[0] = first_ago, second_ago, third_ago
