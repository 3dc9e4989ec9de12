"""What a teacher looks for in each rhythm, on the samples of the textbook heart."""

import re

import numpy as np
import pytest
from scipy.signal import find_peaks

from device_emulator.patient.rhythm import RHYTHMS
from tests.device_emulator.calipers import BEFORE_MS, INFERIOR, Beat, largest, lone_beat, twelve

NO_P = ",".join(f"{wave}.{axis}_mv=0" for wave in ("P", "P2") for axis in "xyz")
NO_T = NO_P.replace("P", "T")


def p_waves(text, duration_s=12):
    """The rhythm, and what its P waves alone add to each lead."""
    played, without = twelve(text, duration_s), twelve(f"{text},{NO_P}", duration_s)
    return played, {lead: mv - without.leads[lead] for lead, mv in played.leads.items()}


def spikes_ms(played):
    return (np.diff(played.mv) > 0.5).nonzero()[0] + 1


@pytest.mark.parametrize(
    ("rhythm", "ratios"),
    [("flutter", {2}), ("flutter3", {3}), ("flutter4", {4}), ("flutter_varying", {2, 3, 4})],
)
def test_flutter_is_a_sawtooth_at_300_that_is_conducted_in_its_ratio(rhythm, ratios):
    played = twelve(f"rhythm={rhythm},{NO_T}")
    assert set((played.rr_s / 0.2).round(2)) == ratios
    assert Beat(played, 2).qrs_ms < 110
    before_qrs = played.indexes[1:, None] + np.arange(-260, -60)
    teeth = {lead: mv[before_qrs] for lead, mv in played.leads.items()}
    assert np.ptp(teeth["II"], axis=0).max() < 0.001
    assert all(teeth[lead].min() < -0.15 and teeth[lead].max() < 0.01 for lead in INFERIOR)
    assert -0.01 < teeth["V1"].min() < 0.08 < teeth["V1"].max()
    assert teeth["II"][0].argmin() > 130  # a slow fall, and a quick return
    if ratios == {4}:
        one_beat = played.mv[played.indexes[1] + 60 : played.indexes[2] - 50]
        assert np.diff(find_peaks(-one_beat, height=0.2)[0]).tolist() == [200] * 3


@pytest.mark.parametrize("rhythm", ["flutter", "flutter3", "flutter4"])
def test_the_atria_flutter_at_250_to_350_at_any_rate_that_can_be_set(rhythm):
    ratio = int(rhythm.removeprefix("flutter") or 2)
    assert all(250 <= ratio * bpm <= 350 for bpm in RHYTHMS[rhythm].rates_bpm)


@pytest.mark.parametrize("bpm", [150, 180, 250])
def test_svt_is_regular_and_narrow_with_a_false_s_and_a_false_r_prime(bpm):
    played, atrial = p_waves(f"rhythm=svt,bpm={bpm}", 4)
    assert 60 / played.rr_s == pytest.approx(bpm, rel=0.001)
    assert Beat(played, 0).qrs_ms < 110
    at = played.indexes[0]
    assert abs(atrial["II"][: at - 30]).max() < 0.01
    assert all(played.leads[lead][at + 55] < -0.05 for lead in INFERIOR)
    assert played.leads["V1"][at + 55] > 0.05


def test_a_junctional_rhythm_is_slow_and_narrow_with_an_inverted_p_just_before():
    played = twelve("rhythm=junctional")
    beat = Beat(played, 1)
    assert 60 / played.rr_s == pytest.approx(50)
    assert beat.qrs_ms < 110
    assert beat.pr_ms < 120
    assert all(beat.p_mv(lead) < -0.05 for lead in INFERIOR)


def test_in_wenckebach_the_pr_grows_and_the_rr_shortens_until_a_steady_p_is_dropped():
    played, atrial = p_waves("rhythm=wenckebach", 6.8)
    p_ms = find_peaks(atrial["II"], height=0.08)[0]
    assert np.ptp(np.diff(p_ms)) <= 1
    assert (len(p_ms), len(played.indexes)) == (8, 6)
    pr_ms = (played.indexes - p_ms[[0, 1, 2, 4, 5, 6]]).reshape(2, 3)
    assert (np.diff(pr_ms) > 30).all()
    assert played.rr_s[1] < played.rr_s[0] < played.rr_s[2] < 2 * played.rr_s[1]


@pytest.mark.parametrize(
    ("rhythm", "pattern"),
    [
        ("trigeminy", "(NNV)+N*"),
        ("couplets", "(N{5,10}VV)+N*"),
        ("multifocal", "(N{2,4}V)+N*"),
        ("idioventricular", "E+"),
    ],
)
def test_ventricular_beats_come_in_their_pattern_and_are_wide_with_no_p(rhythm, pattern):
    played, atrial = p_waves(f"rhythm={rhythm}", 19)
    assert re.fullmatch(pattern, played.symbols)
    first = re.search("[VE]", played.symbols).start()
    beat = Beat(played, first)
    assert beat.qrs_ms >= 120
    assert beat["II"][BEFORE_MS] * beat["II"][BEFORE_MS + 250] < -0.3
    assert not atrial["II"][played.indexes[first] - 300 : played.indexes[first]].any()
    assert played.rr_s[first - 1] < 0.6 if first else 20 <= 60 / played.rr_s[0] <= 40


def test_multifocal_beats_differ_in_shape_and_in_coupling():
    played = twelve("rhythm=multifocal")
    one, other = [at for at, symbol in enumerate(played.symbols) if symbol == "V"][:2]
    assert abs(played.rr_s[one - 1] - played.rr_s[other - 1]) > 0.05
    for lead in ("II", "V1"):
        assert np.prod(played.leads[lead][played.indexes[[one, other]]]) < -0.3


@pytest.mark.parametrize(
    ("rhythm", "signs"),
    [
        ("vt", {"V1": -1, "V6": 1, "aVF": 1}),  # from the right outflow tract
        ("paced", {"V1": -1, "I": 1, "aVF": -1}),  # from the right apex
        ("idioventricular", {"V1": 1, "I": -1}),  # from the left ventricle
    ],
)
def test_a_ventricular_beat_points_away_from_where_it_is_born(rhythm, signs):
    played = twelve(f"rhythm={rhythm}", 3)
    assert all(sign * played.leads[lead][played.indexes[1]] > 0.3 for lead, sign in signs.items())


def test_torsades_twists_in_bursts_that_follow_a_long_qt_and_a_pause():
    played = twelve("rhythm=torsades", 40)
    start, stop = re.search("(?<=NVN)V{20,}(?=N)", played.symbols).span()
    rates_bpm = 60 / played.rr_s[start : stop - 1]
    assert 150 < rates_bpm.min() < rates_bpm.max() < 250
    short, long, short_again = played.rr_s[start - 3 : start]
    assert long > 2 * max(short, short_again)
    assert Beat(played, 0).qt_ms / played.rr_s[0] ** 0.5 > 500
    for lead in ("I", "II", "V2"):
        peaks_mv = played.leads[lead][played.indexes[start:stop]]
        half_turns = np.diff(np.diff(np.sign(peaks_mv)).nonzero()[0])
        assert min(peaks_mv.max(), -peaks_mv.min()) > 0.8
        assert 5 <= half_turns.min() <= half_turns.max() <= 20


def test_vf_is_coarse_or_fine_and_no_lead_is_a_copy_of_another_or_flat():
    coarse, fine = twelve("rhythm=vf"), twelve("rhythm=vf_fine")
    swings_mv = [np.median(np.ptp(each.mv.reshape(-1, 250), axis=1)) for each in (coarse, fine)]
    assert swings_mv[0] > 0.6 > 0.2 > swings_mv[1] > 0.1
    assert min(mv.std() for mv in coarse.leads.values()) > 0.08
    assert abs(np.corrcoef(coarse.leads["II"], coarse.leads["V2"])[0, 1]) < 0.5


def test_the_f_waves_of_af_are_best_seen_in_v1():
    played = twelve("rhythm=af,bpm=40", 30)
    quiet = played.indexes[1:][played.rr_s > 1.2, None] + np.arange(-500, -60)
    sizes_mv = {lead: played.leads[lead][quiet].std() for lead in ("I", "II", "V1", "V5", "V6")}
    assert max(sizes_mv, key=sizes_mv.get) == "V1"


def test_ventricular_standstill_is_steady_p_waves_alone():
    played, atrial = p_waves("rhythm=standstill")
    assert not played.symbols
    assert (played.mv == atrial["II"]).all()
    assert np.diff(find_peaks(played.mv, height=0.08)[0]) == pytest.approx(833, abs=1)


@pytest.mark.parametrize(("rhythm", "spikes"), [("paced_atrial", 1), ("paced_dual", 2)])
def test_a_spike_leads_each_chamber_that_is_paced(rhythm, spikes):
    played = twelve(f"rhythm={rhythm}", 4.5)
    at_ms = spikes_ms(played).reshape(len(played.indexes), spikes)
    assert all(played.mv[at + 5 : at + 100].argmax() in range(45, 55) for at in at_ms[:, 0])
    assert (played.mv[at_ms[:, 0] + 55] > 0.08).all()
    if spikes == 1:
        assert Beat(played, 1).qrs_ms == lone_beat().qrs_ms
    else:
        assert np.diff(at_ms) == pytest.approx(170, abs=1)
        assert Beat(played, 1).qrs_ms > 120
        assert played.indexes - at_ms[:, 1] == pytest.approx(80, abs=1)


def test_without_capture_every_spike_is_on_time_and_some_have_no_qrs():
    played = twelve("rhythm=noncapture")
    at_ms = spikes_ms(played)
    assert np.diff(at_ms) == pytest.approx(857, abs=1)
    answers_mv = np.array([largest(played.mv[at + 5 : at + 200]) for at in at_ms])
    assert (answers_mv < -1).sum() == len(played.indexes) == len(at_ms) - (answers_mv == 0).sum()
    assert 2 <= (answers_mv == 0).sum() <= 4
