"""Floors on the reference recordings. The weights were trained on these: see docs/detector.md."""

from functools import cache

import numpy as np
import pytest

from benchmarks.detector import delays_ms, scatter_ms, total
from benchmarks.reference.beats import SETS, WHOLE
from monitor import detect_beats

pytestmark = pytest.mark.usefixtures("data")

FLOORS = {
    "mitdb, lead 0": 99.9,
    "mitdb, lead 1": 99.2,
    "em6": 99.6,
    "em0": 97.2,
    "ma6": 99.5,
    "ludb, 12 leads": 99.8,
    "wearable": 99.8,
    "handheld strips": 98.2,
}


@cache
def comparisons(name):
    cases = SETS[name](WHOLE)
    return [case.compared_with(detect_beats(case.samples, case.sample_rate)) for case in cases]


@pytest.mark.parametrize("name", FLOORS)
def test_f1_holds_its_floor(name):
    assert total(comparisons(name)).f1_percent >= FLOORS[name]


def test_a_ten_bit_board_at_500_hz_loses_next_to_nothing():
    board, original = (
        total(comparisons(name)) for name in ("mitdb, 500 Hz, 10 bits", "mitdb, lead 0")
    )
    assert board.f1_percent >= original.f1_percent - 0.03


def test_marks_sit_on_the_r_peak():
    assert scatter_ms(comparisons("mitdb, lead 0"), 360) <= 3
    offsets = np.concatenate([each.marks - each.labels for each in comparisons("mitdb, lead 0")])
    assert abs(np.median(offsets)) <= 1


@pytest.mark.parametrize("name", ["mitdb, lead 0", "em0"])
def test_beats_are_reported_promptly(name):
    median_ms, nearly_all_ms = np.percentile(delays_ms(SETS[name](WHOLE)), (50, 99))
    assert median_ms <= 200
    assert nearly_all_ms <= 450
