"""Floors on patients that the networks never saw. `python -m benchmarks.alarms` has the whole."""

import pytest

from benchmarks import alarms
from benchmarks.alarms import Trial
from benchmarks.reference import beats as detector_data
from benchmarks.reference.rhythms import Labelled, all_leads
from monitor import detect_beats
from monitor.analysis.events import AlarmKind
from monitor.offline.scoring import TOLERANCE_S, Score, match_beats

pytestmark = pytest.mark.usefixtures("data")

SHIPPED_AND_HELD_OUT = pytest.mark.parametrize("held_out", [False, True])


def test_bedside_alarms():
    figures = alarms.bedside_alarms(Trial(seconds=40))
    assert figures["score"] >= 78
    assert figures["true VT alarms raised"] >= 32
    assert figures["false alarms raised, %"] <= 12


@SHIPPED_AND_HELD_OUT
def test_vf_and_vt_are_raised(held_out):
    figures = alarms.arrests(Trial(held_out, every=3))
    assert figures["VF and VT episodes caught"] == figures["VF and VT episodes"] > 10
    assert figures["VF time under alarm, %"] >= 90


def test_vt_under_pacemaker_spikes_is_raised_and_atrial_waves_alone_are_asystole():
    paced = Trial().analyze("vfdb", all_leads("vfdb", "602"))
    raised = alarms.active(paced.alarms, paced.length, *alarms.VENTRICULAR)
    assert raised[1482 * 250 : 1634 * 250].mean() > 0.9
    blocked = Trial().analyze("cudb-labelled", Trial(seconds=490).opening("cudb-labelled", "cu31"))
    assert {alarm.kind for alarm in blocked.alarms if alarm.kind in alarms.LETHAL} == {"asystole"}


@pytest.mark.parametrize(
    ("name", "start_s", "stop_s"), [("424", 1588, 1593), ("430", 525, 538), ("602", 1634, 1644)]
)
def test_asystole_after_a_shock_is_raised(name, start_s, stop_s):
    shocked = Trial().analyze("vfdb", Trial(seconds=stop_s).opening("vfdb", name))
    raised = alarms.active(shocked.alarms, shocked.length, AlarmKind.ASYSTOLE)
    assert raised[start_s * 250 :].any()


def test_escape_beats_after_pacing_stops_raise_the_low_rate_alarm():
    assert alarms.bedside_alarm_is_raised(Trial(seconds=40), "b494s")


def test_other_signals_seldom_get_a_lethal_alarm_or_a_rate():
    figures = alarms.other_signals(Trial(every=2))
    assert figures["all: a lethal alarm, %"] <= 3
    assert figures["RESP: a rate, %"] <= 3
    assert figures["not-ecg: a lethal alarm, %"] == figures["not-ecg: a rate, %"] == 0


def test_a_living_persons_bad_lead_is_seldom_asystole():
    assert max(alarms.bad_leads(Trial(held_out=False, every=2)).values()) <= 2


def test_handheld_strips_get_a_rate_and_seldom_a_lethal_alarm():
    figures = alarms.handheld_strips(Trial(every=8))
    assert figures["strips with a lethal alarm, %"] <= 0.4  # one strip of these
    assert figures["readable strips with no rate, %"] <= 1


def test_two_leads_are_no_worse_than_the_first():
    trial = Trial(every=3, seconds=600)
    both, first = (alarms.holters("mitdb", trial, first_lead=each) for each in (False, True))
    assert both["beat F1, %"] >= first["beat F1, %"] >= 99.8
    assert max(both["false lethal alarms"], first["false lethal alarms"]) <= 1
    assert both["rate withheld, % of beats"] <= 1
    assert both["rate wrong, % of beats"] <= 0.3


def test_beats_go_on_when_the_leads_take_turns_under_motion():
    figures = alarms.turns_under_motion(Trial(every=2, seconds=200))
    assert figures["beat F1, both leads, %"] >= 98 > 85 > figures["beat F1, first lead, %"]


def test_in_heavy_noise_the_rate_is_seldom_wrong_and_no_alarm_is_false():
    figures = alarms.one_noisy_lead(Trial())
    assert figures["rate wrong, % of beats"] <= 4
    assert figures["rate withheld, % of beats"] <= 20
    assert figures["false lethal alarms"] <= 1


def test_short_noisy_strips_keep_the_detectors_beats_and_mostly_get_a_rate():
    detected, listed, rated = Score(), Score(), []
    for case in detector_data.noise_stress(detector_data.WHOLE, "em", 6):
        for strip in (case.cut(start, start + 3600) for start in range(0, 200_000, 20_000)):
            recording = Labelled(case.name, strip.samples, 360).recording()
            report = Trial(held_out=False).analyze("mitdb", recording).as_json()
            marks = [360 * beat["time_s"] for beat in report["beats"]]
            listed += match_beats(strip.beats, marks, TOLERANCE_S * 360).score
            marks = detect_beats(strip.samples, 360)
            detected += match_beats(strip.beats, marks, TOLERANCE_S * 360).score
            rated.append(report["heart_rate_bpm"] is not None)
    assert listed.f1_percent >= detected.f1_percent - 0.1
    assert sum(rated) >= 0.9 * len(rated)
