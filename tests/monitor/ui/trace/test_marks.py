from itertools import pairwise

import pytest
from PySide6.QtGui import QFontMetrics

from monitor.ui.trace.marks import Mark, MarkKind, spaced

WORDS = "Ventricular tachycardia"


@pytest.fixture
def metrics(qapp):
    return QFontMetrics(qapp.font())


@pytest.mark.parametrize("apart_px", [0, 30])
def test_the_words_of_close_alarms_follow_each_other(metrics, apart_px):
    crowd = [Mark(apart_px * number, MarkKind.ALARM, WORDS) for number in range(20)]
    placed = spaced(crowd, 1.0, metrics)
    starts = [mark.index + mark.shift_px for mark in placed if mark.text]
    assert len(placed) == len(crowd) and 2 <= len(starts) < len(crowd)
    assert all(b - a > metrics.horizontalAdvance(f"! {WORDS}") for a, b in pairwise(starts))


def test_beats_and_words_with_room_stay_in_place(metrics):
    marks = [
        Mark(0, MarkKind.ALARM, WORDS),
        Mark(5, MarkKind.BEAT, "V"),
        Mark(300, MarkKind.MARKER, "rest"),
    ]
    assert spaced(marks, 1.0, metrics) == marks
