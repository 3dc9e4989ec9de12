import numpy as np
import pytest

from monitor.analysis.rhythm.hrv import heart_rate_variability
from monitor.ui.tabs.hrv import MAX_POINTS, HrvTab


@pytest.fixture
def tab(qtbot):
    tab = HrvTab()
    qtbot.addWidget(tab)
    tab.show()
    return tab


def hrv_of(count):
    times_s = np.random.default_rng(0).normal(0.8, 0.04, count).cumsum()
    return heart_rate_variability(times_s, [True] * count, [True] * count)


def test_it_shows_the_values_and_pairs_from_all_of_the_time(tab):
    hrv = hrv_of(5000)
    tab.show_hrv(hrv)
    assert [(name, label.text()) for name, label in tab.values.items()] == hrv.rows(every=True)
    assert np.array_equal(
        np.column_stack(tab.points.getData()), hrv.pairs_ms[:: 5000 // MAX_POINTS]
    )
    assert not tab.empty.isVisible()


def test_it_says_why_a_value_is_withheld(tab):
    tab.show_hrv(hrv_of(50))
    assert tab.values["LF/HF"].text() == "--"
    assert "2 minutes" in tab.note.text()


@pytest.mark.parametrize("hrv", [None, hrv_of(0)])
def test_with_no_intervals_it_explains_itself(tab, hrv):
    tab.show_hrv(hrv_of(50))
    tab.show_hrv(hrv)
    assert tab.empty.isVisible()
