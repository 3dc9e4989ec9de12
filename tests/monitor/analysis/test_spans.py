import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from monitor.analysis.spans import Spans

SAMPLES = np.arange(40)
PAIRS = st.lists(st.tuples(st.integers(0, 39), st.integers(0, 39)), max_size=6)


def mask(pairs):
    return np.array([any(start <= i < stop for start, stop in pairs) for i in SAMPLES])


@given(PAIRS, PAIRS)
def test_spans_are_sets_of_samples(some, others):
    assert ((Spans(some) | others).holds(SAMPLES) == mask(some) | mask(others)).all()
    assert ((Spans(some) - others).holds(SAMPLES) == mask(some) & ~mask(others)).all()
    assert (Spans(some).overlap(0, SAMPLES + 1) == mask(some).cumsum()).all()
