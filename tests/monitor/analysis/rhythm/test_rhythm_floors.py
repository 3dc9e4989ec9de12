"""Accuracy floors on recordings. `python -m benchmarks.rhythm` prints the full figures."""

import pytest

from benchmarks import rhythm
from benchmarks.reference import beats as detector_data
from benchmarks.reference.rhythms import analyze
from monitor import detect_beats
from monitor.offline.scoring import TOLERANCE_S, Score, match_beats

pytestmark = pytest.mark.usefixtures("data")

FALSE_ALARMS = "false asystole, VF or VT alarms"
SHIPPED_AND_HELD_OUT = pytest.mark.parametrize("analyser", [rhythm.ours, rhythm.held_out])


def test_labels_alarms_and_the_rate_over_the_whole_of_mitdb():
    results = rhythm.run(rhythm.ours, rhythm.records("mitdb"))
    assert rhythm.label_figures(results)["V F1, %"] >= 92
    assert rhythm.false_alarm_figures(results)[FALSE_ALARMS] <= 5
    rates = rhythm.rate_figures(results)
    assert rates["rate withheld, % of beats"] <= 1
    assert rates["rate wrong, %"] <= 0.3
    raised = {strip.name: {alarm.kind for alarm in found.alarms} for strip, found in results}
    assert all("irregular" in raised[name] for name in ("201", "202", "210", "219", "221"))
    assert not any("irregular" in raised[name] for name in ("100", "106", "119", "200", "233"))
    assert "vt" in raised["205"]
    assert "vf" in raised["207"]
    assert {"pause", "asystole"} <= raised["232"]


@SHIPPED_AND_HELD_OUT
def test_vf_and_vt_are_raised(analyser):
    results = rhythm.run(analyser, rhythm.records("vf"))
    figures = rhythm.fibrillation_figures(results)
    assert figures["records with VF or VT raised"] >= 12
    assert 0 < figures["delay in cu01, s"] <= 8
    assert figures["VF and VT time under alarm, %"] >= 85
    assert rhythm.false_alarm_figures(results)[FALSE_ALARMS] <= 5


def test_in_heavy_noise_the_rate_is_seldom_wrong_and_no_alarm_is_false():
    results = rhythm.run(rhythm.held_out, rhythm.noise_stress("em", 0))
    rates = rhythm.rate_figures(results)
    assert rates["rate wrong, %"] <= 4
    assert rates["rate withheld, % of beats"] <= 20
    assert rhythm.false_alarm_figures(results)[FALSE_ALARMS] <= 1


def test_short_noisy_strips_keep_the_detectors_beats_and_mostly_get_a_rate():
    detected, listed, rated = Score(), Score(), []
    for case in detector_data.noise_stress(detector_data.WHOLE, "em", 6):
        for strip in (case.cut(start, start + 3600) for start in range(0, 200_000, 20_000)):
            report = analyze(strip.samples, 360).as_json()
            marks = [360 * beat["time_s"] for beat in report["beats"]]
            listed += match_beats(strip.beats, marks, TOLERANCE_S * 360).score
            marks = detect_beats(strip.samples, 360)
            detected += match_beats(strip.beats, marks, TOLERANCE_S * 360).score
            rated.append(report["heart_rate_bpm"] is not None)
    assert listed.f1_percent >= detected.f1_percent - 0.1
    assert sum(rated) >= 0.9 * len(rated)
