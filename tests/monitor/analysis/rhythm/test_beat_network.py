"""The weights files, and the kernel that evaluates them."""

import numpy as np
import pytest

from monitor.analysis.rhythm import beat_network
from monitor.analysis.rhythm.beat_features import FEATURE_NAMES, Features
from monitor.analysis.rhythm.beat_network import LAYERS, BeatNetwork, stored_network


def test_weights_that_were_trained_on_other_features_are_refused(tmp_path, monkeypatch):
    np.savez(tmp_path / "old.npz", features=FEATURE_NAMES[::-1])
    monkeypatch.setattr(beat_network, "weights_file", lambda name: tmp_path / f"{name}.npz")
    with pytest.raises(RuntimeError, match="trained on other features"):
        BeatNetwork("old")


def plain_scores(layers, memories, intervals, leads):
    """One member's scores for the last beat, with no running state."""

    def apply(layer, values):
        return values @ layers[layer][:-1] + layers[layer][-1]

    read = apply("lead_summary", apply("lead", leads).clip(0))
    summaries, weights = read[..., :-1].clip(0), np.exp(read[..., -1:])
    mean = (summaries * weights).sum(1) / weights.sum(1)
    beats = apply("beat", np.hstack([mean, summaries.max(1), intervals])).clip(0)
    ages = np.arange(len(beats))[::-1]
    means = [np.average(beats, 0, (1 - 1 / memory) ** ages) for memory in memories]
    context = np.hstack([beats[-1], beats[-2], *means, len(beats) / beat_network.EXPERIENCED_BEATS])
    return apply("scores", apply("context", context).clip(0))


@pytest.mark.parametrize("name", ["labels", "irregularity"])
@pytest.mark.parametrize("lead_count", [1, 3])
def test_the_kernel_gives_the_mean_of_the_members_since_it_was_cleared(name, lead_count):
    stored, network = stored_network(name), BeatNetwork(name)
    values = np.random.default_rng(0).normal(0, 0.3, (12, lead_count, len(FEATURE_NAMES)))
    leads, intervals = np.split(values.astype(np.float32), [stored["lead"].shape[1] - 1], 2)
    for beat in range(len(values)):
        if beat == 4:
            network.clear()
        scores = network.scores(Features(intervals[beat, 0].copy(), leads[beat].copy()))
    members = [{key: stored[key][n].astype(float) for key in LAYERS} for n in range(4)]
    expected = [plain_scores(m, stored["memories"], intervals[4:, 0], leads[4:]) for m in members]
    assert scores == pytest.approx(np.mean(expected, axis=0), rel=1e-3, abs=1e-3)
