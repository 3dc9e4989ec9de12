import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from monitor.core.samples import Annotation
from monitor.offline.scoring import Score, compare, labelled_beats, match_beats

TIMES = st.lists(st.integers(0, 200), min_size=1, max_size=20).map(sorted)


@given(TIMES, TIMES, st.integers(0, 30))
def test_as_many_pairs_are_made_as_can_be(labels, marks, tolerance):
    apart = np.abs(np.subtract.outer(labels, marks))
    most = (maximum_bipartite_matching(csr_array(apart <= tolerance)) >= 0).sum()
    match = match_beats(labels, marks, tolerance)
    assert match.score == Score(most, len(marks) - most, len(labels) - most)
    assert (apart[match.reference, match.detected] <= tolerance).all()


def test_the_nearer_of_two_marks_is_paired_and_the_other_is_false():
    match = match_beats([100], [90, 101], 15)
    assert (match.detected.tolist(), match.false.tolist()) == ([1], [0])


def test_the_window_is_150_ms_inclusive():
    result = compare(np.array([1000, 2000]), np.array([1150, 2151]), 1000.0)
    assert (result.marks.tolist(), result.missed.tolist(), result.false.tolist()) == (
        [1150],
        [2000],
        [2151],
    )


def test_nothing_counts_in_an_unscored_span_and_its_edges_make_no_errors():
    labels, marks = np.array([990, 1500, 1990, 3000]), np.array([1010, 1800, 2010])
    assert compare(labels, marks, 1000.0, [(1000, 2000)]).score == Score(found=1, missed=1)


def test_counts_are_summed_before_shares_are_taken():
    score = Score(90, 10, 0) + Score(10, 0, 25)
    assert (score.sensitivity_percent, score.f1_percent) == (80, 100 * 200 / 235)
    assert score.precision_percent == 100 * 100 / 110
    assert Score().f1_percent is None
    assert match_beats([], [], 1).score == Score()


def test_only_beats_are_labels():
    notes = [Annotation(9, "V"), Annotation(2, "+"), Annotation(4, "/"), Annotation(6, "!")]
    assert labelled_beats(notes).tolist() == [4, 9]
