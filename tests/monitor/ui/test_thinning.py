import numpy as np

from monitor.ui.thinning import extreme_places


def test_peaks_gaps_and_a_short_last_group_are_kept_in_order():
    values = np.array([1, 9, 2, 0, 3, np.nan, 4, 5, 7, 6])
    assert extreme_places(values, 4).tolist() == [1, 3, 5, 8, 9]
