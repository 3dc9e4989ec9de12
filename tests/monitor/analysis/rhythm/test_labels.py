"""Beat labels on the emulator. `test_rhythm_floors.py` holds them to recordings."""

import numpy as np
import pytest

from monitor.analysis.events import BeatFound, BeatLabelled
from monitor.offline.scoring import match_beats
from tests.monitor.analysis.patients import RATE, emulated, watch


@pytest.mark.parametrize("model", ["gaussian", "piecewise", "segments", "transfer"])
@pytest.mark.parametrize("rhythm", ["sinus", "pvc", "bigeminy", "pac"])
def test_each_beat_gets_its_true_label(model, rhythm):
    samples, true = emulated(f"{model},rhythm={rhythm},muscle=0.02,seed=7", 60)
    true = [beat for beat in true if 10 * RATE < beat.index < 58 * RATE]
    beats = watch(samples).summary.beats()
    match = match_beats([beat.index for beat in true], beats.indexes, 0.15 * RATE)
    assert beats.labels[match.detected].tolist() == [b.symbol.replace("A", "S") for b in true]


def test_every_beat_is_labelled_once_and_at_most_one_beat_late():
    events = watch(emulated("scenario=arrest", 110)[0]).events
    order = [each for each in events if isinstance(each, BeatFound | BeatLabelled)]
    assert [type(each) for each in order] == [BeatFound, BeatLabelled] * (len(order) // 2)
    assert [each.index for each in order[::2]] == [each.index for each in order[1::2]]


def test_the_peaks_of_vf_are_never_normal_beats():
    labels = watch(emulated("scenario=arrest", 110)[0]).summary.beats(82 * RATE, 99 * RATE).labels
    assert np.all(labels == "V")
