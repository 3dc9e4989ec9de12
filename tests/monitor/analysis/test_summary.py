"""What `analyze` prints."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from monitor.analysis.events import AlarmKind, Quality, Vitals
from monitor.analysis.pipeline import Pipeline
from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.summary import MAX_WARNINGS, Summary
from monitor.analysis.whole import analyze_recording
from monitor.core.recording import Recording
from monitor.core.samples import Block, Lead
from monitor.formats import read_recording
from monitor.formats.derived import excerpt
from tests.monitor.analysis.patients import RATE, beating, emulated, signal_info, watch, white
from tests.monitor.offline.made_up import INFO, at, flat, summary_of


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


def test_an_asystole_that_ends_is_the_longest_interval():
    summary = watch(beating((60, 15), (0, 8), (60, 15))).summary
    assert summary.statistics().longest_rr_s == pytest.approx(9, abs=1)
    assert summary.statistics().analysed_share > 0.9


def test_a_late_span_is_analysed_alone_and_as_in_the_whole(data):
    recording, span = (
        excerpt(read_recording(data / "mitdb/119"), 0, 110 * 360),
        (80 * 360, 100 * 360),
    )
    part, whole = (analyze_recording(recording, AnalysisSettings(), span=s) for s in (span, None))
    assert (part.first, part.length) == (20 * 360, 105 * 360)
    ours, theirs = part.beats(*span), whole.beats(*span)
    assert (list(ours.indexes), list(ours.labels)) == (list(theirs.indexes), list(theirs.labels))
    assert np.allclose(ours.marks, theirs.marks, atol=1, equal_nan=True)


def test_two_threads_give_what_one_pipeline_gives(data):
    recording = excerpt(read_recording(data / "mitdb/208"), 0, 600 * 360)
    pipeline, alone = Pipeline(recording.info, AnalysisSettings()), Summary(recording.info)
    alone.count(block := recording.block(0, recording.length))
    alone.add(pipeline.process(block) + pipeline.flush())
    assert len(list(recording.blocks())) > 2
    both = analyze_recording(recording, AnalysisSettings()).as_json(waves=True)
    assert both == alone.as_json(waves=True)
    assert both["intervals"]["qrs_ms"]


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
    for number in range(4 * MAX_WARNINGS):
        summary.warn(str(number // 2))
    assert summary.warnings() == [str(number) for number in range(MAX_WARNINGS)]


def test_the_rate_of_a_short_strip_does_not_lag(data):
    recording = read_recording(data / "awkward/slowing_strip.txt")
    fields = analyze_recording(recording, AnalysisSettings(waves=False)).as_json()
    assert fields["heart_rate_bpm"] == pytest.approx(76, rel=0.02)


def test_a_range_has_figures_of_its_own():
    times_s = [*np.arange(1, 40), *np.arange(42.5, 80, 0.5), 90, 91]
    summary = summary_of(flat(100), times_s, {50: "V", 60: "S"}, noisy_s=[(81, 89)])
    slow, fast, whole = (summary.statistics(at(a), at(b)) for a, b in ((0, 40), (45, 80), (0, 100)))
    assert (slow.heart_rate_bpm, slow.ventricular_count, slow.longest_rr_s) == (60, 0, 1)
    assert (fast.heart_rate_bpm, fast.mean_bpm, fast.ventricular_count) == (120, 120, 1)
    assert (whole.longest_rr_s, whole.analysed_share) == (3.5, 0.92)  # noise is no pause
    assert summary.lines(at(45), at(80))[0] == "Signal: 0:45 to 1:20 at 250 Hz"
    assert (summary.vitals_at(at(20)).bpm, summary.vitals_at(at(85)).bpm) == (60, None)


@pytest.mark.parametrize(
    ("quality", "seconds", "alarm", "share"),
    [
        (Quality.GOOD, 5, None, 1),
        (Quality.GOOD, 20, None, 0.8),
        (Quality.GOOD, 20, AlarmKind.ASYSTOLE, 1),
        (Quality.CLIPPED, 5, None, 0.95),
        (Quality.CLIPPED, 20, AlarmKind.VF, 1),
    ],
)
def test_time_with_no_rate_was_analysed_only_if_brief_or_explained(quality, seconds, alarm, share):
    summary = summary_of(flat(100), range(1, 50), alarms=[(alarm, 50, 50 + seconds)] * bool(alarm))
    summary.add([Vitals(at(50), None, quality, "why"), Vitals(at(50 + seconds), 60, Quality.GOOD)])
    assert summary.statistics().analysed_share == share
    assert summary.statistics(at(50), at(52)).analysed_share == (share == 1)


def test_hrv_carries_a_warning_only_where_the_rhythm_was_irregular():
    summary = summary_of(flat(100), np.arange(1, 100), alarms=[(AlarmKind.IRREGULAR, 60, 90)])
    warning = summary.as_json()["hrv"]["warning"]
    assert "irregular 30% of the time" in warning
    assert warning in summary.warnings()
    assert any(line.startswith("HRV") and warning in line for line in summary.lines())
    assert not summary.hrv(0, at(55)).warning


def test_each_lead_has_its_own_gaps_and_only_ecg_leads_are_used():
    leads = Lead(name="II", unit="mV"), Lead(name="V1", unit="mV")
    info = replace(INFO, leads=(*leads, Lead(name="Resp", unit="counts", is_ecg=False)))
    values, off = np.zeros((at(10), 3)), np.zeros((at(10), 3), bool)
    values[:5], off[at(2) : at(4), 1] = np.nan, True
    summary = summary_of(Recording.holding(info, Block.of(values, off)), [])
    fields = summary.as_json()
    assert (fields["leads"], fields["lost_samples"]) == (["II", "V1"], 5)
    assert fields["gaps"][1] == {"lead": "V1", "lost_samples": 5, "leads_off_samples": at(2)}
    assert summary.lines()[0].endswith("leads II V1, 5 samples lost, leads off for 2.0 s in V1")


@pytest.mark.parametrize("assumed", [False, True])
def test_what_rests_on_an_assumed_sample_rate_is_marked(assumed):
    summary = summary_of(replace(flat(30), info=replace(INFO, rate_assumed=assumed)), range(1, 30))
    fields = summary.as_json()
    assert fields["sample_rate_assumed"] is assumed
    assert ({"heart_rate_bpm", "hrv", "intervals"} <= set(fields["assumed_fields"])) is assumed
    marked = [line.split()[0] for line in summary.lines() if "assum" in line]
    assert marked == ["Signal:", "Heart", "Intervals", "HRV", "Alarms"] * assumed
