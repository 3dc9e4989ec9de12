"""Editing beats, and what follows from it."""

import shutil

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from monitor.analysis.events import AlarmKind
from monitor.analysis.settings import AnalysisSettings
from monitor.core.errors import InputError
from monitor.core.marks import as_marker, marker_annotation
from monitor.core.recording import ReadOptions, Recording
from monitor.formats import read_recording
from monitor.offline.analysed_file import analyze_file
from monitor.offline.corrections.shapes import beats_like
from monitor.offline.review import Review
from tests.monitor.offline.made_up import at, flat, summary_of
from tests.support import EXAMPLE

RECORDING = flat(100)
TRUE_S = np.cumsum(np.random.default_rng(0).uniform(0.76, 0.84, 120)).round(2)


@pytest.fixture
def review_of(tmp_path):
    (file := tmp_path / "run.csv").write_text("samples")

    def opened(times_s=TRUE_S, recording=RECORDING, **findings):
        review = Review(file, recording)
        review.set_analysis(summary_of(recording, times_s, **findings))
        return review

    return opened


def figures(summary):
    fields = summary.as_json()
    beats = [(beat["time_s"], beat["label"]) for beat in fields.pop("beats")]
    return fields | {"beats": beats, "corrections": None}


def test_a_corrected_summary_equals_that_of_a_perfect_detector(review_of):
    flawed_s = np.sort([*np.delete(TRUE_S, [30, 60]), TRUE_S[60] + 0.08, TRUE_S[90] + 0.3])
    review, perfect = review_of(flawed_s, labels={10: "V"}), summary_of(RECORDING, TRUE_S, {5: "S"})
    assert review.summary.hrv().rmssd_ms > 2 * perfect.hrv().rmssd_ms
    review.add_beat(at(TRUE_S[30]))
    review.move_beat(at(TRUE_S[60] + 0.08), at(TRUE_S[60]))
    review.delete_beats([at(TRUE_S[90] + 0.3)])
    review.relabel([at(TRUE_S[10])], "N")
    review.relabel([at(TRUE_S[5])], "S")
    assert figures(review.summary) == figures(perfect)
    assert_allclose(review.summary.beats().bpm, perfect.beats().bpm, atol=0.01)
    assert review.summary.lines()[-1] == (
        "Corrections: 1 beat added, 1 beat deleted, 1 beat moved, 2 beats relabelled"
    )


def test_corrections_hold_for_a_better_detector_that_marks_beats_elsewhere(review_of):
    first = review_of(np.sort([*np.delete(TRUE_S, 30), TRUE_S[90] + 0.3]))
    first.add_beat(at(TRUE_S[30]), "V")
    first.delete_beats([at(TRUE_S[90] + 0.3)])
    first.relabel([at(TRUE_S[5]), at(TRUE_S[6])], "S")
    beats = review_of(np.delete(TRUE_S + 0.04, 6)).summary.beats()
    expected_s = TRUE_S + 0.04
    expected_s[[6, 30]] = TRUE_S[[6, 30]]
    assert beats.indexes.tolist() == list(map(at, expected_s))
    assert {i: label for i, label in enumerate(beats.labels) if label != "N"} == {
        5: "S",
        6: "S",
        30: "V",
    }


def test_a_beat_that_is_nudged_far_leaves_no_other_behind(review_of):
    review, index = review_of(labels={20: "V"}), at(TRUE_S[20])
    for step in range(8):
        review.move_beat(index + 10 * step, index + 10 * step + 10)
    beats = review.summary.beats()
    assert (len(beats), beats.indexes[20], beats.labels[20]) == (len(TRUE_S), index + 80, "V")


def test_an_excluded_span_is_in_no_figure_and_no_interval_crosses_it(review_of):
    noisy_s = np.sort([*TRUE_S, *(TRUE_S[50:60] + 0.3)])
    review = review_of(noisy_s, alarms=[(AlarmKind.RATE_HIGH, 44, 52)])
    review.exclude(at(39), at(50))
    whole = review.summary.statistics()
    assert whole.beat_count == np.count_nonzero((TRUE_S < 39) | (TRUE_S >= 50))
    assert (whole.analysed_share, review.summary.alarms) == (0.89, [])
    assert max(whole.longest_rr_s, 60 / whole.lowest_bpm) < 0.85
    assert whole.highest_bpm < 79
    with pytest.raises(InputError, match="excluded"):
        review.add_beat(at(45))
    review.include(0, at(100))
    assert (review.summary.changes, len(review.summary.beats())) == (None, len(noisy_s))


def test_no_new_interval_spans_a_gap(review_of):
    review = review_of([1, 2, 3, 9, 10], flat(12, gap_s=(4.5, 7.5)))
    review.add_beat(at(4))
    review.add_beat(at(8))
    assert_array_equal(review.summary.beats().intervals / at(1), [np.nan, 1, 1, 1, np.nan, 1, 1])


def test_an_alarm_goes_when_its_cause_does(review_of):
    alarms = [(AlarmKind.PAUSE, TRUE_S[32], 30), (AlarmKind.VT, TRUE_S[84], 74)]
    run = dict.fromkeys(range(78, 84), "V")
    review = review_of(np.delete(TRUE_S, [30, 31]), labels=run, alarms=alarms)
    review.relabel([at(TRUE_S[80])], "N")
    assert len(review.summary.alarms) == 2
    review.add_beat(at(TRUE_S[30]))
    assert [alarm.kind for alarm in review.summary.alarms] == [AlarmKind.VT]
    review.relabel(map(at, TRUE_S[80:86]), "N")
    assert (review.summary.alarms, review.summary.changes.alarms_withdrawn) == ([], 2)


EDITS = st.tuples(st.sampled_from("admlx"), st.integers(0, 4999), st.integers(-90, 90))


@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(EDITS, max_size=12))
def test_any_edits_do_what_they_say_are_saved_and_can_be_undone(review_of, tmp_path, edits):
    review = review_of(TRUE_S[:20], recording := flat(20))
    states = [figures(review.summary)]
    for edit, place, shift in edits:
        beats = review.summary.beats().indexes
        beat = int(beats[place % len(beats)]) if len(beats) else 0
        to = place if edit == "a" else min(max(beat + shift, 0), 4999)
        if edit in "am" and len(beats) and not review.summary.excluded.holds(to):
            review.add_beat(to) if edit == "a" else review.move_beat(beat, to)
            assert to in review.summary.beats().indexes
        elif edit == "d":
            review.delete_beats([beat])
            assert review.summary.beats().indexes.tolist() == [i for i in beats if i != beat]
        elif edit == "l" and len(beats):
            review.relabel([beat], "V")
            assert review.summary.beats(beat, beat + 1).labels == ["V"]
        elif edit == "x":
            review.exclude(place, place + shift)
        assert (np.diff(review.summary.beats().indexes) >= at(0.14)).all()
    last = figures(review.summary)
    assert figures(review_of(TRUE_S[:20], recording).summary) == last
    for step, name, expected in [("undo", "undo_name", states[0]), ("redo", "redo_name", last)]:
        while getattr(review, name):
            getattr(review, step)()
        assert figures(review.summary) == expected
    while review.undo_name:
        review.undo()
    assert [file.name for file in tmp_path.iterdir()] == ["run.csv"]


def test_markers_are_named_and_deleted_before_any_analysis(tmp_path):
    own = marker_annotation(10, "stand"), marker_annotation(20, "sit")
    recording = Recording(info=RECORDING.info, length=99, load=RECORDING.load, annotations=own)
    (file := tmp_path / "run.csv").write_text("samples")
    review = Review(file, recording)
    review.set_marker(10, "stand up")
    review.delete_marker(20)
    review.set_marker(5, "caf\N{LATIN SMALL LETTER E WITH ACUTE}")
    markers = [(each.index, as_marker(each)) for each in Review(file, recording).markers]
    assert markers == [(5, "café"), (10, "stand up")]
    with pytest.raises(InputError, match="still being analysed"):
        review.add_beat(5)


def test_a_file_is_analysed_with_its_corrections_unless_told_not_to(tmp_path):
    file, usual = shutil.copy(EXAMPLE, tmp_path), (ReadOptions(), AnalysisSettings())
    recording, summary = analyze_file(file, *usual)
    review = Review(file, recording)
    review.set_analysis(summary)
    beat = summary.beats().indexes[3]
    assert abs(review.nearest_peak(beat + 20) - beat) <= 2
    review.relabel([beat], "V")
    fields = analyze_file(file, *usual).summary.as_json()
    assert (fields["ventricular_count"], fields["corrections"]["relabelled"]) == (1, 1)
    assert analyze_file(file, *usual, corrections=False).summary.as_json() == summary.as_json()
    assert (tmp_path / EXAMPLE.name).read_bytes() == EXAMPLE.read_bytes()


@pytest.mark.parametrize("record", ["119", "208"])
def test_one_shape_is_one_of_the_cardiologists_labels(data, record):
    recording = read_recording(data / "mitdb" / record)
    beats = [(each.index, each.symbol) for each in recording.annotations if each.is_beat]
    indexes, symbols = map(np.array, zip(*beats, strict=True))
    for symbol in "NV":
        own = indexes[symbols == symbol]
        like = beats_like(recording, range(len(recording.leads)), own[len(own) // 2], indexes)
        assert np.isin(own, like).mean() > 0.85
        assert np.isin(like, indexes[np.isin(symbols, [symbol, "F"])]).mean() > 0.99
