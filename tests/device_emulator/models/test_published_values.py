"""Each model against values from an independent implementation of its source."""

import csv
import math

import numpy as np
import pytest
from scipy.signal import find_peaks

from device_emulator.models.gaussian import closed_form, discrete_step
from device_emulator.models.vanderpol import ecg_mv
from device_emulator.settings import parse_settings
from device_emulator.waves import add_up
from tests.device_emulator.playing import play


def close(expected):
    return pytest.approx(expected, rel=1e-5, abs=1e-9)


def model(text):
    return parse_settings(text).heart_model


def beat(text, count, rate):
    return add_up(model(text).waves(1.0), np.arange(count) / rate)


@pytest.fixture(scope="module")
def reference(data):
    with (data / "reference_beats.csv").open() as file:
        rows = list(csv.DictReader(file))
    return lambda name: (
        np.array(
            [(float(row["t_s"]), float(row["value"])) for row in rows if row["model"] == name]
        ).T
    )


REFERENCES = [
    ("tc", "piecewise"),
    ("segment_normal", "segments"),
    ("segment_example", "segments,preset=example"),
    ("transfer", "transfer"),
]


@pytest.mark.parametrize(("name", "text"), REFERENCES)
def test_reference_beat(reference, name, text):
    """The Gaussian's is periodic, so `test_gaussian_values` has it."""
    time_s, expected = reference(name)
    assert add_up(model(text).waves(1.0), time_s) == close(expected)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("tc", "piecewise"),
        ("segment_normal", "segments,sample_rate=1000"),
        ("segment_example", "segments,preset=example,sample_rate=1000"),
        ("transfer", "transfer,bpm=20,sample_rate=1000"),
        ("gaussian", "gaussian,bpm=60"),
    ],
)
def test_the_device_streams_the_reference_beat(reference, name, text):
    _, expected = reference(name)
    played = play(f"{text},variability=0", 10)
    start = played.indexes[2] - expected.argmax()
    assert played.mv[start : start + len(expected)] == pytest.approx(expected, abs=1e-5)


def test_piecewise_values():
    y = beat("piecewise", 500, 500)
    assert y[[120, 160, 260, 270, 280, 290, 400]] == close(
        [-0.00707372, 0.0997495, -0.00975361, 1.09994, 0.0118757, 0.0178540, -0.0178540]
    )
    assert y.sum() == close(46.2780)


def extreme(waves, time_s, sign=1):
    values = add_up(waves, time_s)
    at = (sign * values).argmax()
    return values[at], time_s[at]


def test_piecewise_extremes():
    extremes = [(0.1, 161.803), (-0.03, 249.549), (1.1, 270.069), (-0.06, 285), (0.4, 343.437)]
    for wave, (height, k) in zip(model("piecewise").waves(1.0), extremes, strict=True):
        time_s = np.arange(wave.start_s, wave.stop_s, 1e-6)
        assert extreme([wave], time_s, np.sign(height)) == close((height, k / 500))


def test_piecewise_keeps_its_qrs_and_stretches_the_rest_by_the_root_of_rr():
    p, q, _, s, t = model("piecewise").beat(0.25)
    assert (p.start_s, q.start_s, s.stop_s, t.stop_s) == close((-0.18, -0.06, 0.04, 0.15))


def test_segments_values():
    assert model("segments").published_bpm == close(60_000 / 885)
    y = beat("segments", 885, 1000)
    assert y.sum() == close(68.7483)
    assert y[[178, 291, 320, 348, 610, 685]] == close(
        [0.199970, -0.0999737, 0.7, -0.199947, 0.300304, 0.149508]
    )
    assert model("segments,preset=example").published_bpm == close(60_000 / 795)
    y = beat("segments,preset=example", 795, 1000)
    assert y[[209, 211, 239]] == close([-0.0198960, 0.0119482, 1.55])


def test_transfer_values():
    waves = model("transfer").waves(1.0)
    assert add_up(waves, np.array([0.1, 0.192, 0.2, 0.4])) == close(
        [0.118258, 0.419421, 0.558949, -0.0172866]
    )
    assert add_up(waves[1:], np.array([0.2])) == close([0.496129])
    assert add_up(waves[1:2], np.array([0.1919, 0.192])) == close([0, 0.352693])


def test_transfer_extremes():
    waves = model("transfer").waves(1.0)
    time_s = np.arange(0.1, 0.32, 1e-6)
    peaks = [(0.119911, 0.105118), (0.688755, 0.195965), (0.202709, 0.306400)]
    for wave, peak in zip(waves, peaks, strict=True):
        assert extreme([wave], time_s) == close(peak)
    assert extreme(waves, time_s) == close((0.753521, 0.195951))
    assert extreme(waves, time_s, -1) == close((-0.0507979, 0.212646))
    assert extreme(waves, time_s[time_s > 0.25]) == close((0.230910, 0.305941))


def test_transfer_bode():
    response = model("transfer").frequency_response(np.array([1.0, 10, 40]))
    assert 20 * np.log10(abs(response)) == close([10.3896, 2.89331, -4.51670])
    assert np.degrees(np.angle(response)) == close([99.6450, 159.074, -145.385])


def test_transfer_with_a_double_root_is_between_its_neighbours():
    low, double, high = (beat(f"transfer,T.c=40,T.d={d}", 600, 1000) for d in (399, 400, 401))
    assert double == pytest.approx((low + high) / 2, abs=1e-5)


def test_transfer_fibrillation_is_the_published_draw_cut_at_300_ms():
    from scipy.stats import kstest, truncnorm

    played = play("transfer,rhythm=af", 600)
    mean_s, spread_s = 60 / 90, 30 / 90
    published = truncnorm((0.3 - mean_s) / spread_s, np.inf, mean_s, spread_s)
    assert played.rr_s.min() >= 0.3 - 2e-4
    assert kstest(played.rr_s, published.cdf).pvalue > 0.01
    assert not played.mv[: played.indexes[0] - 3].any()  # no P


def test_gaussian_values(reference):
    phases = [0, -math.pi / 12, math.pi / 12, 0.1]
    assert closed_form(phases) == close([0.986682, -0.132372, -0.215623, 0.539236])
    assert closed_form(np.array(phases) + math.tau) == close(closed_form(phases))
    assert closed_form(np.linspace(-math.pi, math.pi, 500, endpoint=False)) == close(
        reference("gaussian")[1]
    )
    assert discrete_step(0.05, math.tau * 0.002) == close(-0.0619749)


@pytest.mark.parametrize(("where", "error_mv"), [(0.0, 0.0452), (0.5, 0.000711)])
def test_the_discrete_form_follows_the_closed_form(where, error_mv):
    step = math.tau / 500
    phases = -math.pi + step * np.arange(500)
    stepped = closed_form(phases[0]) + np.cumsum(discrete_step(phases + where * step, step))
    assert abs(stepped - closed_form(phases + step)).max() == pytest.approx(error_mv, rel=2e-3)


def rate_bpm(values, height):
    return 60_000 / np.diff(find_peaks(values[3000:], height=height)[0]).mean()


def test_vanderpol_values():
    trace = model("vanderpol").start("sinus", 22).run(20_000)
    ecg = ecg_mv(trace)
    assert (ecg[1000], ecg[5000], trace["SA"][5000]) == pytest.approx(
        (0.0471093, 0.00416086, -1.41789), abs=1e-5
    )
    peaks = find_peaks(ecg, height=0.4)[0]
    assert peaks[peaks > 1000][:3] == pytest.approx([1209, 2057, 2910], abs=1)
    assert np.diff(peaks[4:]).mean() == pytest.approx(852.25, abs=0.1)
    r = peaks[8]
    before, after = ecg[r - 300 : r - 100], ecg[r + 100 : r + 400]
    heights = ecg[r], ecg[r : r + 100].min(), before.max(), after.max()
    assert heights == pytest.approx((0.590, -0.028, 0.053, 0.141), abs=0.001)
    assert (300 - before.argmax(), 100 + after.argmax()) == pytest.approx((194, 221), abs=1)


@pytest.mark.parametrize(
    ("f", "bpm"), [(18, 62.0), (30, 85.2), (40, 101.2), (60, 128.4), (87, 159.2)]
)
def test_vanderpol_rates(f, bpm):
    trace = model("vanderpol").start("sinus", f).run(30_000)
    assert rate_bpm(trace["QRS"], 0.4) == pytest.approx(bpm, abs=0.1)
    assert 60 / play(f"vanderpol,SA.f={f},variability=0").rr_s.mean() == pytest.approx(bpm, abs=0.1)


def test_vanderpol_complete_block():
    trace = model("vanderpol").start("block3", 8.4).run(30_000)
    assert rate_bpm(trace["P"], 0.03) == pytest.approx(70.4, abs=0.1)
    assert rate_bpm(trace["QRS"], 0.4) == pytest.approx(50.0, abs=0.1)


def test_vanderpol_streams_the_unbroken_solution():
    whole = ecg_mv(model("vanderpol").start("sinus", 22).run(20_000))
    played = play("vanderpol,variability=0,sample_rate=1000", 10)
    first_r = 3400 + find_peaks(whole[3400:], height=0.4)[0][0]
    streamed = played.mv[played.indexes[0] :]
    assert streamed == pytest.approx(whole[first_r : first_r + len(streamed)], abs=1e-6)
