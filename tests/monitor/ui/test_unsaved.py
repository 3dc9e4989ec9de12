"""No action drops a recording, a history or a marker without a word."""

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QInputDialog

from monitor.core.marks import as_marker
from monitor.formats import read_recording
from monitor.offline.review import Review
from monitor.ui import unsaved
from tests.monitor.ui.support import answer, notice, press, question, save_as, seconds_analysed
from tests.support import EXAMPLE


def test_connecting_to_the_running_source_changes_nothing(view):
    window = view("sim")
    old = window.context.monitoring
    press(window, "R", "Ctrl+K")
    assert "connected already" in notice(window)
    assert window.context.monitoring is old and old.session.recording


def test_another_source_stops_a_recording_only_when_the_user_agrees(view, until):
    window = view("sim")
    old = window.context.monitoring
    press(window, "R")
    window.picker.open(str(EXAMPLE))
    assert "will stop" in question(window).text()
    answer(window, "Cancel")
    window.draw_frame()
    assert old.session.recording and window.picker.currentText() == "sim"
    until(lambda: old.session.recording.length)
    window.picker.open(str(EXAMPLE))
    answer(window, "Open anyway")
    until(lambda: window.context.monitoring.replay and "Recorded" in notice(window))


def test_disconnecting_keeps_the_history_until_it_is_saved(view, until, tmp_path, monkeypatch):
    window = view("sim", speed=10)
    until(lambda: seconds_analysed(window) > 6)
    press(window, "M", "Ctrl+D")
    monitoring = window.context.monitoring
    assert monitoring.frozen and "disconnected" in window.status.text()
    assert not window.review.freeze.isEnabled()
    assert "Live" not in window.vitals.title.text()
    press(window, "Ctrl+D")
    assert question(window).text() == "A marker is not saved."
    save_as(monkeypatch, tmp_path / "kept.hea")
    answer(window, "Export first")
    until(lambda: "Saved" in notice(window))
    assert "marker: 1" in [each.note for each in read_recording(tmp_path / "kept.hea").annotations]
    press(window, "Ctrl+D")
    assert window.context.monitoring is None


@pytest.mark.parametrize(("quitting", "count"), [(False, 1), (True, 0)])
def test_a_boards_history_is_worth_a_question_but_not_on_quitting(view, until, quitting, count):
    window = view("sim", speed=30)
    monitoring = window.context.monitoring
    until(lambda: seconds_analysed(window) > unsaved.MIN_HISTORY_S)
    assert unsaved.at_stake(monitoring) == []
    monitoring.name = "COM3"
    assert len(unsaved.at_stake(monitoring, quitting=quitting)) == count


def test_quitting_asks_about_markers(view):
    window = view("sim")
    press(window, "M", "Ctrl+Q")
    answer(window, "Cancel")
    assert window.isVisible()


def test_markers_named_and_deleted_while_recording_are_kept_so(view, until):
    window = view("sim", speed=10)
    press(window, "R")
    recording = window.context.monitoring.session.recording
    until(lambda: recording.length > 1500)
    press(window, "M", "F2")
    dialog = window.findChild(QInputDialog)
    QTest.keyClicks(dialog.focusWidget(), "stood up\r")
    until(lambda: recording.length > 3000)
    press(window, "M", "Ctrl+Z", "R")
    window.context.jobs.finish()
    markers = Review(recording.path, read_recording(recording.path)).markers
    assert [as_marker(marker) for marker in markers] == ["stood up"]
