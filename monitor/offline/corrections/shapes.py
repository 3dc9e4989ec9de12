"""Finding the beats whose QRS looks like that of one beat, and the peak nearest to a click."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from monitor.core.recording import Recording
from monitor.core.samples import Floats

STEP_S = 0.008  # each point of a shape is the mean of this long
SHAPE_STEPS = range(-12, 20)  # the QRS and the start of the ST segment, but no P wave
MAX_SHIFT_STEPS = 6  # the detector may mark the R of one beat and the S of the next
MIN_CORRELATION = 0.93
MIN_CORRELATION_IN_LEADS = 0.91  # several leads tell shapes apart better, and add their noise
MAX_SIZE_RATIO = 1.6
PIECE_S = 300.0  # read at once
PEAK_REACH_S, BASELINE_REACH_S = 0.075, 0.4

Indexes = NDArray[np.int64]


def beats_like(
    recording: Recording,
    leads: Sequence[int],
    example: int,
    indexes: Indexes,
    progress: Callable[[float], None] | None = None,
) -> Indexes:
    """Those of `indexes` with the shape and size of the beat at `example`, over all of `leads`."""
    unshifted = _shapes(recording, leads, np.array([example]))[0, MAX_SHIFT_STEPS]
    size = float(np.linalg.norm(unshifted))
    correlation = MIN_CORRELATION if len(leads) == 1 else MIN_CORRELATION_IN_LEADS
    pieces = np.flatnonzero(np.diff(indexes // round(PIECE_S * recording.sample_rate))) + 1
    found = [indexes[indexes == example]]
    for piece in np.split(indexes, pieces) if size and len(indexes) else ():
        shapes = _shapes(recording, leads, piece)
        sizes = np.linalg.norm(shapes, axis=2)
        alike = shapes @ unshifted > correlation * sizes * size
        alike &= (sizes < MAX_SIZE_RATIO * size) & (size < MAX_SIZE_RATIO * sizes)
        found.append(piece[alike.any(axis=1)])
        if progress:
            progress(int(piece[-1]) / recording.length)
    return np.unique(np.concatenate(found))


def _shapes(recording: Recording, leads: Sequence[int], indexes: Indexes) -> Floats:
    """(beats, shifts, points): the leads end to end, each from its mean. A gap makes one flat."""
    step = STEP_S * recording.sample_rate
    steps = np.arange(SHAPE_STEPS.start - MAX_SHIFT_STEPS, SHAPE_STEPS.stop + MAX_SHIFT_STEPS)
    starts = indexes[:, None] + np.round(steps * step).astype(np.int64)
    places = (starts[..., None] + np.arange(max(round(step), 1))).clip(0, recording.length - 1)
    first = int(places.min())
    values = recording.block(first, int(places.max()) + 1).values[:, list(leads)]
    shifted = sliding_window_view(values[places - first].mean(axis=2), len(SHAPE_STEPS), axis=1)
    centred = np.nan_to_num(shifted - shifted.mean(axis=3, keepdims=True))
    return np.asarray(centred.reshape(*centred.shape[:2], -1))


def nearest_peak(recording: Recording, index: int, lead: int = 0) -> int:
    """The sample near `index` that is furthest from the baseline, up or down."""
    reach, wide = (round(s * recording.sample_rate) for s in (PEAK_REACH_S, BASELINE_REACH_S))
    near = recording.read(index - reach, index + reach + 1, lead).values
    if np.isnan(near).all():
        return index
    baseline = np.nanmedian(recording.read(index - wide, index + wide, lead).values)
    return max(index - reach, 0) + int(np.nanargmax(np.abs(near - baseline)))
