"""From the network's scores to episodes of irregular rhythm."""

import pytest

from monitor.analysis.rhythm.beat_network import BeatNetwork
from monitor.analysis.rhythm.irregularity import IrregularityWatch

SURE, UNSURE, REGULAR = 5.0, 0.0, -5.0


@pytest.mark.parametrize(
    ("scores", "irregular"),
    [
        ([SURE] * 7, False),
        ([SURE] * 8, True),
        ([UNSURE] * 50, False),
        ([SURE] * 8 + [UNSURE] * 50, True),
        ([SURE] * 10 + [REGULAR, UNSURE], False),
        ([SURE] * 50 + [REGULAR, UNSURE], True),
        ([SURE] * 50 + [REGULAR] * 2000 + [UNSURE], False),
    ],
)
def test_less_evidence_keeps_an_episode_or_brings_a_long_one_back(scores, irregular, monkeypatch):
    monkeypatch.setattr(BeatNetwork, "scores", lambda _, score: [score])
    watch = IrregularityWatch()
    for score in scores:
        watch.add(score)
    assert watch.irregular is irregular
