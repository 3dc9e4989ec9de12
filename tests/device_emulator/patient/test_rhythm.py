import re

import numpy as np
import pytest
from scipy.signal import find_peaks, lombscargle, welch

from device_emulator.patient.rhythm import RHYTHMS
from tests.device_emulator.playing import play

P_BEFORE_R_S = 1 / 6  # the Gaussian model's, at 60 bpm


def steady(rhythm, duration_s=60):
    return play(f"rhythm={rhythm},bpm=60,variability=0", duration_s)


def width_s(played, number):
    """The QRS's width at a third of its height."""
    at = played.indexes[number]
    return (played.mv[at - 50 : at + 50] / played.mv[at] > 1 / 3).sum() / 500


def test_sinus_varies_with_breathing_and_more_slowly():
    played = play("", 300)
    assert 60 / played.rr_s.mean() == pytest.approx(72, abs=0.1)
    assert 0.01 < played.rr_s.std() < 0.03
    hertz = np.array([0.25, 0.1, 0.17])
    power = lombscargle(played.times_s[1:], played.rr_s - played.rr_s.mean(), 2 * np.pi * hertz)
    assert power[0] > power[1] > 20 * power[2]


def test_no_variability_is_a_metronome_that_never_drifts():
    played = play("bpm=77,variability=0", 3600, bits=10)
    expected_s = 0.5 + np.arange(len(played.times_s)) * 60 / 77
    assert abs(played.times_s - expected_s).max() < 1e-4


@pytest.mark.parametrize(("bpm", "shortest_s"), [(40, 0.3), (90, 0.3), (150, 0.3), (200, 0.225)])
def test_af_is_irregularly_irregular_and_never_too_short(bpm, shortest_s):
    rr_s = play(f"rhythm=af,bpm={bpm}", 400 * 60 / bpm).rr_s
    assert 60 / rr_s.mean() == pytest.approx(bpm, rel=0.04)
    assert rr_s.min() > shortest_s - 2e-4
    assert 0.18 < rr_s.std() / rr_s.mean() < 0.28
    assert abs(np.corrcoef(rr_s[1:], rr_s[:-1])[0, 1]) < 0.15


def test_af_has_f_waves_and_no_p():
    played = steady("af", 120)
    before_r = played.at(played.times_s[1:][played.rr_s > 0.7] - P_BEFORE_R_S)
    assert abs(before_r.mean()) < 0.01 < before_r.std()


@pytest.mark.parametrize(("rhythm", "pattern"), [("pvc", "(N{5,10}V)+N*"), ("bigeminy", "(NV)+N?")])
def test_a_ventricular_beat_is_early_and_wide_with_a_full_pause(rhythm, pattern):
    played = steady(rhythm)
    assert re.fullmatch(pattern, played.symbols)
    v = played.symbols.index("V")
    assert played.rr_s[v - 1] < 0.7
    assert played.rr_s[v - 1] + played.rr_s[v] == pytest.approx(2)
    assert width_s(played, v) > 2 * width_s(played, 0)
    assert played.at(played.times_s[v] + 0.25) < -0.3
    assert played.mv.argmax() in played.indexes


def test_an_atrial_beat_is_early_and_narrow_with_its_own_p_and_a_short_pause():
    played = steady("pac")
    a = played.symbols.index("A")
    assert played.rr_s[a - 1] < 0.75 < 1 < played.rr_s[a] < 2 - played.rr_s[a - 1] - 0.1
    assert width_s(played, a) == pytest.approx(width_s(played, 0), abs=0.003)
    assert played.at(played.times_s[a] - P_BEFORE_R_S) < -0.1


def test_a_pause_is_silent_and_shorter_than_asystole():
    played = steady("pause")
    assert set(played.rr_s.round(3)) == {1.0, 3.3}
    last = played.indexes[played.rr_s.argmax()]
    assert not played.mv[last + 300 : last + 1400].any()


@pytest.mark.parametrize(
    ("rhythm", "pr_s"), [("block", [0.167] * 3), ("wenckebach", [0.167, 0.257, 0.297])]
)
def test_second_degree_block_drops_the_qrs_of_every_fourth_p(rhythm, pr_s):
    played = steady(rhythm, 8)
    p_waves_s = 0.5 - P_BEFORE_R_S + np.arange(8)
    assert played.at(p_waves_s) == pytest.approx(0.25, abs=0.002)
    assert played.times_s - p_waves_s[[0, 1, 2, 4, 5, 6]] == pytest.approx(pr_s * 2, abs=0.001)


def test_in_complete_block_the_p_waves_keep_their_own_rate():
    played = play("rhythm=block3,variability=0")
    p_waves = played.mv - play("rhythm=block3,variability=0,P.height_mv=0").mv
    assert np.diff(find_peaks(p_waves, height=0.2)[0]) / 500 == pytest.approx(0.73, abs=0.003)
    assert 60 / played.rr_s == pytest.approx(36, abs=0.01)
    assert set(played.symbols) == {"E"}


def test_each_paced_beat_follows_a_spike_of_2_ms():
    played = play("rhythm=paced,sample_rate=2000", 9.5)
    assert set(played.symbols) == {"/"}
    spikes = (played.mv > 1).nonzero()[0].reshape(len(played.symbols), 4)
    assert (played.indexes - spikes[:, 0]) / 2000 == pytest.approx(0.08, abs=0.001)
    assert (played.mv[played.indexes] < -1).all()


def test_vt_is_fast_regular_and_wide():
    played = play("rhythm=vt")
    assert set(played.symbols) == {"V"}
    assert 60 / played.rr_s == pytest.approx(180, rel=0.02)
    assert width_s(played, 5) > 0.08


def test_vf_is_a_disordered_swing_near_5_hz():
    mv = play("rhythm=vf").mv
    hertz, power = welch(mv, 500, nperseg=1000)
    assert 4 <= hertz[power.argmax()] <= 6.5
    assert power.max() < 0.3 * power.sum()
    assert 0.2 < mv.std() < 0.5


def test_asystole_is_nearly_but_not_quite_flat():
    assert 0.01 < np.ptp(play("rhythm=asystole").mv) < 0.1


def test_the_bench_waveform_has_its_corners():
    played = play("rhythm=bench,qrs_mv=2,qrs_ms=80,t_mv=1.2,sample_rate=1000", 5)
    onset = played.indexes[1] - 35
    assert played.mv[onset + np.array([0, 35, 75, 80, 170, 260, 350])] == pytest.approx(
        [0, 1.75, -0.25, 0, 0, 1.2, 0], abs=1e-5
    )
    assert 60 / played.rr_s == pytest.approx(80)


def test_the_square_wave_is_1_mv_at_1_hz():
    assert play("rhythm=square", 10).mv == pytest.approx(
        np.tile(np.repeat([0, 1], 250), 10), abs=1e-6
    )


@pytest.mark.parametrize("name", [name for name, each in RHYTHMS.items() if each.rates_bpm])
def test_beats_stay_in_order_at_both_ends_of_the_range(name):
    for bpm in RHYTHMS[name].rates_bpm:
        played = play(f"rhythm={name},bpm={bpm},variability=5", 60)
        assert (played.rr_s > 0.17).all()
        assert (0.2 if name == "standstill" else 0.8) < abs(played.mv).max() < 2.4
