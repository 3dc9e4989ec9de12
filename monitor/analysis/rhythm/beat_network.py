"""The networks that weigh a beat's features. `training/rhythm` makes their weights.

    each lead's features -> two layers -> a summary, and how much that lead should count
    the summaries' weighted mean and maximum, and the interval features -> the beat
    the beat, the one before and running means of them -> two layers -> scores

A file holds several members of this form, each trained without one part of the patients. Their
scores are averaged.
"""

import math
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.rhythm.beat_features import FEATURE_NAMES, Features
from monitor.core.compiling import kernel
from monitor.core.samples import Singles
from monitor.core.weights import load_weights

LAYERS = ("lead", "lead_summary", "beat", "context", "scores")
"""Each is members by inputs by outputs. The last row of a member is its bias."""
EXPERIENCED_BEATS = 32  # a network is told how many beats it has seen, up to this many


def weights_file(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.npz")


@cache
def stored_network(name: str) -> Mapping[str, NDArray[Any]]:
    stored = load_weights(weights_file(name), np.float32)
    if stored["features"].tolist() != FEATURE_NAMES:
        raise RuntimeError(
            f"{name}.npz was trained on other features than the code gives; "
            "run python -m training.rhythm"
        )
    return stored


class BeatNetwork:
    """Give it every beat in order."""

    def __init__(self, name: str) -> None:
        stored = stored_network(name)
        self._layers = [stored[layer] for layer in LAYERS]
        self._memories = stored["memories"]
        members, inputs, _ = stored["context"].shape
        self._contexts = np.zeros((members, inputs - 1), np.float32)
        self._scores = np.zeros(stored["scores"].shape[2], np.float32)
        self._room = np.zeros((3, max(max(each.shape) for each in self._layers)), np.float32)
        self._count = 0

    def clear(self) -> None:
        """Forget the beats so far."""
        self._count = 0

    def scores(self, features: Features) -> list[float]:
        """The logarithm of each answer's odds."""
        self._count += 1
        state = self._memories, self._count, self._contexts, self._room, self._scores
        lead, summary, beat, context, score = self._layers
        _run(features.intervals, features.leads, lead, summary, beat, context, score, *state)
        scores: list[float] = self._scores.tolist()
        return scores


@kernel
def _run(
    intervals: Singles,
    leads: Singles,
    lead_layer: Singles,
    summary_layer: Singles,
    beat_layer: Singles,
    context_layer: Singles,
    score_layer: Singles,
    memories: NDArray[np.int64],
    count: int,
    contexts: Singles,
    room: Singles,
    scores: Singles,
) -> None:
    hidden, output, pooled = room[0], room[1], room[2]
    width, beat_width = summary_layer.shape[2] - 1, beat_layer.shape[2]
    for answer in range(len(scores)):
        scores[answer] = 0
    for member in range(len(contexts)):
        for unit in range(2 * width):
            pooled[unit] = 0
        total = 0.0
        for lead in range(len(leads)):
            _apply(lead_layer[member], leads[lead], hidden, 0.0)
            _apply(summary_layer[member], hidden, output, -math.inf)
            weight = math.exp(min(max(float(output[width]), -200.0), 200.0))
            total += weight
            for unit in range(width):
                pooled[unit] += weight / total * (max(output[unit], 0) - pooled[unit])
                pooled[width + unit] = max(pooled[width + unit], output[unit])
        for number in range(len(intervals)):
            pooled[2 * width + number] = intervals[number]
        _apply(beat_layer[member], pooled, output, 0.0)

        context = contexts[member]
        for unit in range(beat_width):
            context[beat_width + unit] = context[unit] if count > 1 else 0
            context[unit] = output[unit]
        for number in range(len(memories)):
            fading = 1 - 1 / memories[number]
            step = (1 - fading) / (1 - fading ** float(count))
            means = context[(2 + number) * beat_width :]
            for unit in range(beat_width):
                means[unit] += step * (output[unit] - means[unit])
        context[-1] = min(count / EXPERIENCED_BEATS, 1.0)
        _apply(context_layer[member], context, hidden, 0.0)
        _apply(score_layer[member], hidden, output, -math.inf)
        for answer in range(len(scores)):
            scores[answer] += output[answer] / len(contexts)


@kernel
def _apply(layer: Singles, inputs: Singles, outputs: Singles, floor: float) -> None:
    rows, units = layer.shape
    np.dot(inputs[: rows - 1], layer[: rows - 1], outputs[:units])
    for unit in range(units):
        outputs[unit] = max(outputs[unit] + layer[rows - 1, unit], floor)
