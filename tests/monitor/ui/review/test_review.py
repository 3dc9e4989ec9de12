"""Freezing, scrolling back, jumping and measuring."""

import math

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from monitor.ui.theme import DARK
from monitor.ui.trace.marks import MarkKind
from tests.monitor.ui.support import marks_in_view, pixels_of, press, seconds_analysed, shown_rate
from tests.support import EXAMPLE


def test_a_frozen_trace_stands_still_while_monitoring_goes_on(view, until):
    window = view("sim", speed=20)
    monitoring = window.context.monitoring
    press(window, "Space")
    head, then_s = monitoring.head, seconds_analysed(window)
    until(lambda: seconds_analysed(window) > then_s + 10)
    assert window.trace.painted == head
    press(window, "Space")
    until(lambda: window.trace.painted > head + 5000)


def test_ten_minutes_of_a_live_session_can_be_scrolled_back(view, until):
    window = view("sim", speed=150)
    until(lambda: window.context.monitoring.head > 610 * 500)
    window.context.monitoring.session.release_source()
    until(lambda: seconds_analysed(window) > 610)
    press(window, "Home")
    assert window.context.monitoring.head == window.trace.span
    until(lambda: window.trace.painted == window.trace.span)
    assert pixels_of(window.trace, DARK.trace).any(axis=0).mean() > 0.9
    assert len(marks_in_view(window)) >= 7


def test_jumps_go_to_odd_beats_anywhere_in_a_file_and_play_goes_on_from_there(view, until, data):
    window = view(data / "mitdb" / "119.dat")
    monitoring = window.context.monitoring
    until(lambda: monitoring.file.progress is None)
    press(window, "End")
    assert monitoring.head == 650_000
    press(window, "Shift+O")
    middle = monitoring.head - window.trace.span // 2
    (true,) = [m for m in marks_in_view(window, MarkKind.REFERENCE) if abs(m.index - middle) < 54]
    assert true.text == "V"
    assert middle > 600_000
    until(lambda: shown_rate(window))
    start = monitoring.head - window.trace.span
    press(window, "Space")
    until(lambda: start < monitoring.position < middle)


def test_markers_can_be_set_and_found_again(view, until):
    window = view("sim", speed=20)
    press(window, "M")
    until(lambda: not marks_in_view(window, MarkKind.MARKER))
    press(window, "Shift+K")
    assert [mark.text for mark in marks_in_view(window, MarkKind.MARKER)] == ["Marker 1"]
    press(window, "K")
    assert window.context.notices.remark.text() == "No later marker."


def test_zoom_keeps_the_middle_and_ends_with_the_review(view, until, data):
    window = view(data / "mitdb" / "100.dat")
    window.review.look_at(100_000)
    span = window.trace.span
    press(window, "+")
    assert window.trace.span == pytest.approx(span / 2, abs=1)
    assert window.context.monitoring.head - window.trace.span // 2 == 100_000
    press(window, "Space")
    assert window.trace.span == span


def test_a_click_on_the_overview_seeks(view, until, data):
    window = view(data / "mitdb" / "100.dat")
    overview = window.review.overview
    QTest.mouseClick(overview, Qt.MouseButton.LeftButton, pos=overview.rect().center())
    until(lambda: window.context.monitoring.position > 320_000)
    assert window.context.monitoring.position < 345_000


def test_calipers_read_ms_mv_and_bpm_off_the_grid(view, until):
    window = view(EXAMPLE, speed=math.inf)
    until(lambda: window.context.monitoring.ended)
    for key in ("G", "G", "Space"):  # 10 mm/mV
        press(window, key)
    until(lambda: window.trace.picture and window.trace.picture.rows[0].level.mm_per_unit == 10)
    mm = window.trace.picture.frame.px_per_mm
    QTest.mousePress(window.trace, Qt.MouseButton.LeftButton, pos=QPoint(100, 60))
    QTest.mouseMove(window.trace, QPoint(100 + 20 * mm, 60 + 15 * mm))
    assert window.trace.overlay.calipers.reading(500, "mV") == "800 ms   1.50 mV   75 bpm"
    assert pixels_of(window.trace, DARK.warning).any()


def test_a_file_that_has_ended_can_loop(view, until):
    window = view(EXAMPLE, speed=50)
    monitoring = window.context.monitoring
    until(lambda: monitoring.ended)
    press(window, "L")
    until(lambda: monitoring.head > 2 * monitoring.file.stop)
    assert monitoring.session.summary.lost_samples == 0
