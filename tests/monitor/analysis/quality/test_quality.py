"""The signal's quality, mains hum, and the rate withheld with its reason."""

import numpy as np
import pytest

from benchmarks.reference.rhythms import labelled
from monitor.analysis.events import LeadState, Quality
from monitor.core.samples import Chunk
from tests.monitor.analysis.patients import RATE, beating, emulated, sine, span, watch, white

LENGTH = 30 * RATE
NO_HEART = {
    "flat line": (np.full(LENGTH, 0.3), "the signal is a flat line"),
    "hum": (sine(LENGTH, 50, 2), "there is only mains hum"),
    "white noise": (white(LENGTH, 0.5), "too much noise"),
    "random walk": (white(LENGTH, 0.03).cumsum(), "too much noise"),
    "swaying": (sine(LENGTH, 1.1, 2), "too much noise"),
}


@pytest.mark.parametrize("name", NO_HEART)
def test_a_signal_with_no_heart_has_no_rate_and_says_why(name):
    samples, reason = NO_HEART[name]
    seen = watch(samples)
    report = seen.summary.as_json()
    assert set(seen.rates(0)) == {None}
    assert (report["heart_rate_bpm"], report["beats"]) == (None, [])
    assert f"no heart rate: {reason}" in report["warnings"]
    assert set(seen.alarms) in ({"noisy"}, {"signal_lost"})


@pytest.mark.parametrize("name", NO_HEART)
def test_nor_has_it_as_bare_counts(name):
    report = watch(np.round(512 + 200 * NO_HEART[name][0]), unit="counts").summary.as_json()
    assert (report["heart_rate_bpm"], report["beats"]) == (None, [])


@pytest.mark.parametrize("name", ["em", "ma", "bw"])
def test_recorded_noise_has_no_rate(data, name):
    seen = watch(labelled("noise", name).samples[: 300 * 360], sample_rate=360)
    assert seen.summary.as_json()["heart_rate_bpm"] is None
    assert not {"vf", "vt"} & set(seen.alarms)


@pytest.mark.parametrize("mv", [1, -5])
def test_pacemaker_spikes_alone_have_no_rate(mv):
    samples = white(LENGTH, 0.005)
    samples[100::375] += mv
    assert set(watch(samples).rates(0)) == {None}


def test_pacemaker_spikes_that_the_heart_stops_following_are_asystole():
    samples = beating((80, 15), (0, 15))
    samples[round(16.25 * RATE) :: 375] += 5
    seen = watch(samples)
    assert 19.5 <= seen.alarms["asystole"] <= 23.5
    assert set(seen.rates(20.5)) == {None}


def test_noise_that_drowns_the_beats_withholds_the_rate_until_it_ends():
    samples = beating((80, 60))
    samples[span(15, 35)] += white(20 * RATE, 3)
    seen = watch(samples)
    assert {(each.bpm, each.quality) for each in seen.shown(22, 35)} == {(None, Quality.NOISY)}
    assert list(seen.alarms) == ["noisy"]
    assert seen.at(48).bpm == pytest.approx(80, abs=1)
    assert seen.at(48).quality is Quality.GOOD


def test_clipped_peaks_are_reported_and_still_counted():
    shown = watch(beating((80, 10)).clip(-0.6, 0.6), rails=(-0.6, 0.6)).at(9)
    assert (shown.quality, round(shown.bpm)) == (Quality.CLIPPED, 80)


@pytest.mark.parametrize("rate", [128, 250, 1000])
@pytest.mark.parametrize("hz", [50, 60])
def test_hum_is_found_with_its_frequency_though_the_clock_is_out(hz, rate):
    times_s = np.arange(10 * rate) / rate
    samples = np.interp(times_s * RATE, np.arange(10 * RATE), beating((80, 10))[: 10 * RATE])
    seen = watch(samples + sine(len(samples), 1.01 * hz, 0.1, rate), sample_rate=rate)
    assert seen.at(9).mains_hz == seen.summary.as_json()["mains_hz"] == hz


def test_noise_and_hum_too_small_to_see_are_not_reported_as_hum():
    samples = beating((80, 20))
    for other in (white(len(samples), 0.1), sine(len(samples), 50, 0.02)):
        assert {each.mains_hz for each in watch(samples + other).shown(5)} == {None}


def test_only_leads_off_ever_arrives():
    seen = watch(Chunk.of(np.zeros(LENGTH), leads_off=np.ones(LENGTH, bool)))
    assert list(seen.alarms) == ["leads_off"]
    assert seen.at(1.5).quality is Quality.LEADS_OFF
    assert seen.summary.warnings() == ["no heart rate: the leads are off"]


@pytest.mark.parametrize(("rate", "hz"), [(49, 60), (45, 50), (55, 50), (64, 60), (56, 60.3)])
def test_hum_that_folds_into_the_band_of_vf_is_only_hum(rate, hz):
    seen = watch(sine(40 * rate, hz, 2, rate) + white(40 * rate, 0.02), sample_rate=rate)
    assert list(seen.alarms) == ["noisy"]
    assert seen.at(30).reason == "there is only mains hum"


@pytest.mark.parametrize("name", ["ppg", "resp"])
def test_a_pulse_wave_or_breathing_is_said_to_be_no_ecg(data, name):
    other = labelled("not-ecg", name)
    seen = watch(other.samples, sample_rate=other.sample_rate, unit="counts")
    assert seen.summary.warnings() == ["no heart rate: this does not look like an ECG"]
    assert list(seen.alarms) == ["noisy"]
    assert seen.at(15).leads == (LeadState.NOT_ECG,)


@pytest.mark.parametrize("bpm", [335, 420, 600])
def test_a_small_animals_heart_is_too_fast_to_count(bpm):
    seen = watch(emulated("textbook,bpm=75", 120)[0], sample_rate=RATE * bpm / 75)
    assert seen.summary.warnings() == ["no heart rate: the beats are faster than 300 bpm"]
    assert list(seen.alarms) == ["noisy"]
