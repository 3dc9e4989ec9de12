"""Train the wave network on four fifths of LUDB: python -m training.waves"""

import numpy as np

from benchmarks.reference import ludb
from monitor.analysis.waves import wave_network as network
from monitor.analysis.waves.beat_window import WINDOW_LENGTH
from monitor.analysis.waves.intervals import MARKS
from training import parser
from training.waves.examples import ABSENT, SOMEWHERE, examples

SEED = 1
CHANNELS = 24
ROUNDS = 70
STRIPS_A_ROUND = 800
BATCHES_A_ROUND = 400
BATCH = 32
LEARNING_RATE = 4e-3
WEIGHT_DECAY = 0.05
LABEL_BLUR = np.array([2.0, 1.2, 1.2, 2.0, 2.5])[:, None]  # in samples: labels are not exact


def first_weights(rng):
    shapes = {"place": (network.STEPS, CHANNELS), "score": (CHANNELS, network.STRIDE * len(MARKS))}
    for layer in range(len(network.DILATIONS)):
        reads = CHANNELS if layer else network.STRIDE * network.FEATURES
        shapes[f"layer{layer}"] = (3, reads, CHANNELS)
    return {name: rng.normal(0, 0.05, shape).astype(np.float32) for name, shape in shapes.items()}


def gradients(inputs, marks, weights):
    """The cross-entropy of the labelled marks, and its gradient for each weight."""
    outputs = network.layer_outputs(inputs, weights)
    scores = network.mark_scores(outputs, weights)
    top = np.maximum(scores.max(axis=2, keepdims=True), 0)
    odds = np.exp(np.maximum(scores - top, -30))
    total = odds.sum(axis=2, keepdims=True) + np.exp(-top)
    marks = marks[..., None]
    labelled = ~np.isnan(marks)
    distance = (np.arange(WINDOW_LENGTH) - np.where(np.isfinite(marks), marks, 0)) / LABEL_BLUR
    wanted = np.exp(-np.minimum(distance**2 / 2, 30).astype(np.float32))
    wanted = np.where(marks == SOMEWHERE, odds, wanted) * (scores > -1e3)
    wanted *= (labelled & (marks != ABSENT)) / wanted.sum(axis=2, keepdims=True)
    loss = (labelled * (np.log(total) + top)).sum() - (wanted * scores).sum()
    error = (
        (labelled * odds / total - wanted)
        .transpose(0, 2, 1)
        .reshape(len(inputs), network.STEPS, -1)
    )
    return loss / labelled.sum(), _backpropagate(error, outputs, weights)


def _backpropagate(error, outputs, weights):
    found = {"score": _products(outputs[-1], error)}
    running = (error @ weights["score"].T.copy()) * (outputs[-1] > 0)
    for layer, dilation in reversed(list(enumerate(network.DILATIONS))):
        read, name = outputs[layer], f"layer{layer}"
        early, late = np.s_[:, :-dilation], np.s_[:, dilation:]
        pairs = (read[early], running[late]), (read, running), (read[late], running[early])
        found[name] = np.stack([_products(*pair) for pair in pairs])
        if layer:
            earlier, here, later = weights[name].transpose(0, 2, 1).copy()
            back = running @ here
            back[early] += running[late] @ earlier
            back[late] += running[early] @ later
            running += back * (read > 0)
    return found | {"place": running.sum(axis=0)}


def _products(read, error):
    return (read.transpose(0, 2, 1) @ error).sum(axis=0)


def train(records, rounds=ROUNDS):
    """Adam with decoupled weight decay, on examples made afresh for each round."""
    rng = np.random.default_rng(SEED)
    weights = first_weights(rng)
    mean, square = ({name: np.zeros_like(w) for name, w in weights.items()} for _ in range(2))
    steps = rounds * BATCHES_A_ROUND
    for done in range(0, steps, BATCHES_A_ROUND):
        windows, marks = examples(records, STRIPS_A_ROUND, rng)
        inputs, losses = network.features(windows), []
        for step in range(done + 1, done + BATCHES_A_ROUND + 1):
            batch = rng.integers(len(inputs), size=BATCH)
            loss, slopes = gradients(inputs[batch], marks[batch], weights)
            losses.append(loss)
            rate = LEARNING_RATE * min(step / 300, 1 - step / steps)
            for name, slope in slopes.items():
                mean[name] += 0.1 * (slope - mean[name])
                square[name] += max(0.01, 1 / step) * (slope**2 - square[name])
                push = mean[name] / (np.sqrt(square[name]) + 1e-6)
                weights[name] -= rate * (push + WEIGHT_DECAY * weights[name])
        print(f"step {step} of {steps}: loss {np.mean(losses):.3f}", flush=True)
    return weights


def save(weights, path):
    np.savez_compressed(path, **{name: value.astype(np.float16) for name, value in weights.items()})


if __name__ == "__main__":
    parser(__doc__).parse_args()
    save(train(ludb.records(held_out=False)), network.WEIGHTS_FILE)
