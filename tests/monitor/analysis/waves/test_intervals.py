import numpy as np
import pytest

from monitor.analysis.waves.intervals import P_ON, T_OFF, Intervals, typical_intervals


def beats(count=20):
    return np.tile([-0.2, -0.04, 0.05, 0.28, 0.36], (count, 1))


def test_each_value():
    found = typical_intervals(beats() + np.arange(20)[:, None], [0.64] * 20, [-0.12] * 20)
    assert found.rows() == [
        ("PR", "160 ms"),
        ("QRS", "90 ms"),
        ("QT", "400 ms"),
        ("QTc Fridericia", "464 ms"),
        ("QTc Bazett", "500 ms"),
        ("T peak-to-end", "80 ms"),
        ("ST", "-0.12 mV"),
    ]


def test_qt_is_corrected_for_the_rate_of_all_beats_and_not_the_pauses_before_normal_ones():
    found = typical_intervals(beats(40), [1.4, 0.6] * 20, normal=np.arange(40) % 2 == 0)
    assert found.qtc_bazett_ms == pytest.approx(400)


@pytest.mark.parametrize(("changed", "text"), [(1, "160 ms"), (2, "160 ms ?"), (3, "--")])
def test_a_median_value_that_the_latest_beats_lack_is_flagged_then_withheld(changed, text):
    marks = beats()
    marks[-changed:, P_ON] -= 0.08
    assert typical_intervals(marks, [1] * 20, median_beat=(marks[0], 0)).text("pr_ms") == text


def test_no_beats_give_no_values():
    assert typical_intervals([], []) == Intervals()
    assert {text for _, text in Intervals().rows()} == {"--"}


def test_an_unknown_rate_withholds_only_qtc():
    found = typical_intervals(beats(), [np.nan] * 20)
    assert (found.qt_ms, found.qtc_bazett_ms, found.qtc_fridericia_ms) == (400, None, None)


@pytest.mark.parametrize(("absent", "text"), [(2, "160 ms"), (7, "160 ms ?"), (11, "--")])
def test_a_wave_that_is_often_absent_is_flagged_then_withheld(absent, text):
    marks = beats()
    marks[:absent, P_ON] = np.nan
    assert typical_intervals(marks, [1] * 20).text("pr_ms") == text


def test_scatter_is_doubtful_and_slow_drift_is_not():
    marks = beats(200)
    marks[:, T_OFF] += np.linspace(0, 0.08, 200)
    assert typical_intervals(marks, [1] * 200).doubtful == ()
    marks[::2, T_OFF] += 0.03
    expected = ("qt_ms", "qtc_fridericia_ms", "qtc_bazett_ms", "t_peak_to_end_ms")
    assert typical_intervals(marks, [1] * 200).doubtful == expected


def test_too_few_beats_implausible_values_and_extreme_rates_are_doubtful():
    assert "qrs_ms" in typical_intervals(beats(2), [1, 1]).doubtful
    assert "qrs_ms" in typical_intervals(beats() / 3, [1] * 20).doubtful
    assert typical_intervals(beats(), [1.6] * 20).doubtful == ("qtc_fridericia_ms", "qtc_bazett_ms")
