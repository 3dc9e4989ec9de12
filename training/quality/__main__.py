"""Train the networks that judge each lead and join their beats: python -m training.quality

It needs PyTorch and the reference data, and takes about 20 minutes of one core and 3 GB. It writes
the shipped weights, and a set for each half of the patients that never saw that half.

The examples are 24 s strips (`strips.py`), at other speeds, with noise and through other recorders
(`examples.py`). They come from MIT-BIH's arrhythmia, supraventricular, malignant ectopy and noise
databases, the Creighton records, the 2015 and 2017 challenges, PTB-XL and the emulator. Nothing is
learned from `cinc2011`, `not-ecg`, `ludb` or `af`. The last bits depend on the processor.

The shipped waveform weights had about as many steps as this takes, but in two runs, the second
going on from the first with more kinds of strip. A fresh run will differ a little from them.
"""

from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np

from benchmarks.quality_folds import HALVES, weights_file
from monitor.analysis.quality import joining, waveform
from training import parser
from training.quality.emulated import emulated_tracks
from training.quality.examples import Example, example
from training.quality.fitting import fit
from training.quality.joining import fit_joining, judgements
from training.quality.strips import Strips
from training.quality.tracks import Track, tracks

EMULATED_TRACKS = 900
EXAMPLES = 24_000  # from each half
JOINED_STRIPS = 500  # from each half
Weights = dict[str, np.ndarray]


def examples_of(every: list[Track], half: int, count: int) -> list[Example]:
    random = np.random.default_rng(half)
    strips = Strips(every, half, random)
    return [example(strips, random) for _ in range(count)]


def _store(network: ModuleType, halves: list[list[Any]], train: Callable[..., Weights]) -> None:
    name = network.WEIGHTS_FILE.stem
    for half in HALVES:
        np.savez_compressed(weights_file(name, half), **train(halves[1 - half], seed=half))
    np.savez_compressed(network.WEIGHTS_FILE, **train(halves[0] + halves[1], seed=2))


def main() -> None:
    every = [*tracks(), *emulated_tracks(EMULATED_TRACKS, np.random.default_rng(0))]
    _store(waveform, [examples_of(every, half, EXAMPLES) for half in HALVES], fit)
    _store(joining, [judgements(every, half, JOINED_STRIPS) for half in HALVES], fit_joining)


if __name__ == "__main__":
    parser(__doc__).parse_args()
    main()
