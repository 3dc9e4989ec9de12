"""Floors on held-out patients. `python -m benchmarks.labels` prints the full figures."""

import pytest

from benchmarks.labels import episode_figures, from_files, from_strips, label_figures, strip_figures
from benchmarks.reference import names
from benchmarks.reference.rhythms import diagnoses, rendered

pytestmark = pytest.mark.usefixtures("data")


def test_labels_in_svdb_are_better_from_two_leads_than_from_one():
    chosen = names("svdb")[1::3]
    two, one = (label_figures(from_files("svdb", chosen, channel=each)) for each in (None, 0))
    assert two["V F1"] >= 91
    assert two["S F1"] >= 75
    assert 81 <= one["V F1"] <= two["V F1"]
    assert 64 <= one["S F1"] <= two["S F1"]


def test_labels_and_irregular_rhythm_in_mitdb():
    results = list(from_files("mitdb", names("mitdb")[1::5]))
    assert label_figures(results)["V F1"] >= 91
    figures = episode_figures(results)
    assert figures["irregular sensitivity"] >= 86
    assert figures["irregular specificity"] >= 98.5


def test_irregular_rhythm_in_handheld_strips():
    figures = strip_figures(from_files("cinc2017", list(diagnoses())[::6]))
    assert figures["irregular sensitivity"] >= 85
    assert figures["irregular specificity"] >= 97
    assert figures["irregular sensitivity under 60 bpm"] >= 55


@pytest.mark.parametrize("shipped", [True, False])
def test_irregular_rhythm_on_the_wearable(shipped):
    assert episode_figures(from_files("af", shipped=shipped))["irregular right, of the time"] >= 93


def test_fibrillation_is_seen_from_the_intervals_where_every_beat_is_drawn_alike():
    strip = rendered("afdb_04043")
    figures = episode_figures(from_strips("af", [strip.first(round(7200 * strip.sample_rate))]))
    assert figures["irregular sensitivity"] >= 91
    assert figures["irregular specificity"] >= 98
