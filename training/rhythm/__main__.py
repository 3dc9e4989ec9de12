"""Train the networks that label beats and recognise fibrillation and irregular rhythm.

    python -m training.rhythm

It writes the shipped weights, and those that `benchmarks/rhythm.py` takes its held-out figures
from. It needs scikit-learn and the reference data.
"""

import warnings
from collections.abc import Sequence

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from benchmarks import rhythm_folds
from monitor.analysis.rhythm import network
from training.rhythm.examples import Examples, beat_examples, interval_examples, window_examples
from training.rhythm.strips import strips

SEED = 1
# Each network's hidden layers, and the penalty on its weights that keeps it general.
SHAPES = {"beats": ((48, 24), 0.3), "fibrillation": ((32, 16), 0.05), "irregularity": ((16,), 0.2)}
SCHEDULE = ((3e-3, 6), (1e-3, 3), (2e-4, 2))  # learning rate and epochs


def gather() -> dict[str, list[Examples]]:
    random = np.random.default_rng(SEED)
    examples = {"beats": [], "fibrillation": []}
    for strip in strips(random):
        examples["beats"].append(beat_examples(strip, random))
        examples["fibrillation"].append(window_examples(strip, random))
    return examples | {"irregularity": list(interval_examples(np.random.default_rng(SEED)))}


def fit(name: str, examples: Sequence[Examples]) -> dict[str, np.ndarray]:
    """The layers of one network, with the scaling of its features folded into the first."""
    features = np.concatenate([each.features for each in examples if len(each.answers)])
    answers = np.concatenate([each.answers for each in examples])
    mean, scale = features.mean(axis=0), features.std(axis=0)
    features = (features - mean) / scale
    hidden, penalty = SHAPES[name]
    model = MLPClassifier(hidden, alpha=penalty, batch_size=512, warm_start=True, random_state=SEED)
    for learning_rate, epochs in SCHEDULE:
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            model.set_params(learning_rate_init=learning_rate, max_iter=epochs)
            model.fit(features, answers)
    layers = [np.vstack(layer) for layer in zip(model.coefs_, model.intercepts_, strict=True)]
    layers[0][:-1] /= scale[:, None]
    layers[0][-1] -= mean @ layers[0][:-1]
    return {f"{name}{depth}": layer for depth, layer in enumerate(layers)}


def main() -> None:
    shipped, folds = {}, {}
    for name, examples in gather().items():
        shipped |= fit(name, examples)
        for fold in range(rhythm_folds.FOLDS):
            others = [each for each in examples if rhythm_folds.fold_of(each.record) != fold]
            folds |= {f"{fold}/{key}": layer for key, layer in fit(name, others).items()}
    np.savez(network.WEIGHTS_FILE, **shipped)
    np.savez(rhythm_folds.WEIGHTS, **folds)


if __name__ == "__main__":
    main()
