"""Train the detector's network. It needs numpy, scipy and the reference data.

python -m training.detector                   write monitor/detection/weights.npy
python -m training.detector --cross-validate  score it on patients and noise that it never saw

It takes about 15 minutes and 4 GB, from a fixed seed; the last bits depend on the processor. Each
of 120 rounds (20 when it cross-validates) runs the detector on 1,600 new strips of 5 to 60 s and
learns from its own judgements, so it also learns to recover from its mistakes. The strips hold:

- recorded hearts: MIT-BIH Arrhythmia (Moody and Mark 2001), 100 LUDB records (Kalyakulina et al.
  2020) and three wearers of CPSC 2021 (Wang et al.), in random lead mixes and at other speeds;
- made-up hearts, the emulator, bench waveforms, and no heart at all;
- the MIT-BIH Noise Stress Test Database (Moody, Muldrow and Mark 1984), and made-up noise;
- other recorders: narrow pass bands, 45 to 1,000 Hz, changes of gain, rails, few bits and gaps.
"""

import sys

import numpy as np

from benchmarks.reference.beats import SETS, WHOLE, Part
from monitor.detection.adaptive import Engine
from monitor.detection.network import WEIGHTS_FILE
from monitor.offline.scoring import Score
from training import parser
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


def _report(done: int, loss: float) -> None:
    print(f"round {done}: loss {loss:.4f}", file=sys.stderr, flush=True)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--cross-validate", action="store_true")
    if options.parse_args().cross_validate:
        for name, score in cross_validate().items():
            print(f"{name:24} F1 {score.f1_percent:.2f}  {score}")
    else:
        np.save(WEIGHTS_FILE, train(WHOLE, ROUNDS, _report))


if __name__ == "__main__":
    main()
