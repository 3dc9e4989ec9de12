import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.hrv import labelled_times_s, value_pairs
from monitor.analysis.rhythm.hrv import heart_rate_variability


def beat_times(seconds, lf_ms=40, hf_ms=20, rr_ms=900):
    times = [0.0]
    while (now := times[-1]) < seconds:
        swing_ms = lf_ms * np.sin(2 * np.pi * 0.1 * now) + hf_ms * np.sin(2 * np.pi * 0.27 * now)
        times.append(now + (rr_ms + swing_ms) / 1000)
    return np.array(times)


def hrv_of(times, abnormal=(), after_gap=()):
    beats = np.arange(len(times))
    return heart_rate_variability(times, ~np.isin(beats, abnormal), ~np.isin(beats, after_gap))


def test_the_values_agree_with_neurokit(data):
    for name, (ours, theirs) in value_pairs(labelled_times_s(103)).items():
        assert ours == pytest.approx(theirs, rel=0.1 if name in ("LF", "HF") else 1e-9)


def test_values_worked_by_hand():
    hrv = hrv_of(np.cumsum([0, *[0.8, 0.9] * 20]))
    assert hrv.nn_count == 40
    assert hrv.rows() == [
        ("SDNN", "51 ms"),
        ("RMSSD", "100 ms"),
        ("pNN50", "97.5%"),
        ("LF/HF", "--"),
    ]
    assert hrv.pairs_ms[:2] == pytest.approx(np.array([[800, 900], [900, 800]]))
    assert "2 minutes" in hrv.note


@pytest.mark.parametrize(("rate", "samples_in_50_ms"), [(360, 18), (500, 25)])
def test_a_step_of_exactly_50_ms_is_not_over_50_ms(rate, samples_in_50_ms):
    for extra, percent in ((0, 0), (1, 99)):
        indexes = np.cumsum([86_400 * rate, *[301, 301 + samples_in_50_ms + extra] * 50])
        assert hrv_of(indexes / rate).pnn50_percent == percent


@pytest.mark.parametrize("rr_ms", [500, 900, 1300])
@pytest.mark.parametrize(("lf_ms", "hf_ms"), [(40, 20), (15, 30)])
def test_lf_and_hf_are_the_true_powers_at_any_heart_rate(lf_ms, hf_ms, rr_ms):
    hrv = hrv_of(beat_times(300, lf_ms, hf_ms, rr_ms))
    assert hrv.lf_hf == pytest.approx((lf_ms / hf_ms) ** 2, rel=0.05)
    assert (hrv.lf_ms2, hrv.hf_ms2) == pytest.approx((lf_ms**2 / 2, hf_ms**2 / 2), rel=0.05)
    hz, density = hrv.spectrum.T
    assert np.trapezoid(density, hz) == pytest.approx(hrv.lf_ms2 + hrv.hf_ms2, rel=0.02)
    assert hz[density.argmax()] == pytest.approx(0.1 if lf_ms > hf_ms else 0.27, abs=0.005)


def test_ectopic_beats_gaps_and_pauses_are_left_out():
    times = beat_times(600)
    clean = hrv_of(times)
    times[[50, 200]] -= 0.3
    times[300:] += 1.5
    times[500:] += 5
    hrv = hrv_of(times, abnormal=[50, 200], after_gap=[300])
    assert hrv.nn_count == clean.nn_count - 6
    assert len(hrv.pairs_ms) == len(clean.pairs_ms) - 10
    assert (hrv.sdnn_ms, hrv.rmssd_ms) == pytest.approx((clean.sdnn_ms, clean.rmssd_ms), rel=0.01)
    assert hrv.lf_hf == pytest.approx(clean.lf_hf, rel=0.1)


@pytest.mark.parametrize("count", [0, 1, 2, 21])
def test_too_few_beats_give_no_values(count):
    hrv = hrv_of(beat_times(60)[:count])
    assert {text for _, text in hrv.rows()} == {"--"}
    assert hrv.note


def test_a_mostly_ectopic_rhythm_gives_no_values():
    assert hrv_of(beat_times(300), abnormal=range(60, 400, 2)).sdnn_ms is None


def test_lf_hf_is_withheld_for_a_broken_or_an_even_rhythm():
    for hrv in (hrv_of(beat_times(300), abnormal=range(0, 400, 8)), hrv_of(beat_times(300, 0, 0))):
        assert hrv.lf_hf is None
        assert hrv.sdnn_ms is not None
        assert hrv.note


@given(st.integers(0, 2**32), st.integers(0, 600), st.floats(0, 0.3))
def test_every_value_is_finite_or_explained(seed, count, spoiled):
    rng = np.random.default_rng(seed)
    hrv = heart_rate_variability(
        rng.exponential(0.8, count).cumsum(), *(rng.random((2, count)) > spoiled)
    )
    for value in (hrv.sdnn_ms, hrv.rmssd_ms, hrv.pnn50_percent, hrv.lf_hf):
        assert hrv.note if value is None else 0 <= value < np.inf
