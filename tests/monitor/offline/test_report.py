import json
from dataclasses import replace

import pytest

from monitor.analysis.events import AlarmKind
from monitor.core.marks import marker_annotation
from monitor.offline.report import Report
from monitor.offline.report.examples import STRIP_S, examples
from monitor.offline.report.fields import as_json
from monitor.offline.report.figures import EctopicCounts
from tests.monitor.offline.made_up import INFO, at, eventful, flat, summary_of


def test_ectopic_beats_are_counted_as_singles_couplets_runs_and_patterns():
    fields = as_json(eventful())
    assert fields["ventricular"] == {
        "beats": 13,
        "singles": 4,
        "couplets": 2,
        "runs": 1,
        "longest_run_beats": 5,
        "bigeminy_episodes": 1,
        "trigeminy_episodes": 0,
    }
    assert (fields["ventricular_count"], fields["supraventricular"]["singles"]) == (13, 1)


def test_no_run_goes_on_across_a_gap():
    recording = flat(30, gap_s=(11.2, 11.8))
    figures = summary_of(recording, range(1, 30), dict.fromkeys(range(9, 13), "V")).statistics()
    counts = EctopicCounts.of(figures, "V")
    assert (counts.couplets, counts.runs) == (2, 0)


def test_extremes_pauses_and_burden():
    fields = as_json(eventful())
    assert (fields["highest_bpm"], fields["longest_rr_s"]) == (120, 3)
    assert 400 < fields["highest_bpm_at_s"] < 410
    assert fields["pauses"][0] == {"start_s": 300, "end_s": 303, "rr_s": 3}
    assert fields["irregular_episodes"] == [{"start_s": 500, "end_s": 860}]
    assert fields["analysed_percent"] == pytest.approx(100 * 7180 / 7200, abs=0.01)
    assert fields["irregular_percent"] == pytest.approx(100 * 360 / 7180, abs=0.01)
    assert max(point["highest_bpm"] for point in fields["trend"]) == 120


def test_the_hours_add_up_to_the_whole():
    fields = as_json(eventful())
    assert [(hour["start_s"], hour["end_s"]) for hour in fields["hours"]] == [
        (0, 3600),
        (3600, 7200),
    ]
    for name in ("beat_count", "ventricular_count", "supraventricular_count"):
        assert sum(hour[name] for hour in fields["hours"]) == fields[name]


def test_each_extreme_and_kind_of_event_is_in_its_strip():
    shown = {title: span for titles, span in examples(eventful()) for title in titles.split("; ")}
    for title, (start_s, stop_s) in {
        "Longest RR, 3.00 s": (300, 303),
        "Ventricular run, 5 beats": (101, 105),
        "Ventricular bigeminy, 5 beats": (151, 155),
        "Single supraventricular beat": (251, 251),
        "Irregular rhythm alarm, 6 min 00 s": (500, 500),
        "Could not be analysed, 20 s": (5000, 5001),
    }.items():
        assert shown[title][0] <= at(start_s) <= at(stop_s) < shown[title][1]
    assert {"Ventricular couplet", "Single ventricular beat", "Highest rate, 120 bpm"} < {*shown}
    assert {stop - start for start, stop in shown.values()} == {at(STRIP_S)}


def test_a_span_has_only_its_own_events_and_warnings():
    whole = eventful()
    markers = [marker_annotation(at(50), "in"), marker_annotation(at(200), "out")]
    fields = as_json(Report(whole.recording, whole.summary, markers, (at(40), at(120))))
    assert (fields["duration_s"], fields["ventricular_count"]) == (80, 5)
    assert (fields["alarms"], fields["warnings"]) == ([], [])
    assert fields["markers"] == [{"time_s": 50, "text": "in"}]
    assert all(40 <= strip["start_s"] < strip["end_s"] <= 120 for strip in fields["strips"])


@pytest.mark.parametrize("alarms", [[], [(AlarmKind.NOISY, 1, 9)]])
def test_with_no_beats_nothing_was_analysed(alarms):
    recording = flat(10)
    report = Report(recording, summary_of(recording, [], alarms=alarms))
    fields = json.loads(json.dumps(as_json(report), allow_nan=False))
    assert (fields["analysed_percent"], fields["mean_bpm"], fields["trend"]) == (0, None, [])
    assert len(fields["strips"]) == 1


def test_its_own_figures_are_marked_where_the_sample_rate_is_assumed():
    recording = replace(flat(30), info=replace(INFO, rate_assumed=True))
    marked = as_json(Report(recording, summary_of(recording, range(1, 30))))["assumed_fields"]
    assert {"mean_bpm", "pauses", "hours", "longest_rr_s"} < set(marked)
    assert "ventricular" not in marked
