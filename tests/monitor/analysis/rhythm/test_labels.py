"""Beat labels on the emulator. `test_label_floors.py` holds them to recordings."""

import numpy as np
import pytest

from benchmarks.reference.rhythms import drawn
from monitor.analysis.conditioning import Conditioner
from monitor.analysis.events import BeatFound, BeatLabelled
from monitor.analysis.rhythm.sequence import RhythmWatch, TimedBeat
from monitor.core.samples import Chunk
from monitor.offline.scoring import match_beats
from tests.monitor.analysis.patients import RATE, emulated, watch, white
from tests.monitor.analysis.rhythm.played import played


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


def labels_of(samples, start_s=0):
    return "".join(watch(samples).summary.beats(start_s * RATE).labels)


@pytest.mark.parametrize("leads", [1, 12])
@pytest.mark.parametrize("condition", ["lbbb", "rbbb", "wpw"])
def test_early_beats_of_a_broad_usual_shape_are_not_ventricular(condition, leads):
    seen = played(f"rhythm=pac,condition={condition},leads={leads}", after_sinus=False)
    assert set(seen.labels) == {"NN", "SS"}


def test_a_fast_run_of_a_broad_usual_shape_is_not_vt():
    seen = played("rhythm=svt,condition=lbbb,bpm=150", after_sinus=True)
    assert not [pair for pair in seen.labels if pair.endswith("V")]
    assert "vt" not in seen.alarms


@pytest.mark.parametrize("beats", [15, 40, 120])
def test_an_even_rhythm_that_speeds_up_has_no_premature_beats(beats):
    intervals_s = np.concatenate([np.full(20, 0.9), np.geomspace(0.9, 0.38, beats), [0.38] * 30])
    samples = drawn(np.cumsum(intervals_s), RATE, intervals_s.sum() + 0.3)
    assert set(labels_of(samples + white(len(samples), 0.02))) == {"N"}


@pytest.mark.parametrize("after_sinus", [False, True])
@pytest.mark.parametrize("rhythm", ["paced", "paced_dual", "noncapture"])
def test_identical_paced_beats_keep_one_label(rhythm, after_sinus):
    assert set(played(f"rhythm={rhythm}", after_sinus=after_sinus).labels) == {"NN"}


def test_no_beat_is_premature_in_atrial_fibrillation():
    seen = played("rhythm=af", after_sinus=False)
    assert (set(seen.labels), "irregular" in seen.alarms) == ({"NN"}, True)


def judged(leads, beats):
    """The verdict on each of these true beats, from leads that are all usable."""
    conditioners = [Conditioner(RATE) for _ in leads]
    for conditioner, samples in zip(conditioners, leads, strict=True):
        conditioner.process(Chunk.of(samples))
    rhythm, marks = RhythmWatch(conditioners), [beat.index for beat in beats]
    return [
        rhythm.add(
            TimedBeat(mark, (mark - last) / RATE),
            (following - mark) / RATE,
            following,
            usable=range(len(leads)),
            in_vf=False,
        )
        for last, mark, following in zip(marks, marks[1:], marks[2:], strict=False)
    ]


@pytest.mark.parametrize("gain", [-1, 1e-6, -3000])
def test_gain_and_polarity_change_no_verdict(gain):
    samples, beats = emulated("textbook,rhythm=pvc,muscle=0.05", 30)
    chances = [
        [verdict.chance_ventricular for verdict in judged([lead], beats)]
        for lead in (samples, gain * samples)
    ]
    assert chances[1] == pytest.approx(chances[0], abs=1e-3)


@pytest.mark.parametrize("other", ["flat", "noise"])
def test_the_lead_that_shows_the_beats_gives_the_labels(other):
    samples, beats = emulated("textbook,rhythm=pvc,muscle=0.02", 40)
    useless = white(len(samples), 0.3 if other == "noise" else 0)
    true = [beat.symbol for beat in beats[1:-1]]
    assert "V" in true
    for leads in ([samples, useless], [useless, samples], [useless, useless, samples]):
        assert [verdict.label for verdict in judged(leads, beats)][5:] == true[5:]
