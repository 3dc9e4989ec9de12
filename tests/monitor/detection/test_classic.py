"""The classic detector, which is the bare state machine."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor import InputError
from monitor.detection.classic import ClassicDetector, pulse_bpm
from tests.monitor.detection.signals import RATE, bench

WORKED_EXAMPLE = [0, 0, 0, 0, 2, 8, -4, 3, -4, 0, 0, 0, 1, 3, 9, 0, 0, 8, 0, 0, 0, 0, 0, 7, 0]
STEP_MS = 50


def peaks(values, threshold=6):
    return [beat.index for beat in ClassicDetector(1000 / STEP_MS, threshold).process(values)]


def test_the_worked_example():
    beats = ClassicDetector(1000 / STEP_MS, 6).process(WORKED_EXAMPLE)
    times_ms = [beat.index * STEP_MS for beat in beats]
    assert times_ms == [250, 700, 850, 1150]
    assert [beat.decided_index * STEP_MS for beat in beats] == [300, 750, 900, 1200]
    assert list(map(pulse_bpm, np.diff(times_ms))) == pytest.approx([133.333, 0, 200], abs=1e-3)


def test_every_comparison_is_strict():
    assert peaks([0, 6, 0, 0]) == []
    assert peaks([0, 7, 7, 0]) == [1]
    assert peaks([7, 0, 0, 0, 6, -1]) == [0]


def test_the_hold_off_lasts_100_ms():
    assert peaks([9, 0, 9, 0, 0]) == [0]
    assert peaks([9, 0, 0, 9, 0]) == [0, 3]


def test_a_signal_that_starts_below_the_threshold_has_no_false_peak():
    assert peaks(np.array(WORKED_EXAMPLE) - 100) == peaks(WORKED_EXAMPLE)


def test_the_two_sides_of_a_long_gap_make_no_peak():
    assert peaks([0, 9, *[np.nan] * 5, 0, 0, 9, np.nan, 0]) == [9]


@given(st.lists(st.integers(-10, 10) | st.just(np.nan), max_size=60), st.integers(1, 9))
def test_chunks_do_not_matter(values, size):
    detector = ClassicDetector(1000 / STEP_MS, 6)
    chunks = [values[start : start + size] for start in range(0, len(values), size)]
    assert [beat.index for chunk in chunks for beat in detector.process(chunk)] == peaks(values)


def test_a_fixed_threshold_must_lie_between_the_t_wave_and_the_qrs():
    samples, peaks_s = bench(t_mv=0.3, seconds=20.1)
    counts = [len(ClassicDetector(RATE, swing).process(samples)) for swing in (0.2, 0.6, 1.2)]
    assert counts == [2 * len(peaks_s), len(peaks_s), 0]


def test_the_trace_shows_each_step_of_the_machine():
    detector = ClassicDetector(1000 / STEP_MS, 6)
    detector.process(WORKED_EXAMPLE)
    trace = detector.trace()
    assert trace.signal.tolist() == WORKED_EXAMPLE
    assert trace.index[np.flatnonzero(np.diff(trace.rising.astype(int)) < 0) + 1].tolist() == [
        6,
        15,
        18,
        24,
    ]
    assert (trace.maximum[6], trace.minimum[6], trace.swing[6]) == (8, -4, 6)


@pytest.mark.parametrize("threshold", [0, -1, np.nan, np.inf])
def test_an_unusable_threshold_is_refused(threshold):
    with pytest.raises(InputError, match="threshold"):
        ClassicDetector(RATE, threshold)
