"""What `analyze` prints."""

import json
import re

import numpy as np

from monitor.analysis.summary import MOST_WARNINGS, Summary
from tests.monitor.analysis.patients import RATE, beating, emulated, signal_info, watch, white


def test_the_lines_name_the_rate_the_labels_and_the_alarms():
    samples, true = emulated("rhythm=pvc,variability=0", 65)
    ventricular = sum(beat.symbol == "V" for beat in true)
    lines = watch(np.append(samples, white(10 * RATE, 0.01))).summary.lines()
    assert lines[0] == "Signal: 1:15 at 500 Hz"
    assert lines[1].startswith("Heart rate: 72 bpm")
    assert f"{ventricular} ventricular, 0 other premature" in lines[2]
    assert lines[-1].startswith("Alarms: Asystole at 1:0")


def test_alarms_are_listed_in_the_order_that_they_came():
    line = watch(beating((40, 15), (80, 15), (40, 15), (0, 10))).summary.lines()[-1]
    assert re.fullmatch(r"Alarms: Rate low 2 times, first at 0:0.; Asystole at 0:4.", line)


def test_an_empty_signal_has_a_report():
    summary = Summary(signal_info())
    report = json.loads(json.dumps(summary.as_json(), allow_nan=False))
    assert (report["heart_rate_bpm"], report["beats"], report["alarms"]) == (None, [], [])
    assert report["warnings"] == ["no heart rate: the signal is too short"]
    assert summary.lines()[1] == "Heart rate: --"


def test_a_clean_signal_has_no_warning():
    assert watch(beating((60, 10))).summary.warnings() == []


def test_a_rate_that_is_often_withheld_earns_a_warning():
    summary = watch(np.append(beating((80, 20)), np.full(20 * RATE, np.nan))).summary
    [warning] = summary.warnings()
    assert warning.startswith("the heart rate was withheld 5")
    assert warning.endswith("samples are missing")
    assert summary.lost_samples == 20 * RATE


def test_real_beats_stay_listed_when_long_noise_follows():
    report = watch(np.append(beating((80, 15)), white(300 * RATE, 2))).summary.as_json()
    assert sum(beat["time_s"] < 15.6 for beat in report["beats"]) == 21


def test_warnings_are_not_repeated_and_do_not_pile_up():
    summary = watch(beating((60, 10))).summary
    for number in range(4 * MOST_WARNINGS):
        summary.warn(str(number // 2))
    assert summary.warnings() == [str(number) for number in range(MOST_WARNINGS)]
