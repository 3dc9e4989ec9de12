import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from monitor.analysis.sample_history import SampleHistory


@given(st.lists(st.integers(0, 40), min_size=1, max_size=20))
def test_the_newest_chunk_and_what_precedes_it_are_held_and_nothing_else_is_invented(sizes):
    history = SampleHistory(keep=10)
    for size in sizes:
        history.append(np.arange(history.count, history.count + size, dtype=float))
        indexes = np.arange(-5, history.count + 5)
        values = history.read(-5, history.count + 5)
        held = ~np.isnan(values)
        assert np.array_equal(values[held], indexes[held])
        assert held[
            (indexes >= max(history.count - size - 10, 0)) & (indexes < history.count)
        ].all()
