"""The stamps. The streams themselves are tested in `transports/lsl_isolated.py`."""

import numpy as np
import pytest

from monitor.session.publishing import MAX_SLEW, SampleClock


def stamps_of(arrivals_s, burst, rate):
    clock, stamps_s = SampleClock(), []
    for n, arrival_s in enumerate(arrivals_s):
        clock.note(burst * (n + 1), arrival_s)
        stamps_s += clock.stamp(burst * n, burst * (n + 1), rate).tolist()
    return clock, np.array(stamps_s)


@pytest.mark.parametrize("burst", [5, 73])
def test_stamps_are_even_and_follow_a_drifting_board_through_late_bursts(burst):
    taken_s = 1000 + np.arange(burst * (40_000 // burst)) / 130.1
    ends_s = taken_s[burst - 1 :: burst]
    late_s = np.random.default_rng(0).exponential(0.02, len(ends_s))
    clock, stamps_s = stamps_of(np.maximum.accumulate(ends_s + late_s), burst, 130)
    assert np.abs(np.diff(stamps_s) * 130 - 1).max() <= MAX_SLEW * 1.001
    assert np.abs(stamps_s - taken_s)[4000:].max() < late_s.mean()
    assert clock.time_of(39_000, 130) == pytest.approx(stamps_s[39_000], abs=1e-6)


def test_a_pause_in_a_replay_is_a_jump():
    arrivals_s = np.r_[0:10:0.1, 30:40:0.1]
    assert stamps_of(arrivals_s, 10, 100)[1][9::10] == pytest.approx(arrivals_s, abs=0.001)


def test_at_full_speed_a_beat_keeps_its_stamp_however_late_it_is_found():
    clock, stamps_s = stamps_of(np.arange(100) / 1000, 1000, 100)
    assert clock.time_of(500, 100) == pytest.approx(stamps_s[500], abs=1e-6)
