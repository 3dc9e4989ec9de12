"""Train the detector's network. It needs numpy, scipy and the reference data.

python -m training.detector                   write monitor/detection/weights.npy
python -m training.detector --cross-validate  score it on patients and noise that it never saw
"""

import argparse
import sys

import numpy as np

from benchmarks.reference.beats import SETS, WHOLE, Part
from monitor.detection.adaptive import Engine
from monitor.detection.network import WEIGHTS_FILE
from monitor.offline.scoring import Score
from training.detector.fitting import train

ROUNDS = 120
ROUNDS_FOR_A_HALF = 20


def cross_validate() -> dict[str, Score]:
    """Train on each half of the patients and of the noise, and score on the other."""
    scores = dict.fromkeys(SETS, Score())
    for half in (0, 1):
        weights = train(Part(half), ROUNDS_FOR_A_HALF, _report)
        for name, cases in SETS.items():
            for case in cases(Part(1 - half)):
                marks = Engine(case.sample_rate, weights).run(case.samples)
                scores[name] += case.compared_with(marks).score
    return scores


def _report(done: int, loss: float, _weights: np.ndarray) -> None:
    print(f"round {done}: loss {loss:.4f}", file=sys.stderr, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--cross-validate", action="store_true")
    if parser.parse_args().cross_validate:
        for name, score in cross_validate().items():
            print(f"{name:24} F1 {score.f1_percent:.2f}  {score}")
    else:
        np.save(WEIGHTS_FILE, train(WHOLE, ROUNDS, _report))


if __name__ == "__main__":
    main()
