import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.analysis.gradient_delineation import Delineation, delineate, qrs_end_is_doubtful


@pytest.fixture(scope="module")
def beat(data):
    with (data / "reference_beats.csv").open() as file:
        rows = csv.DictReader(file)
        return np.array([float(row["value"]) for row in rows if row["model"] == "segment_normal"])


def marks(found):
    return found.qrs_start_ms, found.qrs_end_ms, found.t_peak_ms, found.t_end_ms


def test_check_values(beat):
    found = delineate(beat[270:])
    assert marks(found) == (2, 98, 340, 485)
    assert (found.qrs_ms, found.qt_ms, found.t_peak_to_end_ms) == (96, 483, 145)
    assert found.qrs_end_ms < found.t_start_ms < found.t_peak_ms


def test_a_p_wave_puts_the_end_before_the_start_and_gives_no_duration(beat):
    found = delineate(beat[100:])
    assert marks(found) == (29, 28, 220, 655)
    assert found.qrs_ms is None


def test_an_inverted_t_keeps_its_sign(beat):
    found = delineate(-3 * beat[270:])
    assert marks(found) == (2, 98, 340, 485)
    assert found.t_amplitude == pytest.approx(-3 * 0.300304, rel=1e-5)


def test_noise_defeats_it_without_a_crash(beat):
    noise = np.random.default_rng(0).normal(size=len(beat) - 270)
    assert delineate(beat[270:] + 0.002 * noise).t_end_ms > len(noise) - 10
    found = delineate(beat[270:] + 0.02 * noise)
    assert (found.qrs_end_ms, found.qt_ms) == (None, None)


@pytest.mark.parametrize("samples", [[], [1.0], np.zeros(800), np.full(800, np.nan)])
def test_nothing_is_found_in_nothing(samples):
    assert delineate(samples) == Delineation()


@given(st.integers(0, 615))
def test_a_beat_cut_anywhere_gives_marks_within_it(beat, length):
    assert all(mark is None or mark <= length for mark in marks(delineate(beat[270:][:length])))


@pytest.mark.parametrize(
    ("ends", "activation_ms", "doubtful"),
    [
        ([98], None, False),
        ([98], 74, False),
        ([98], 73, True),
        ([98], 123, True),
        ([90, 114], None, False),
        ([90, 100, 115], None, True),
        ([90, None], None, True),
    ],
)
def test_the_25_ms_flags(ends, activation_ms, doubtful):
    variants = [Delineation(qrs_end_ms=end) for end in ends]
    assert qrs_end_is_doubtful(variants, activation_ms) is doubtful
