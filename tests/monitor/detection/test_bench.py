"""Bench tests after IEC 60601-2-27 and AAMI EC13, and failures that users report of other tools."""

from itertools import product

import numpy as np
import pytest
from scipy import signal

from device_emulator.models import MODELS
from monitor import detect_beats, read_recording
from monitor.analysis.events import Vitals
from monitor.analysis.pipeline import Pipeline
from monitor.analysis.settings import AnalysisSettings
from monitor.core.samples import Block, Lead, SignalInfo
from tests.monitor.detection.signals import RATE, bench, emulated, errors, times

RATES = (250.0, 360.0, 500.0, 1000.0)


def shown_rate(samples, rate):
    """For the signals in which the detector is known to find a stray beat: docs/detector.md."""
    info, chunk = (
        SignalInfo(name="bench", sample_rate=rate, leads=(Lead(unit="mV"),)),
        Block.of(samples),
    )
    events = Pipeline(info, AnalysisSettings()).process(chunk)
    return next((event.bpm for event in events if isinstance(event, Vitals) and event.bpm), None)


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("qrs_ms", [40, 60, 80, 100, 120])
def test_every_size_of_qrs_is_found_either_way_up(qrs_ms, rate):
    for qrs_mv in (0.2, -0.2, 5, -5):
        samples, peaks_s = bench(qrs_mv=qrs_mv, qrs_ms=qrs_ms, rate=rate)
        assert errors(samples, peaks_s, rate) == []
        assert errors(np.round(samples * 204.8), peaks_s, rate) == []


@pytest.mark.parametrize("qrs_ms", [40, 70, 100, 120])
@pytest.mark.parametrize("bpm", [20, 25, 30, 45, 60, 100, 150, 200, 240, 270, 300])
def test_every_rate_from_20_to_300_bpm(bpm, qrs_ms):
    # The narrowest QRS at the lowest rate is found only with a T wave: docs/detector.md.
    for t_mv, rate in product((0.2,) if (bpm, qrs_ms) == (20, 40) else (0, 0.2), (360.0, 500.0)):
        samples, peaks_s = bench(bpm, qrs_ms=qrs_ms, t_mv=t_mv, rate=rate)
        assert errors(samples, peaks_s, rate) == [], (qrs_ms, t_mv, rate)


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize(("t_shape", "tallest_mv"), [("sine", 1.5), ("ellipse", 1.2)])
def test_a_tall_t_wave_is_neither_counted_nor_marked(t_shape, tallest_mv, rate):
    for t_mv, bpm in product(np.linspace(0.2, tallest_mv, 5), (50, 80, 110)):
        samples, peaks_s = bench(bpm, t_mv=t_mv, t_shape=t_shape, rate=rate)
        assert errors(samples, peaks_s, rate) == [], (t_mv, bpm)


@pytest.mark.parametrize("bpm", [40, 120])
def test_a_step_in_rate_costs_no_beat(bpm):
    (before, early_s), (after, late_s) = bench(80, seconds=15), bench(bpm)
    assert errors(np.r_[before, after], np.r_[early_s, 15 + late_s]) == []


@pytest.mark.parametrize(("name", "bpm"), [("aami3a", 80), ("aami3b", 60)])
def test_both_beats_of_bigeminy_count(data, name, bpm):
    found_s = detect_beats(np.loadtxt(data / "ec13" / f"{name}.csv"), 720) / 720
    assert 4 * 60 / (found_s[4:] - found_s[:-4]) == pytest.approx(bpm, abs=2)


def test_drift_eight_times_the_qrs_makes_no_error():
    samples, peaks_s = bench(qrs_mv=0.5, seconds=40)
    for size_mv in (2, 4):
        drift = size_mv * signal.sawtooth(2 * np.pi * 0.1 * times(40), 0.5)
        assert errors(samples + drift, peaks_s) == []


@pytest.mark.parametrize("rate", [128.0, 200.0, *RATES])
@pytest.mark.parametrize("mains_hz", [50, 60, 49.8, 60.2])
def test_mains_hum_of_2_mv_makes_no_error(mains_hz, rate):
    samples, peaks_s = bench(rate=rate)
    for peak_mv, phase in product((1, 2), (0, 1, 2)):
        hum = peak_mv * np.sin(2 * np.pi * mains_hz * times(20, rate) + phase)
        assert errors(samples + hum, peaks_s, rate) == [], (peak_mv, phase)


def spikes(seconds, rate, bpm=70):
    return ((times(seconds, rate) + 0.5) % (60 / bpm) < 0.002).astype(float)


SPIKES_WITH_A_STRAY_BEAT = 0.5, 500.0, 0.01


@pytest.mark.parametrize(
    ("spike_mv", "rate", "noise_mv"),
    sorted({*product([0.5, 2, 5, -5], [*RATES, 4000.0], [0, 0.01])} - {SPIKES_WITH_A_STRAY_BEAT}),
)
def test_pacemaker_spikes_alone_are_no_beats(spike_mv, rate, noise_mv):
    for bpm in (60, 70, 100):
        noise = np.random.default_rng(1).normal(0, noise_mv, len(times(20, rate)))
        alone = spike_mv * spikes(20, rate, bpm) + noise
        assert len(detect_beats(alone, rate)) == 0, (noise_mv, bpm)
        samples, peaks_s = bench(seconds=10, rate=rate)
        assert errors(np.r_[samples, alone], peaks_s, rate) == [], (noise_mv, bpm)


@pytest.mark.parametrize("bpm", [60, 70, 100])
def test_small_pacemaker_spikes_in_noise_give_a_stray_beat_at_most_and_no_rate(bpm):
    spike_mv, rate, noise_mv = SPIKES_WITH_A_STRAY_BEAT
    noise = np.random.default_rng(1).normal(0, noise_mv, len(times(20, rate)))
    alone = spike_mv * spikes(20, rate, bpm) + noise
    samples, peaks_s = bench(seconds=10, rate=rate)
    assert len(detect_beats(alone, rate)) <= 1
    assert len(errors(np.r_[samples, alone], peaks_s, rate)) <= 1
    assert shown_rate(alone, rate) is None


@pytest.mark.parametrize("rate", [100.0, 250.0, 500.0])
def test_a_flat_line_hum_and_noise_have_no_beats(rate):
    random, time_s = np.random.default_rng(2), times(60, rate)
    white = random.normal(size=len(time_s))
    signals = {
        "zero": np.zeros(len(time_s)),
        "offset": np.full(len(time_s), 512.3),
        "ramp": 0.1 * time_s,
        "wander": np.sin(2 * np.pi * 0.3 * time_s),
        "50 Hz": np.sin(2 * np.pi * 50 * time_s + 1),
        "60 Hz": np.sin(2 * np.pi * 60 * time_s),
        "quantised hum": np.round(100 * np.sin(2 * np.pi * 50.1 * time_s + 1)),
        "hum in counts": np.round(200 * np.sin(314.16 * time_s)),
        "white": white,
        "uniform": random.uniform(size=len(time_s)),
    }
    counts = {name: len(detect_beats(samples, rate)) for name, samples in signals.items()}
    assert {name: count for name, count in counts.items() if count} == {}


def flicker(rate):
    return np.random.default_rng(2).normal(512, 0.4, len(times(60, rate))).round()


@pytest.mark.parametrize("rate", [250.0, 500.0])
def test_a_flicker_of_the_last_bit_has_no_beats(rate):
    assert len(detect_beats(flicker(rate), rate)) == 0


def test_at_100_hz_that_flicker_still_gives_no_rate():
    assert shown_rate(flicker(100.0), 100.0) is None


@pytest.mark.parametrize("noise_mv", [0, 0.005, 0.02])
@pytest.mark.parametrize("p_mv", [0, 0.1, 0.25])
def test_p_waves_that_go_on_in_asystole_are_no_beats(p_mv, noise_mv):
    for before, peaks_s in (emulated("", 12), bench(seconds=12)):
        from_p_s = (times(40) + 0.1) % 0.8 - 0.5
        bell, arch = (
            np.exp(-0.5 * (from_p_s / 0.022) ** 2),
            np.cos(np.pi * (from_p_s / 0.1).clip(-0.5, 0.5)),
        )
        for p_waves in (bell, arch):
            samples = np.r_[before, before[-1] + p_mv * p_waves]
            samples += np.random.default_rng(3).normal(0, noise_mv, len(samples))
            assert errors(samples, peaks_s) == []


@pytest.mark.parametrize("source", [bench, emulated])
@pytest.mark.parametrize("width_s", [0.004, 0.02, 0.1, 0.5])
def test_it_recovers_within_3_s_of_a_spike_20_times_the_qrs(source, width_s):
    for at_s in (1.2, 10.0, 10.3, 10.55):
        samples, peaks_s = source()
        samples[round(at_s * RATE) : round((at_s + width_s) * RATE)] += 20
        assert [t for t in errors(samples, peaks_s) if not at_s - 0.3 < t < at_s + 3] == []


@pytest.mark.parametrize("source", [bench, emulated])
@pytest.mark.parametrize("gain", [0.2, 5])
def test_it_recovers_within_3_s_of_a_fivefold_change_in_size(source, gain):
    for at_s in (4.0, 10.0, 10.3, 10.55):
        samples, peaks_s = source()
        samples[round(at_s * RATE) :] *= gain
        assert [t for t in errors(samples, peaks_s) if not at_s - 0.1 < t < at_s + 3] == []


@pytest.mark.parametrize("model", MODELS)
def test_every_model_is_found_at_every_rate(model):
    for bpm in (45, 72, 120, 200, 280):
        assert errors(*emulated(f"{model},bpm={bpm}"), tolerance_s=0.05) == [], bpm


@pytest.mark.parametrize(
    "rhythm",
    [
        "af",
        "af,bpm=160",
        "pvc",
        "bigeminy",
        "pac",
        "pause",
        "block",
        "wenckebach",
        "block3",
        "paced",
        "vt",
        "vt,bpm=250",
        "asystole",
        "square",
    ],
)
def test_every_rhythm_of_the_emulator_is_found(rhythm):
    for extra in ("", ",amplifier=ad8232", ",muscle=0.03,wander=0.3,mains=0.2"):
        assert errors(*emulated(f"rhythm={rhythm}{extra}", 30), tolerance_s=0.1) == [], extra


def test_a_strip_that_starts_at_a_rail_loses_only_the_beats_under_it():
    samples, peaks_s = emulated("mains=0.3,muscle=0.03", 10)
    for rail_mv, settling_s in product((5.5, -5.5), (0.1, 0.3, 0.8)):
        driven = samples + rail_mv * np.exp(
            (1 - times(10)[: len(samples)]).clip(max=0.5) / settling_s
        )
        assert errors(driven.clip(-5.5, 5.5), peaks_s[peaks_s > 1]) == []


@pytest.mark.parametrize(("name", "start_s", "stop_s"), [("cu15", 250, 400), ("cu12", 465, 480)])
def test_the_slow_wide_beats_of_a_failing_heart_leave_no_false_asystole(
    data, name, start_s, stop_s
):
    recording = read_recording(data / "vf" / name)
    found_s = detect_beats(recording.samples, recording.sample_rate) / recording.sample_rate
    assert (
        np.diff(np.r_[start_s, found_s[(found_s > start_s) & (found_s < stop_s)], stop_s]).max() < 4
    )
