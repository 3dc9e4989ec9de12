import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import monitor
from benchmarks import denoising as bench
from benchmarks.reference import mitdb_p_waves
from monitor.analysis.denoising.denoiser import Denoiser, denoise
from tests.monitor.analysis.emulated_beats import emulate, pieces


def noisy(settings="gaussian", seconds=20, rate=500, snr_db=5):
    clean, beats = emulate(settings, seconds, rate)
    return clean, clean + bench.white_noise(clean, snr_db), beats


def test_gain_on_real_records_beats_the_reach_and_a_low_pass(data):
    gain_db = bench.mean_gain_db(monitor.denoise, snr_db=0)
    assert gain_db > 11
    assert gain_db > bench.mean_gain_db(bench.low_pass, snr_db=0) + 4


def test_clean_real_records_are_left_nearly_alone(data):
    for record in bench.RECORDS:
        clean = bench.first_minute(record)
        assert np.std(denoise(clean, bench.RATE) - clean) < 0.05 * clean.std()


@pytest.mark.parametrize(
    "model", ["gaussian", "transfer", "piecewise,bpm=150", "segments,rhythm=af"]
)
def test_a_clean_signal_is_unharmed(model):
    clean, _ = emulate(model, 20)
    assert np.abs(denoise(clean, 500) - clean).max() < 0.02


@pytest.mark.parametrize(
    ("model", "rate"),
    [
        ("gaussian", 125),
        ("gaussian", 2000),
        ("vanderpol", 250),
        ("gaussian,bpm=40", 500),
        ("gaussian,bpm=170", 500),
        ("segments,rhythm=af", 500),
    ],
)
def test_gain_at_other_rates_and_rhythms(model, rate):
    clean, _ = emulate(model, 30, rate)
    assert bench.gain_db(denoise, clean, bench.white_noise(clean, 5), rate) > 7


@pytest.mark.parametrize("rhythm", ["pvc", "bigeminy"])
def test_no_normal_beat_is_drawn_over_a_ventricular_one(rhythm):
    clean, samples, beats = noisy(f"gaussian,rhythm={rhythm}", 40)
    denoised = denoise(samples, 500)
    spans = [slice(beat.index - 40, beat.index + 100) for beat in beats[10:-1] if beat.label == "V"]
    assert len(spans) >= 3
    for span in spans:
        assert np.std((denoised - clean)[span]) <= 1.01 * np.std((samples - clean)[span])
    normal = [[beat.index] for beat in beats[10:-1] if beat.label == "N"] + np.arange(-100, 100)
    assert np.std((denoised - clean)[normal]) < 0.4 * np.std(samples - clean)


@pytest.mark.parametrize("snr_db", [0, 20])
def test_real_ventricular_beats_pass_through(data, snr_db):
    clean = bench.first_minute(119)
    _, peaks, has_p = mitdb_p_waves.load(119)
    qrs = peaks[~has_p & (peaks < len(clean) - 25), None] + np.arange(-25, 25)
    samples = clean + bench.white_noise(clean, snr_db)
    denoised = denoise(samples, bench.RATE)
    assert len(qrs) > 15
    assert np.array_equal(denoised[qrs], samples[qrs])
    assert np.std(denoised - clean) < 0.95 * np.std(samples - clean)


@pytest.mark.parametrize("rhythm", ["asystole", "vf", "vt"])
def test_nothing_is_drawn_on_an_arrest(rhythm):
    clean = np.concatenate([emulate("gaussian", 20)[0], emulate(f"gaussian,rhythm={rhythm}", 6)[0]])
    noise = np.random.default_rng(0).normal(0, 0.05, len(clean))
    denoised = denoise(clean + noise, 500)
    assert np.abs(denoised - clean)[10_000:].max() <= np.abs(noise).max() * 1.2
    assert np.array_equal(denoised[11_000:], (clean + noise)[11_000:])


@settings(max_examples=6)
@given(st.lists(st.integers(0, 900), min_size=1, max_size=5))
def test_any_chunking_gives_the_same_samples_a_fixed_delay_behind(sizes):
    _, samples, _ = noisy(seconds=12)
    samples[4000:4100] = np.nan
    denoiser, parts, count = Denoiser(500), [], 0
    for piece in pieces(samples, [*sizes, 17]):
        parts.append(denoiser.process(piece))
        count += len(piece)
        assert sum(map(len, parts)) == max(0, count - denoiser.delay_samples)
    np.testing.assert_array_equal(np.concatenate([*parts, denoiser.flush()]), denoise(samples, 500))


@pytest.mark.parametrize(("gain", "offset"), [(200, 512), (-1e-6, 0), (1, 1e6)])
def test_any_scale_and_offset(gain, offset):
    _, samples, _ = noisy()
    scaled = (denoise(gain * samples + offset, 500) - offset) / gain
    assert scaled == pytest.approx(denoise(samples, 500), abs=0.01)


def test_gaps_are_kept_and_do_not_spread():
    clean, samples, _ = noisy(seconds=30)
    samples[5000:6000], samples[7000], samples[7500] = np.nan, np.nan, np.inf
    denoised = denoise(samples, 500)
    assert np.array_equal(np.isnan(denoised), ~np.isfinite(samples))
    assert np.std((denoised - clean)[9000:]) < 0.4 * np.std((samples - clean)[9000:])


@pytest.mark.parametrize(
    "samples", [[], [1], [3] * 6000, [np.nan] * 6000, np.random.default_rng(0).normal(size=15_000)]
)
def test_a_signal_with_no_beats_passes_through(samples):
    np.testing.assert_array_equal(denoise(samples, 500), samples)


@pytest.mark.parametrize(("samples", "rate"), [(np.zeros((9, 2)), 500), ([0], 0), ([0], np.nan)])
def test_bad_input_is_refused(samples, rate):
    with pytest.raises(monitor.InputError):
        denoise(samples, rate)
