"""What the last seconds of one lead look like, judged from its frames and not from any beats.

A small causal convolutional network gives the chance of each `Content` twice a second. It does not
depend on gain or polarity, and all that it remembers fades. `training/quality` makes its weights.

    half a second of frames -> SHAPE layers, each way up -> RHYTHM layers -> an embedding
    the last embeddings and their running means -> two layers -> chances
"""

import math
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.conditioning import SEGMENT_FRAMES
from monitor.analysis.frames import MAX_LOG_RATIO
from monitor.core.compiling import kernel, subkernel
from monitor.core.samples import Floats, Singles
from monitor.core.weights import load_weights

Layer = tuple[Singles, Singles]
"""Weights and bias."""
WEIGHTS_FILE = Path(__file__).with_name("waveform.npz")


class Content(IntEnum):
    """Kernels index with `.value`, since numba 0.61 takes no member as an index."""

    BEATS = 0  # an ECG whose beats can be counted
    VENTRICULAR = 1  # ventricular tachycardia, flutter or fibrillation
    STANDSTILL = 2  # no QRS for 2 s: a baseline, atrial waves or pacemaker spikes
    NOISE = 3
    NOT_ECG = 4  # a pulse, a pressure, breathing, an EEG
    TOO_FAST = 5  # an ECG at over 300 bpm


HISTORY_FRAMES = 192  # the size of the signal is taken over these and the new segment: 2 s
PIECE_FRAMES = 82  # a segment, and what the SHAPE layers need before it
FIRST_TAPS, TAPS, STRIDE = 8, 4, 2
SHAPE_WIDTHS, RHYTHM_WIDTHS, HIDDEN = (16, 16, 24), (32, 32, 44), 64
LEVELS = 4  # figures of the signal's size, which end each embedding
EMBEDDING = RHYTHM_WIDTHS[-1] + LEVELS
RECENT_EMBEDDINGS = 4
QUICK_MEMORY, SLOW_MEMORY = 8, 24  # in segments
HEAD_INPUTS = (RECENT_EMBEDDINGS + 3) * EMBEDDING
QUIET = 0.03  # of the usual size: a signal that falls below it is not magnified any further
MIN_SIZE = 1e-60
CONTENTS = len(Content)
MIN_VALUE = 1e-9  # arithmetic on far smaller floats is slow
BATCH = 96  # segments judged together: few enough to stay in the processor's cache
MAX_PRODUCTS = 1 << 18  # in one call: for more, OpenBLAS wakes threads that then spin for 0.1 s
_COUNT, _QUICK, _SLOW = range(3)


class WaveformJudge:
    """Follows one lead. How many segments come in a call changes only the chances' last bits."""

    def __init__(self) -> None:
        self._layers = _layers(WEIGHTS_FILE)
        self._levels = np.zeros(3)
        widths = SHAPE_WIDTHS[-1], *RHYTHM_WIDTHS[:-1]
        self._carried = [np.zeros((STRIDE, width), np.float32) for width in widths]
        self._head = np.zeros(HEAD_INPUTS, np.float32)
        self._count = 0

    def process(self, frames: Floats) -> Floats:
        """Take `HISTORY_FRAMES` and then some whole segments, and give the chances in each."""
        sizes = measure_sizes(frames, self._levels)
        first = HISTORY_FRAMES + SEGMENT_FRAMES - PIECE_FRAMES
        pieces = _windows(frames[first:], PIECE_FRAMES, SEGMENT_FRAMES) / sizes[:, :1]
        pieces = np.where(np.abs(pieces) > MIN_VALUE, pieces, 0.0).astype(np.float32)
        scores = np.vstack(
            [
                self._scores(pieces[start : start + BATCH], sizes[start : start + BATCH, 1:])
                for start in range(0, len(pieces), BATCH)
            ]
        )
        odds = np.exp(scores - scores.max(axis=1, keepdims=True), dtype=np.float64)
        return np.asarray(odds / odds.sum(axis=1, keepdims=True))

    def _scores(self, pieces: Singles, levels: Floats) -> Singles:
        first, *middle, hidden, (weights, bias) = self._layers
        rows = _apply(first, _windows(np.vstack([pieces, -pieces]), FIRST_TAPS, STRIDE))
        for layer in middle[: -len(RHYTHM_WIDTHS)]:
            rows = _convolve(layer, rows)
        rows = (rows[: len(pieces)] + rows[len(pieces) :]).reshape(-1, rows.shape[-1])
        for depth, layer in enumerate(middle[-len(RHYTHM_WIDTHS) :]):
            rows = np.vstack([self._carried[depth], rows])
            self._carried[depth] = rows[-STRIDE:].copy()
            rows = _convolve(layer, rows)
        embeddings = np.hstack([rows, levels], dtype=np.float32)
        heads = np.empty((len(rows), HEAD_INPUTS), np.float32)
        _remember(self._head, embeddings, self._count, heads)
        self._count += len(rows)
        return np.asarray(_apply(hidden, heads) @ weights + bias)


@cache
def _layers(file: Path) -> list[Layer]:
    stored = load_weights(file, np.float32)
    return [(stored[name][:, :-1].T.copy(), stored[name][:, -1].copy()) for name in sorted(stored)]


def _windows(values: NDArray[Any], length: int, step: int) -> NDArray[Any]:
    """A view of the last axis as overlapping windows. NumPy's own way takes ten times as long."""
    shape = (*values.shape[:-1], (values.shape[-1] - length) // step + 1, length)
    strides = (*values.strides[:-1], step * values.itemsize, values.itemsize)
    return np.ndarray(shape, values.dtype, values, strides=strides)


def _convolve(layer: Layer, rows: Singles) -> Singles:
    width = rows.shape[-1]
    return _apply(layer, _windows(rows.reshape(*rows.shape[:-2], -1), TAPS * width, STRIDE * width))


def _apply(layer: Layer, inputs: Singles) -> Singles:
    weights, bias = layer
    rows = np.ascontiguousarray(inputs).reshape(-1, len(weights))
    outputs, step = np.empty((len(rows), len(bias)), np.float32), MAX_PRODUCTS // weights.size
    for first in range(0, len(rows), step):
        np.matmul(rows[first : first + step], weights, out=outputs[first : first + step])
    outputs += bias
    return np.maximum(outputs, 0, out=outputs).reshape(*inputs.shape[:-1], -1)


@kernel
def measure_sizes(frames: Floats, levels: Floats) -> Floats:
    """For each segment: what to divide its frames by, and then the `LEVELS` figures.

    `levels` carries the count of segments that moved, and two running means of their log size.
    """
    sizes = np.zeros(((len(frames) - HISTORY_FRAMES) // SEGMENT_FRAMES, 1 + LEVELS))
    for number in range(len(sizes)):
        start = number * SEGMENT_FRAMES
        older = newest = 0.0
        for frame in range(HISTORY_FRAMES):
            older += abs(frames[start + frame])
        for frame in range(SEGMENT_FRAMES):
            newest += abs(frames[start + HISTORY_FRAMES + frame])
        span = min((levels[_COUNT] + 1) * SEGMENT_FRAMES, HISTORY_FRAMES + SEGMENT_FRAMES)
        size = (older + newest) / span + MIN_SIZE
        level = math.log(size)
        if size > 2 * MIN_SIZE:
            levels[_COUNT] += 1
            for place, memory in ((_QUICK, QUICK_MEMORY), (_SLOW, SLOW_MEMORY)):
                change = level - levels[place] if levels[_COUNT] == 1 else 0.0
                levels[place] += change
                levels[place] += _bounded(level - levels[place]) / min(levels[_COUNT], memory)
        sizes[number, 0] = size + QUIET * math.exp(levels[_SLOW])
        if levels[_COUNT]:
            sizes[number, 1] = _bounded(level - levels[_QUICK])
            sizes[number, 2] = _bounded(level - levels[_SLOW])
            sizes[number, 3] = _bounded(math.log(newest / SEGMENT_FRAMES + MIN_SIZE) - level)
            sizes[number, 4] = min(levels[_COUNT] / QUICK_MEMORY, 2.0) - 2
    return sizes


@subkernel
def _bounded(log_ratio: float) -> float:
    return min(max(log_ratio, -MAX_LOG_RATIO), MAX_LOG_RATIO)


@kernel
def _remember(head: Singles, embeddings: Singles, count: int, heads: Singles) -> None:
    """The recent embeddings, oldest first; their two running means; and how new the latest are."""
    recent = RECENT_EMBEDDINGS * EMBEDDING
    newest, quick = head[recent - EMBEDDING :], head[recent:]
    slow, novelty = quick[EMBEDDING:], quick[2 * EMBEDDING :]
    for number in range(len(embeddings)):
        count += 1
        for place in range(recent - EMBEDDING):
            head[place] = head[place + EMBEDDING]
        for unit in range(EMBEDDING):
            newest[unit] = embeddings[number, unit]
            value = newest[unit] + MIN_VALUE
            quick[unit] += (value - quick[unit]) / min(count, QUICK_MEMORY)
            slow[unit] += (value - slow[unit]) / min(count, SLOW_MEMORY)
            mean = 0.0
            for age in range(RECENT_EMBEDDINGS):
                mean += head[age * EMBEDDING + unit] / RECENT_EMBEDDINGS
            novelty[unit] = abs(mean - slow[unit])
        for place in range(HEAD_INPUTS):
            heads[number, place] = head[place]
