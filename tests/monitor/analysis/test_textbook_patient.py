"""What the monitor makes of the textbook heart, whose truth is known."""

import pytest

import monitor
from benchmarks import textbook
from tests.device_emulator.playing import play


def measured(text):
    played = play(f"textbook,{text}", 15, bits=10)
    return monitor.analyze(played.mv, 500, gain=1).to_dict()["intervals"]


@pytest.mark.parametrize("bpm", range(40, 151, 10))
def test_pr_qrs_and_qtc_are_normal(bpm):
    intervals = measured(f"bpm={bpm}")
    assert 120 <= intervals["pr_ms"] <= 200
    assert 70 <= intervals["qrs_ms"] <= 100
    assert 350 <= intervals["qtc_bazett_ms"] <= 440
    assert 340 <= intervals["qtc_fridericia_ms"] <= 440


@pytest.mark.parametrize(
    ("condition", "field", "low", "high"),
    [
        ("lbbb", "qrs_ms", 120, 170),
        ("rbbb", "qrs_ms", 120, 170),
        ("wpw", "pr_ms", 80, 120),
        ("block1", "pr_ms", 200, 320),
        ("long_qt", "qtc_fridericia_ms", 500, 600),
        ("stemi_inferior", "st_mv", 0.1, 0.4),
    ],
)
def test_a_condition_shows_in_lead_ii(condition, field, low, high):
    assert low < measured(f"condition={condition}")[field] < high


def test_the_manual_lists_just_where_rate_labels_and_alarms_disagree_with_the_truth():
    listed = textbook.TABLE.search(textbook.MANUAL.read_text(encoding="utf-8"))[0]
    assert textbook.table() == listed, "if it is meant, run: python -m benchmarks.textbook --write"
