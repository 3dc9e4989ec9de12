"""Train the networks that label beats and recognise irregular rhythm.

    python -m training.rhythm

It needs PyTorch and the reference data, and takes about 20 minutes of one core.

The patients are dealt into the folds of `benchmarks/rhythm_folds.py`, and each network has one
member for each fold, trained without it. The product averages the members. A held-out figure uses
the one member that never saw the patient, and so understates the product a little.

    recordings.py    the public recordings, and how the beats of unlabelled ones are model-labelled
    simulations.py   the emulator's rhythms, noise alone, and beats drawn at given times
    alterations.py   other lead angles, speeds, filters and noise
    rhythms.py       a patient's own beats in made-up rhythms
    examples.py      the product's features, at the marks of our detector or of a worse one
    goals.py         how often each source is shown, and what counts as wrong
    fitting.py       the networks and their fitting

The layer sizes and the thresholds in the product were chosen on the held-out scores of all folds.
"""

from collections.abc import Sequence

import numpy as np

from benchmarks.rhythm_folds import FOLDS, fold_of
from monitor.analysis.rhythm.beat_features import FEATURE_NAMES
from monitor.analysis.rhythm.beat_network import LAYERS, weights_file
from training import parser
from training.rhythm.examples import SOURCES, gather
from training.rhythm.fitting import Pool, fit
from training.rhythm.goals import GOALS

Member = dict[str, np.ndarray]


def member(name: str, pool: Pool, fold: int) -> Member:
    design, chances, loss = GOALS[name]
    others = np.repeat([fold_of(each.record) != fold for each in pool.examples], pool.lengths)
    return fit(design, pool, chances(pool) * others, loss, seed=fold).matrices()


def save(name: str, members: Sequence[Member]) -> None:
    layers = {layer: np.stack([each[layer] for each in members]) for layer in LAYERS}
    memories = np.array(GOALS[name].design.memories, np.int64)
    np.savez(weights_file(name), features=FEATURE_NAMES, memories=memories, **layers)


def main() -> None:
    pool = Pool([each for source in SOURCES for each in gather(source)])
    for name in GOALS:
        save(name, [member(name, pool, fold) for fold in range(FOLDS)])


if __name__ == "__main__":
    parser(__doc__).parse_args()
    main()
