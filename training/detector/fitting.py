"""Fitting the network to its own mistakes, a round at a time.

What the network is shown depends on what it decided before, so each round runs the detector with
the weights so far on new strips, and then learns from the latest rounds' judgements.
"""

from collections.abc import Callable

import numpy as np

from benchmarks.reference.beats import Part
from monitor.detection.hysteresis import Records
from monitor.detection.network import WEIGHTS
from training.detector.chance import Chance
from training.detector.examples import EXAMPLE, examples
from training.detector.strips import Strips

SEED = 1
ROUGH_A_ROUND = 1200
CLEAN_A_ROUND = 400
CLEAN_WEIGHT = 2.0  # an error on a clean signal is worse than one in noise
EMPTY_WEIGHT = 5.0  # and a beat where there is no heart is worst
BATCHES_A_ROUND = 180
BATCH = 2048
REMEMBERED = 2_500_000  # examples, 2 GB
LEARNING_RATE = 0.02
WEIGHT_DECAY = 0.04
MOMENTUM = 0.9

Layers = list[np.ndarray]
"""Each layer's last row is its bias."""


def train(part: Part, rounds: int, report: Callable[[int, float], None]) -> Records:
    """Weights learned from one part of the data. `report` is given each round's number and loss."""
    chance = Chance(SEED)
    strips = Strips(part, chance)
    shapes = [WEIGHTS[name].shape for name in WEIGHTS.names]
    layers = [chance.normal(0, shape[0] ** -0.5, shape).astype(np.float32) for shape in shapes]
    momenta = [np.zeros_like(layer) for layer in layers]
    remembered, count = np.zeros(REMEMBERED, EXAMPLE), 0
    weights = np.zeros(1, WEIGHTS)
    weights["last"][0, -1] = 0.1  # the first round takes every peak that it can
    for done in range(rounds):
        new = _new_examples(strips, weights, chance)
        if not done:
            mean, scale = new["features"].mean(axis=0), np.maximum(new["features"].std(axis=0), 0.1)
        new["features"] = (new["features"] - mean) / scale
        count = count if done > 3 else 0  # the first rounds' decisions are not worth remembering
        remembered[(count + np.arange(len(new))) % REMEMBERED] = new
        count += len(new)
        losses = []
        for batch in range(BATCHES_A_ROUND):
            picked = remembered.take(chance.integers(min(count, REMEMBERED), size=BATCH))
            loss, slopes = _gradients(layers, picked)
            left = 1 - (done + batch / BATCHES_A_ROUND) / rounds
            _descend(layers, momenta, slopes, LEARNING_RATE * left)
            losses.append(loss)
        weights = _as_weights(layers, mean, scale)
        report(done + 1, float(np.mean(losses)))
    return weights


def _new_examples(strips: Strips, weights: Records, chance: Chance) -> np.ndarray:
    rough = [examples(strips.rough(), weights, chance) for _ in range(ROUGH_A_ROUND)]
    clean = []
    for _ in range(CLEAN_A_ROUND):
        case = strips.clean()
        clean.append(examples(case, weights, chance))
        clean[-1]["weight"] *= CLEAN_WEIGHT if len(case.beats) else EMPTY_WEIGHT
    return np.concatenate(rough + clean)


def _gradients(layers: Layers, batch: np.ndarray) -> tuple[float, Layers]:
    """The weighted cross-entropy, and its slope for each layer."""
    inputs = [batch["features"]]
    for layer in layers[:-1]:
        inputs.append(np.maximum(inputs[-1] @ layer[:-1] + layer[-1], 0))
    odds = (inputs[-1] @ layers[-1][:-1] + layers[-1][-1])[:, 0].clip(-20, 20)
    shares = batch["weight"] / batch["weight"].sum()
    loss = shares @ (np.logaddexp(0, odds) - batch["answer"] * odds)
    error = (shares * (1 / (1 + np.exp(-odds)) - batch["answer"]))[:, None]
    slopes = []
    for layer, read in zip(layers[::-1], inputs[::-1], strict=True):
        slopes.insert(0, np.vstack([read.T @ error, np.ones(len(error), np.float32) @ error]))
        if read is not inputs[0]:
            error = (error @ layer[:-1].T) * (read > 0)
    return float(loss), slopes


def _descend(layers: Layers, momenta: Layers, slopes: Layers, rate: float) -> None:
    """Momentum with every direction of a layer's step made equally long (K. Jordan's Muon)."""
    for layer, momentum, slope in zip(layers, momenta, slopes, strict=True):
        momentum *= MOMENTUM
        momentum += slope
        step = slope + MOMENTUM * momentum
        step /= np.linalg.norm(step) + 1e-12
        for _ in range(5):  # a Newton-Schulz iteration, which brings the singular values near 1
            square = step.T @ step
            step = 3.4445 * step + step @ (2.0315 * square @ square - 4.775 * square)
        layer -= rate * (step + WEIGHT_DECAY * layer)


def _as_weights(layers: Layers, mean: np.ndarray, scale: np.ndarray) -> Records:
    """The detector's weights, with the scaling of the features folded into the first layer."""
    weights = np.zeros(1, WEIGHTS)
    for name, layer in zip(WEIGHTS.names, layers, strict=True):
        weights[name][0] = layer
    first = weights["first"][0]
    first[:-1] /= scale[:, None]
    first[-1] -= mean @ first[:-1]
    return weights
