"""Bigeminy, trigeminy, couplets and runs."""

import pytest

from monitor.analysis.rhythm.patterns import ectopic_patterns, patterns_going_on


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("NNVNNNVNVNN", []),
        ("NVNVSVNN", [("bigeminy", 1, 5)]),
        ("VNNVNNVNNVN", [("trigeminy", 0, 9)]),
        ("NVVNVVVVN", [("couplet", 1, 2), ("run", 4, 7)]),
        ("VNVNVNVVN", [("bigeminy", 0, 4), ("couplet", 6, 7)]),
        ("VNV?VNV", []),
        ("", []),
    ],
)
def test_patterns_are_named_with_their_first_and_last_beats(labels, expected):
    assert ectopic_patterns(labels) == expected


def test_supraventricular_patterns_are_named_when_asked_for():
    assert ectopic_patterns("NSSNVVNSSS", "S") == [("couplet", 1, 2), ("run", 7, 9)]


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("NVNVNVN", {"bigeminy"}),
        ("VNVNVNN", set()),
        ("VNNVNNVNN", {"trigeminy"}),
        ("NNVV", set()),
        ("NNVVN", {"couplet"}),
        ("NVVV", {"run"}),
        ("NVVVN", set()),
    ],
)
def test_a_pattern_holds_until_a_beat_breaks_it(labels, expected):
    assert patterns_going_on(labels) == expected
