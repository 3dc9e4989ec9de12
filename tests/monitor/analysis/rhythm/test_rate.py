"""The displayed rate, with waveforms after AAMI EC13."""

import numpy as np
import pytest

from benchmarks.reference.rhythms import drawn
from monitor.analysis.rhythm.rate import RateMeter
from monitor.analysis.rhythm.typical_rate import typical_bpm
from monitor.core.samples import Chunk
from tests.monitor.analysis.patients import RATE, beating, emulated, sine, span, watch


def within(rates, bpm, tolerance):
    return all(rate is not None and abs(rate - bpm) <= tolerance for rate in rates)


@pytest.mark.parametrize("bpm", [20, 30, 45, 80, 120, 200, 250, 300])
def test_every_rate_is_shown_within_one_percent_or_one_bpm(bpm):
    seen = watch(emulated(f"rhythm=bench,bpm={bpm}", 40)[0])
    tolerance = max(1, bpm / 100)
    assert within([*seen.rates(15), seen.summary.as_json()["heart_rate_bpm"]], bpm, tolerance)
    assert set(seen.alarms) <= {"rate_low", "rate_high"}


@pytest.mark.parametrize(
    "shape",
    [
        *(f"qrs_mv={mv},qrs_ms={ms}" for mv in (0.2, -0.2, 5, -5) for ms in (40, 120)),
        "t_mv=1.5",
        "mains=1",
        "mains=1,mains_hz=60",
    ],
)
def test_the_size_of_the_waves_and_hum_do_not_change_the_rate(shape):
    seen = watch(emulated(f"rhythm=bench,{shape}", 20)[0])
    assert within(seen.rates(5), 80, 1)
    assert not seen.alarms


def test_a_tall_half_ellipse_t_wave_is_not_counted():
    samples, true = emulated("rhythm=bench", 20)
    for beat in true[:-1]:  # it ends 350 ms after the QRS begins
        samples[beat.index + 63 : beat.index + 153] += 1.2 * np.sqrt(
            1 - np.linspace(-1, 1, 90) ** 2
        )
    assert within(watch(samples).rates(5), 80, 1)


def test_a_drift_eight_times_the_qrs_does_not_change_the_rate():
    samples = emulated("rhythm=bench,qrs_mv=0.5", 40)[0]
    seen = watch(samples + 8 * np.abs(np.arange(len(samples)) / RATE / 10 % 1 - 0.5))
    assert within(seen.rates(5), 80, 1)
    assert not seen.alarms


@pytest.mark.parametrize(("bpm", "delay_s"), [(120, 4), (40, 6)])
def test_a_step_from_80_bpm_is_followed_in_time(bpm, delay_s):
    seen = watch(beating((80, 15), (bpm, 15)))
    assert within(seen.rates(5, 15.5), 80, 1)
    assert within(seen.rates(15.5 + delay_s), bpm, 5)


@pytest.mark.parametrize(("name", "bpm"), [("aami3a", 80), ("aami3b", 60)])
def test_bigeminy_shows_its_mean_rate(data, name, bpm):
    seen = watch(np.loadtxt(data / "ec13" / f"{name}.csv"), sample_rate=720)
    assert within([*seen.rates(20), seen.summary.as_json()["heart_rate_bpm"]], bpm, 2)
    assert not seen.alarms


@pytest.mark.parametrize("gain", [0.2, 5])
def test_the_rate_is_back_within_3_s_of_a_change_of_size(gain):
    samples = beating((80, 30))
    samples[span(15)] *= gain
    seen = watch(samples)
    assert within(seen.rates(18), 80, 1)
    assert not seen.alarms


def test_the_rate_is_back_within_3_s_of_a_spike():
    samples = beating((80, 30))
    samples[span(15.1, 15.14)] += 20
    seen = watch(samples)
    assert within(seen.rates(18.1), 80, 8)
    assert not seen.alarms


def test_no_interval_spans_a_gap():
    samples = beating((80, 30))
    samples[span(15.3, 15.7)] = np.nan  # it hides a beat
    seen = watch(samples)
    assert [beat.interval for beat in seen.beats].count(None) == 2
    assert within(seen.rates(5), 80, 1)
    assert not seen.alarms


def test_single_lost_samples_do_not_cost_the_rate():
    samples = beating((80, 20))
    samples[::97] = np.nan
    assert within(watch(samples).rates(5), 80, 1)


def test_no_rate_is_shown_until_the_sample_rate_is_known():
    shown = watch(Chunk.of(beating((80, 10))), rate_trusted=False).at(9)
    assert (shown.bpm, shown.reason) == (None, "measuring the sample rate")


def test_breathing_moves_the_displayed_rate_far_less_than_each_beats():
    meter, shown = RateMeter(), []
    intervals_s = 0.8 + sine(60, 0.2, 0.16, rate=1)
    for interval_s in intervals_s.tolist():
        meter.add(interval_s)
        shown.append(meter.bpm)
    assert shown[0] is None
    assert np.ptp(shown[12:]) < np.ptp(60 / intervals_s) / 5


def test_dropped_beats_lower_the_typical_rate():
    samples, true = emulated("rhythm=block", 60)
    assert watch(samples).summary.as_json()["heart_rate_bpm"] == pytest.approx(len(true), abs=2)


def test_short_gaps_that_break_the_long_intervals_do_not_raise_the_typical_rate():
    times_s = 0.5 + np.cumsum(np.tile([0.7, 0.9], 25))
    samples = drawn(times_s, RATE, times_s[-1] + 0.5)
    for start_s in times_s[::2]:
        samples[span(start_s + 0.5, start_s + 0.6)] = np.nan
    statistics = watch(samples).summary.statistics()
    assert (statistics.heart_rate_bpm, statistics.mean_bpm) == pytest.approx((75, 75), abs=1)


def test_the_typical_rate_passes_over_beats_with_no_rate_shown():
    intervals_s = np.array([np.nan, 1, 1, 1, 0.3, 0.3, 0.3, 0.3, 0.3])
    assert typical_bpm(intervals_s, np.array([np.nan] * 2 + [60.0] * 2 + [np.nan] * 5)) == 60
    assert typical_bpm(intervals_s, np.full(9, np.nan)) is None
