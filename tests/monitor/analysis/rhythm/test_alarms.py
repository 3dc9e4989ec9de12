"""The alarms of the rate and the rhythm, and their order of precedence."""

import numpy as np
import pytest

from monitor.analysis.events import AlarmChanged, AlarmKind, Priority
from monitor.analysis.rhythm.alarms import Alarms
from monitor.analysis.settings import AnalysisSettings
from monitor.core.errors import InputError
from tests.monitor.analysis.patients import RATE, bare_counts, beating, emulated, watch

MODELS = ("gaussian", "piecewise", "segments", "transfer")


@pytest.mark.parametrize(
    "settings",
    [
        *MODELS,
        *(f"{model},amplifier=ad8232" for model in MODELS),
        "muscle=0.1,wander=0.3,mains=0.2",
    ],
)
def test_an_arrest_raises_vt_vf_and_asystole_in_order_within_8_s(settings):
    seen = watch(bare_counts(f"{settings},scenario=arrest", 115), unit="counts")
    for kind, onset_s in (("vt", 55), ("vf", 75), ("asystole", 100)):
        [(start_s, _)] = seen.episodes(kind)
        assert onset_s < start_s <= onset_s + 8
    assert set(seen.alarms) <= {"vt", "vf", "asystole", "rate_high"}
    assert set(seen.rates(83)) == {None}


@pytest.mark.parametrize("bpm", [110, 130, 195, 250])
def test_vt_at_any_rate_is_raised_within_8_s_and_ends(bpm):
    sinus = emulated("gaussian", 20)[0]
    seen = watch(np.concatenate([sinus, emulated(f"rhythm=vt,bpm={bpm}", 30)[0], sinus]))
    [(start_s, end_s)] = seen.episodes("vt")
    assert 20 < start_s <= 28
    assert 50 < end_s <= 60


@pytest.mark.parametrize("bpm", [150, 200, 250])
def test_a_narrow_tachycardia_is_only_a_high_rate(bpm):
    samples = np.append(emulated("gaussian", 20)[0], emulated(f"bpm={bpm}", 20)[0])
    assert list(watch(samples).alarms) == ["rate_high"]


@pytest.mark.parametrize(
    ("before", "after", "limits", "kind"),
    [
        (80, 130, {}, "rate_high"),
        (112, 124, {}, "rate_high"),
        (80, 40, {}, "rate_low"),
        (56, 48, {}, "rate_low"),
        (80, 120, {"rate_high_bpm": 100}, "rate_high"),
        (80, 56, {"rate_low_bpm": 60}, "rate_low"),
    ],
)
def test_a_rate_past_a_limit_is_raised_within_8_s_and_ends(before, after, limits, kind):
    seen = watch(beating((before, 15), (after, 15), (80, 21)), limits)
    [(start_s, end_s)] = seen.episodes(kind)
    assert 15.5 < start_s <= 23.5
    assert 30.5 < end_s < 45
    assert list(seen.alarms) == [kind]


def test_a_rate_that_hovers_about_its_limit_raises_one_alarm():
    assert (
        len(watch(beating(*[(122, 60 / 122 * 30), (118, 60 / 118 * 30)] * 3)).summary.alarms) == 1
    )


def test_limits_out_of_order_are_refused():
    with pytest.raises(InputError, match="out of order"):
        AnalysisSettings(rate_low_bpm=130)


@pytest.mark.parametrize("settings", ["bpm=60", "bpm=110", "bpm=150", "transfer", "muscle=0.1"])
def test_fibrillating_atria_raise_irregular_rhythm(settings):
    seen = watch(emulated(f"{settings},rhythm=af", 120)[0])
    [(start_s, end_s)] = seen.episodes("irregular")
    assert (start_s < 30, end_s) == (True, None)
    assert not {"vt", "vf", "asystole", "noisy"} & set(seen.alarms)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("rhythm", ["sinus,variability=2", "pvc", "bigeminy", "pac", "paced"])
def test_breathing_ectopic_beats_and_pacing_raise_nothing(model, rhythm):
    assert not watch(emulated(f"{model},rhythm={rhythm}", 90)[0]).alarms


def test_priorities_and_technical_alarms():
    high = {kind for kind in AlarmKind if kind.priority is Priority.HIGH}
    low = {kind for kind in AlarmKind if kind.priority is Priority.LOW}
    assert high == {"asystole", "vf", "vt"}
    assert low == {kind for kind in AlarmKind if kind.technical}
    assert low == {"leads_off", "noisy", "signal_lost"}


def test_a_condition_that_flickers_raises_nothing():
    alarms = Alarms()
    for second in range(20):
        assert not alarms.update(second, second, {AlarmKind.NOISY} if second % 3 else set())


def test_a_graver_alarm_ends_a_lesser_one_first():
    alarms = Alarms()
    alarms.update(0, 0, {AlarmKind.VT})
    assert alarms.update(1, 1, {AlarmKind.VT, AlarmKind.VF}) == [
        AlarmChanged(1, AlarmKind.VT, active=False),
        AlarmChanged(1, AlarmKind.VF, active=True),
    ]


def test_five_slow_beats_raise_the_low_rate_alarm_at_the_latest():
    assert watch(beating((75, 16), (47, 4 * 60 / 47), (75, 8))).alarms["rate_low"] < 22


def test_one_pause_is_not_a_low_rate():
    assert list(watch(beating((60, 15), (0, 3.5), (60, 15))).alarms) == ["pause"]


@pytest.mark.parametrize("bpm", [35, 180])
def test_no_rate_alarm_rests_on_a_guessed_sample_rate(bpm):
    seen = watch(beating((bpm, 20)), rate_assumed=True)
    assert (round(seen.at(19).bpm), seen.alarms) == (bpm, {})


def test_pacemaker_spikes_do_not_hide_vf():
    samples = np.append(emulated("textbook,rhythm=paced", 20)[0], emulated("rhythm=vf", 20)[0])
    samples[20 * RATE :: round(RATE * 60 / 70)] += 3
    seen = watch(samples)
    assert seen.alarms["vf"] < 28
    assert set(seen.rates(28)) == {None}
