"""From opening a file, through corrections, to the report: with the mouse and the keys."""

import csv
import shutil

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QInputDialog

from monitor import analyze
from monitor.core.recording import Recording
from monitor.core.samples import Block, Lead, SignalInfo
from monitor.formats import read_recording, write_recording
from monitor.formats.derived import excerpt
from monitor.ui.report import print_report
from monitor.ui.trace.marks import MarkKind
from tests.monitor.ui.support import (
    LEFT,
    SHIFT,
    click,
    drag,
    listed_events,
    marks_in_view,
    notice,
    point_at,
    press,
    save_as,
    shown_rate,
)
from tests.support import EXAMPLE


@pytest.fixture
def opened(view, until):
    def open_file(path):
        window = view(path)
        until(lambda: window.context.monitoring.file.summary)
        return window

    return open_file


@pytest.fixture
def sinus(opened, tmp_path):
    window = opened(shutil.copy(EXAMPLE, tmp_path))
    press(window, "Home")
    return window


@pytest.fixture
def record_208(data, tmp_path):
    """Its first three minutes, with their annotations."""
    part = excerpt(read_recording(data / "mitdb" / "208.hea"), 0, 180 * 360)
    write_recording(part, tmp_path / "208.hea", part.annotations)
    return tmp_path / "208.hea"


def beats(window):
    found = window.context.monitoring.file.summary.beats()
    return dict(zip(found.indexes.tolist(), found.labels.tolist(), strict=True))


def test_home_shows_the_whole_first_screen_of_a_file_that_has_barely_played(sinus):
    assert sinus.vitals.scope.text() == "In view 0:00-0:10"


def test_a_beat_is_deleted_and_added_again_and_the_rate_follows(sinus):
    before, rate = beats(sinus), shown_rate(sinus)
    beat = list(before)[5]
    click(sinus.trace, point_at(sinus, beat + 10))
    press(sinus, "Del")
    assert before.keys() - beats(sinus).keys() == {beat}
    assert shown_rate(sinus) < rate - 3
    QTest.mouseDClick(sinus.trace, LEFT, pos=point_at(sinus, beat + 15))
    assert list(beats(sinus)) == pytest.approx(list(before), abs=2)
    assert shown_rate(sinus) == rate
    assert sum(mark.corrected for mark in marks_in_view(sinus)) == 1
    press(sinus, "Ctrl+Z", "Ctrl+Z")
    assert beats(sinus) == before
    press(sinus, "Ctrl+Y")
    assert beat not in beats(sinus)


def test_a_beat_is_moved_by_its_mark_and_by_keys(sinus):
    beat = list(beats(sinus))[5]
    drag(sinus.trace, point_at(sinus, beat, y=10), point_at(sinus, beat + 100, y=10))
    moved = list(beats(sinus))[5]
    assert moved == pytest.approx(beat + 100, abs=5)
    press(sinus, "Shift+Left")
    assert moved - 12 < list(beats(sinus))[5] < moved


def test_a_cursor_that_has_scrolled_away_changes_nothing(sinus):
    before = beats(sinus)
    press(sinus, ".", "+", "+", "End", "Del")
    assert beats(sinus) == before
    assert "Click a beat first" in notice(sinus)


def test_a_span_is_excluded_and_included_again(sinus):
    before = beats(sinus)
    drag(sinus.trace, point_at(sinus, 1000), point_at(sinus, 2500), SHIFT)
    assert sinus.vitals.scope.text().startswith("Selected 0:0")
    press(sinus, "X", "5")
    assert list(beats(sinus)) == [index for index in before if not 1000 <= index < 2500]
    assert [row[1:3] for row in listed_events(sinus)] == [("3.0 s", "Excluded")]
    click(sinus.trace, point_at(sinus, 1500))
    press(sinus, "X")
    assert beats(sinus) == before


def test_a_live_source_says_where_beats_are_corrected(view):
    window = view("sim")
    press(window, "Space", "J")
    assert "press R to record" in notice(window)


def test_record_208_from_opening_to_the_report(opened, until, record_208, tmp_path, monkeypatch):
    original = {file: file.read_bytes() for file in tmp_path.glob("208.*")}
    window = opened(record_208)
    press(window, "Home", "5")
    assert ("File's note", "Ventricular trigeminy") in [row[2:] for row in listed_events(window)]
    press(window, "M", "F2")
    assert [mark.text for mark in marks_in_view(window, MarkKind.MARKER)] == ["Marker 1"]
    QTest.keyClicks(window.findChild(QInputDialog).focusWidget(), "resting\r")
    window.tabs.events.kinds.setCurrentText("Markers")
    assert [row[2:] for row in listed_events(window)] == [("Marker", "resting")]

    true_v = np.array(
        [a.index for a in window.context.monitoring.file.references if a.symbol == "V"]
    )
    window.review.look_at(true_v[20])
    click(window.trace, point_at(window, true_v[20]))
    before = beats(window)
    press(window, "Ctrl+Shift+S")
    until(lambda: "of that shape" in notice(window))
    changed = [index for index, label in beats(window).items() if label != before[index]]
    near_a_true_v = [np.abs(true_v - index).min() < 54 for index in changed]
    assert len(changed) > 0.6 * len(true_v) and np.mean(near_a_true_v) > 0.9
    count = list(beats(window).values()).count("S")
    until(lambda: f"{count} S" in window.review.overview.findings)

    suggested = save_as(monkeypatch, tmp_path / "beats.csv")
    press(window, "Ctrl+Shift+B")
    until(lambda: "Saved" in notice(window))
    with (tmp_path / "beats.csv").open() as table:
        assert [row["label"] for row in csv.DictReader(table)] == list(beats(window).values())
    report = reported(window, until, monkeypatch, tmp_path / "report.pdf")
    assert report.figures.supraventricular_count == count
    assert suggested == [str(tmp_path / "208_beats.csv")]

    assert analyze(record_208).to_dict()["supraventricular_count"] == count

    corrected = beats(window)
    window.close()
    again = opened(record_208)
    assert beats(again) == corrected
    until(lambda: "S" in [mark.text for mark in marks_in_view(again)])  # as it plays, too
    assert {file: file.read_bytes() for file in original} == original


def reported(window, until, monkeypatch, path):
    """The report that Ctrl+R prints."""
    reports = []

    def printing(report, *given, **options):
        reports.append(report)
        print_report(report, *given, **options)

    monkeypatch.setattr("monitor.ui.report.print_report", printing)
    save_as(monkeypatch, path)
    press(window, "Ctrl+R")
    until(lambda: f"Saved {path}" in notice(window))
    assert path.read_bytes().startswith(b"%PDF")
    return reports[0]


def test_paroxysmal_af_from_opening_to_the_report(opened, until, data, tmp_path, monkeypatch):
    for file in (data / "af").glob("data_101_6.*"):
        shutil.copyfile(file, tmp_path / file.name)
    window = opened(tmp_path / "data_101_6.hea")
    press(window, "Home", "5")
    window.tabs.events.search.setText("irregular")
    table = window.tabs.events.table
    click(table.viewport(), table.visualRect(table.model().index(0, 0)).center())
    assert "Irregular rhythm" in window.alarms.banner.heart.text()
    before = window.context.monitoring.file.summary.statistics()
    press(window, "[", "PgDown", "]", "X")
    figures = reported(window, until, monkeypatch, tmp_path / "af.pdf").figures
    assert figures.analysed_s == pytest.approx(before.analysed_s - 10, abs=2)
    assert 0 < figures.irregular_share < before.irregular_share


def test_a_day_from_opening_to_the_report(opened, until, tmp_path, monkeypatch):
    """All but its first and last 20 s are lost, which makes it quick to analyse."""
    ends = read_recording(EXAMPLE).samples[::5]
    values = np.full(24 * 3600 * 100, np.nan)
    values[: len(ends)] = values[-len(ends) :] = ends
    info = SignalInfo(name="day", sample_rate=100, leads=(Lead(unit="mV"),))
    write_recording(Recording.holding(info, Block.of(values)), tmp_path / "day.hea")
    window = opened(tmp_path / "day.hea")
    overview = window.review.overview
    press(window, "Space")
    click(overview, QPoint(overview.width() // 2, 9))
    assert window.vitals.scope.text().startswith(("In view 11:5", "In view 12:0"))
    press(window, "End")
    assert shown_rate(window) == pytest.approx(72, abs=5)
    click(window.trace, point_at(window, list(beats(window))[-4]))
    press(window, "Shift+V")
    assert reported(window, until, monkeypatch, tmp_path / "day.pdf").figures.ventricular_count == 1


def test_hrv_is_tabled_between_markers(opened, until, record_208, tmp_path, monkeypatch):
    window = opened(record_208)
    press(window, "Home", "M", "End", "M")
    save_as(monkeypatch, tmp_path / "hrv.csv")
    press(window, "Ctrl+Shift+H")
    dialog = window.findChild(QInputDialog)
    dialog.setTextValue("Between markers")
    dialog.accept()
    until(lambda: "Saved" in notice(window))
    first, last = (marker.index / 360 for marker in window.context.monitoring.file.markers)
    with (tmp_path / "hrv.csv").open() as table:
        starts_s = [float(row["start_s"]) for row in csv.DictReader(table)]
    assert starts_s[-2:] == pytest.approx([first, last], abs=0.01)


def test_the_events_tab_scrolls_with_the_trace(opened, record_208):
    window = opened(record_208)
    table, rows = window.tabs.events.table, window.tabs.events.rows
    press(window, "5", "End")
    assert rows.entries[table.rowAt(0)].start > 90 * 360
    press(window, "Home")
    assert rows.entries[table.rowAt(0)].start < 10 * 360


def test_the_overview_selects_a_range(opened, record_208):
    window = opened(record_208)
    overview = window.review.overview
    drag(overview, QPoint(overview.width() // 3, 9), QPoint(overview.width() + 9, 9), SHIFT)
    start, stop = window.context.monitoring.selection
    assert (start, stop) == pytest.approx((60 * 360, 180 * 360), abs=100)
    count = sum(index >= start for index in beats(window))
    assert window.vitals.quality.text().startswith(f"{count} beats")
    press(window, "Esc")
    assert window.vitals.scope.text().startswith("In view")
