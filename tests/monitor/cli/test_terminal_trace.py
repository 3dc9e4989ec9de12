import numpy as np

from monitor.cli.terminal_trace import draw_trace


def test_a_one_sample_peak_is_drawn_and_a_gap_is_left_empty():
    values = np.zeros(800)
    values[250], values[595:700] = 1, np.nan
    assert draw_trace(values, 8, 3, plain=True) == ["  #     ", "  #     ", "###### #"]
    assert draw_trace(values, 8, 1) == ["⣀⣀⣸⣀⣀⣀ ⣀"]


def test_a_flat_or_empty_signal_is_drawn_without_a_fault():
    assert draw_trace(np.ones(50), 3, 3, plain=True) == ["   ", "###", "   "]
    assert draw_trace(np.empty(0), 0, 2) == ["", ""]
