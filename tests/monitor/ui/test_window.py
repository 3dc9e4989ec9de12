"""The real window on real sources."""

import math
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, QSignalBlocker, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QDialog, QLabel, QSpinBox, QToolButton
from serial.tools.list_ports_common import ListPortInfo

import monitor
from monitor import sources
from monitor.analysis.events import Pattern, PatternChanged
from monitor.analysis.settings import AnalysisSettings
from monitor.sources.base import Battery
from monitor.ui.preferences import RECORDINGS_FOLDER, Preferences
from monitor.ui.signal_dialog import SignalDialog
from monitor.ui.theme import DARK, PAPER
from monitor.ui.trace.marks import MarkKind
from tests.monitor.ui.support import (
    click,
    listed_events,
    marks_in_view,
    notice,
    pixels_of,
    press,
    save_as,
    seconds_analysed,
    shown_rate,
)
from tests.support import EXAMPLE, missing, running, wait_until


def assert_monitors(window, until, bpm, seconds=8):
    until(lambda: seconds_analysed(window) > seconds and shown_rate(window))
    assert shown_rate(window) == pytest.approx(bpm, abs=6)
    until(lambda: len(marks_in_view(window)) >= 4)
    assert pixels_of(window.trace, DARK.trace).any(axis=0).mean() > 0.3
    assert pixels_of(window.trace, DARK.accent)[:40].sum() > 4 * 15


def test_the_emulator_shows_its_beats_and_rate(view, until):
    assert_monitors(view("sim:bpm=90", speed=10), until, 90)


@pytest.mark.parametrize("name", ["mitdb/100.dat", "layouts/tele.dat"])
def test_both_kinds_of_dat_file_replay_with_marks_and_a_rate(view, until, data, name):
    window = view(data / name, speed=10)
    assert_monitors(window, until, 75, seconds=12)
    until(lambda: marks_in_view(window, MarkKind.REFERENCE))


@pytest.mark.parametrize("port", [["--pty"], ["--tcp", "0"]], ids=["pty", "tcp"])
def test_the_emulator_is_monitored_over_a_real_transport(view, until, port):
    if port == ["--pty"] and sys.platform == "win32":
        missing("Windows has no ptys")
    with running("emulate", "sim:bpm=100", *port) as board:
        window = view(board.stdout.readline().strip())
        assert_monitors(window, until, 100, seconds=5)
        assert "uncalibrated" in window.status.text()
        painted = window.trace.painted
        with QSignalBlocker(window.timer):  # each read draws its own frame
            until(lambda: window.trace.painted > painted + 100)
        board.kill()
        until(lambda: window.message.heading.text() == "Disconnected")
        until(lambda: shown_rate(window) is None)


def test_a_dropped_file_replaces_the_source(view, until):
    window = view("sim")
    dropped = QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(str(EXAMPLE))])
    buttons = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, dropped, *buttons))
    until(lambda: "sinus.dat" in window.status.text())
    assert window.dock.isHidden()
    assert window.context.preferences.recent_sources == [str(EXAMPLE), "sim"]


def test_a_source_that_cannot_be_opened_says_why_and_leaves_the_old_one_running(view, until):
    window = view("sim")
    old = window.context.monitoring
    window.picker.setEditText("<b>absent</b>\x1b[2J.csv")
    press(window, "Ctrl+K")
    until(lambda: "error" in window.context.notices.label.text())
    assert "no file <b>absent</b>\\x1b[2J.csv" in window.context.notices.label.text()
    assert window.context.monitoring is old


def test_no_label_that_can_hold_outside_text_takes_markup(view):
    window = view("sim")
    holders = window.message, window.vitals, window.context.notices, window.statusBar()
    labels = [label for holder in holders for label in holder.findChildren(QLabel)]
    assert len(labels) > 10
    assert {label.textFormat() for label in labels} == {Qt.TextFormat.PlainText}


def test_the_picker_lists_presets_and_recent_sources(view, until):
    window = view("sim", preferences=Preferences(recent_sources=[str(EXAMPLE)]))
    window.picker.fill()
    assert window.picker.findData("auto") >= 0
    window.picker.activated.emit(window.picker.findData(str(EXAMPLE)))
    until(lambda: window.context.monitoring.replay)


def test_opening_the_list_and_leaving_it_opens_nothing(view):
    window = view(EXAMPLE)
    old = window.context.monitoring
    press(window, "Ctrl+L")
    window.picker.hidePopup()
    press(window, "Space")
    window.context.jobs.finish()
    assert window.context.monitoring is old


def test_a_note_does_not_move_the_trace(view, until):
    window = view(EXAMPLE)
    place = window.trace.mapTo(window, window.trace.rect().center())
    press(window, "Ctrl+Z")
    assert window.context.notices.remark.text() == "There is nothing to undo."
    frames = window.frames
    until(lambda: window.frames > frames + 2)
    assert window.trace.mapTo(window, window.trace.rect().center()) == place


def test_the_picker_lists_ports_with_their_boards_names(view, monkeypatch):
    port = ListPortInfo("/dev/ttyACM0", skip_link_detection=True)
    port.vid, port.pid = 0x2341, 0x0043
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [port])
    picker = view("sim").picker
    picker.fill()
    assert (picker.itemData(0), picker.itemText(0)) == (
        "/dev/ttyACM0",
        "/dev/ttyACM0  -  Arduino Uno R3",
    )


def test_with_no_source_the_trace_area_says_what_to_try(view):
    window = view("sim")
    press(window, "Ctrl+D", "Ctrl+D")
    assert window.message.heading.text() == "No source"
    assert shown_rate(window) is None


def test_nothing_of_a_cleared_source_stays(view, until):
    window = view("sim:mains=0.3", speed=10)
    until(lambda: window.trace.mains_hz)
    press(window, "Ctrl+D")
    trend = window.tabs.trend
    assert pixels_of(trend, DARK.accent).any()
    press(window, "Ctrl+D")
    assert not pixels_of(trend, DARK.accent).any()
    assert (window.trace.mains_hz, notice(window)) == (None, "")


def test_a_file_typed_with_a_tilde_is_remembered_where_it_is(view, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(EXAMPLE.parent))
    window = view(f"~/{EXAMPLE.name}")
    assert window.context.preferences.recent_sources == [str(EXAMPLE.resolve())]


def test_a_remedy_for_the_command_line_says_where_it_is_in_the_window(view):
    window = view("sim")
    window.context.notices.warn("it is uncalibrated; give --gain")
    assert notice(window).endswith("give --gain (here: Source > Signal options)")
    window.context.notices.offer({"Set it": lambda: None})
    assert notice(window).endswith("give --gain")


def test_a_replay_speed_that_is_not_listed_still_shows(view):
    box = view(EXAMPLE, speed=3).review.speed_box
    assert (box.currentIndex(), box.placeholderText()) == (-1, "3x")


def test_the_user_can_correct_the_column_rate_and_unit(view, until, tmp_path):
    samples = monitor.read_recording(EXAMPLE).samples
    table = np.column_stack([samples, 1000 * samples])
    np.savetxt(tmp_path / "two.csv", table, delimiter=",", header="ecg,other", comments="")
    window = view(tmp_path / "two.csv")
    until(lambda: "--sample-rate" in window.context.notices.label.text())
    press(window, "Ctrl+I")
    dialog = window.findChild(SignalDialog)
    dialog.channel.setCurrentText("other")
    dialog.rate.setValue(250)
    dialog.unit.setCurrentText("µV")
    dialog.accept()
    until(lambda: "other  |  250.0 Hz  |  mV" in window.status.text())
    np.testing.assert_allclose(
        window.context.monitoring.replay.recording.samples, samples, atol=1e-6
    )


def test_leads_off_gives_advice_a_technical_alarm_and_no_rate(view, until):
    window = view("sim:leads_off=1", speed=10)
    until(lambda: "Leads off" in window.alarms.banner.equipment.text())
    assert "LO+" in window.message.advice.text()
    assert shown_rate(window) is None
    assert window.alarms.banner.heart.text() == ""


def test_an_alarm_is_shown_acknowledged_silenced_and_listed(view, until):
    window = view("sim:bpm=150", speed=20)
    banner = window.alarms.banner
    until(lambda: banner.heart.text() == "!! Rate high")
    press(window, "C")
    until(lambda: "acknowledged" in banner.heart.text())
    press(window, "Z")
    until(lambda: "Silenced for 1:5" in banner.equipment.text())
    press(window, "5")
    ((_, lasts, *what),) = listed_events(window)
    assert lasts.endswith("so far") and what == ["Alarm", "Rate high"]
    table = window.tabs.events.table
    click(table.viewport(), table.visualRect(table.model().index(0, 0)).center())
    assert window.context.monitoring.frozen
    assert [mark.text for mark in marks_in_view(window, MarkKind.ALARM)] == ["Rate high"]


def test_rate_limits_can_be_set_while_it_runs(view, until):
    window = view("sim", speed=20)
    press(window, "Ctrl+T")
    dialog = window.findChild(QDialog)
    dialog.findChildren(QSpinBox)[0].setValue(100)
    dialog.accept()
    until(lambda: "Rate low" in window.alarms.banner.heart.text())
    assert window.context.preferences.rate_low_bpm == 100


def test_the_detector_tab_shows_the_state_machine_and_why_a_fixed_threshold_fails(view, until):
    window = view("sim:bpm=60", AnalysisSettings(detector="classic"), speed=20)
    tab = window.tabs.detector
    press(window, "2")
    until(lambda: "RISING" in tab.state.text())
    until(lambda: "FALLING" in tab.state.text())
    assert "swing 0.6" in tab.state.text()
    until(lambda: all(np.isfinite(curve.yData).any() for curve in tab.curves.values()))
    until(lambda: 6 <= len(marks_in_view(window)) <= 9)
    tab.slider.setValue(-40)
    until(lambda: len(marks_in_view(window)) > 12)
    tab.slider.setValue(100)
    until(lambda: not marks_in_view(window))


def test_the_trend_beat_and_hrv_tabs_fill(view, until):
    window = view("sim", speed=30)
    until(lambda: seconds_analysed(window) > 45)
    window.refresh_tabs()
    assert np.median(window.tabs.trend.average.yData) == pytest.approx(72, abs=3)
    for key, tab, name in (("3", window.tabs.beat, "QRS"), ("4", window.tabs.hrv, "SDNN")):
        press(window, key)
        until(lambda tab=tab, name=name: "ms" in tab.values[name].text())
    until(lambda: "ms" in window.vitals.values["PR"].text())


def test_every_action_has_a_key_of_its_own(view):
    actions = view("sim").context.menus.actions.values()
    keys = [key.toString() for action in actions for key in action.shortcuts()]
    assert all(action.shortcuts() for action in actions)
    assert "" not in keys
    assert len(set(keys)) == len(keys)


def test_choices_are_remembered_and_the_theme_changes(view, until):
    window = view("sim", speed=10)
    for key in "SGFWT":
        press(window, key)
    preferences = window.context.preferences
    assert (preferences.mm_per_s, preferences.mm_per_mv, preferences.filter) == (50, 5, "raw")
    assert (preferences.scrolling, preferences.theme) == (True, "paper")
    until(lambda: pixels_of(window.trace, PAPER.background).mean() > 0.5)


def test_it_fits_a_small_screen_on_every_tab(view):
    window = view(EXAMPLE)
    window.dock.show()
    assert window.minimumSizeHint().width() <= 1024
    assert window.minimumSizeHint().height() <= 600


def test_one_key_records_the_samples_beats_and_markers(view, until, tmp_path):
    window = view("sim", speed=10)
    until(lambda: shown_rate(window))
    press(window, "R")
    recording = window.context.monitoring.session.recording
    until(lambda: recording.length > 3000 and "REC 0:" in window.recording.lamp.text())
    assert window.recording.lamp.isVisible()
    press(window, "M")
    press(window, "R")
    assert window.recording.lamp.isHidden()
    (header,) = (tmp_path / RECORDINGS_FOLDER).glob("*.hea")
    saved = monitor.read_recording(header)
    live = window.context.monitoring.live.values(
        recording.position - saved.length, recording.position
    )
    np.testing.assert_array_equal(saved.samples, live)
    assert sum(label.is_beat for label in saved.annotations) >= 4
    assert "marker: 1" in [label.note for label in saved.annotations]


def test_a_live_session_is_exported_and_printed(view, until, tmp_path, monkeypatch):
    window = view("sim", speed=10)
    until(lambda: seconds_analysed(window) > 8)
    monkeypatch.setattr("monitor.ui.paper.dialog.PaperDialog.exec", lambda _: True)
    for key, name, kind in (("Ctrl+S", "x", "EDF+ (*.edf)"), ("Ctrl+P", "x.pdf", "PDF (*.pdf)")):
        suggested = save_as(monkeypatch, tmp_path / name, kind)
        press(window, key)
        until(lambda: "Saved" in notice(window))
        assert re.fullmatch(r"ecg_\d{8}_\d{6}_\w+\.(edf|pdf)", Path(suggested[0]).name)
    assert (tmp_path / "x.pdf").read_bytes().startswith(b"%PDF")
    exported = monitor.read_recording(tmp_path / "x.edf")
    live = window.context.monitoring.live.values(0, 4000)
    np.testing.assert_allclose(exported.samples[:4000], live, atol=1e-3)
    assert sum(label.is_beat for label in exported.annotations) >= 7


def test_an_error_in_a_background_thread_reaches_the_user(view, until, monkeypatch):
    window = view("sim", speed=10)
    until(lambda: shown_rate(window))
    monkeypatch.setattr(window.context.monitoring.session.source, "read", lambda: 1 / 0)
    until(lambda: window.message.heading.text() == "Stopped")
    assert "ZeroDivisionError" in window.context.notices.label.text()
    assert shown_rate(window) is None


def test_a_blocked_window_loses_nothing_and_catches_up(view, until, data):
    window = view(data / "layouts" / "sound_card.wav", speed=math.inf)
    session = window.context.monitoring.session
    recording = session.source.recording
    assert recording.sample_rate == 10_000
    wait_until(lambda: session.analysis.position == recording.length)
    until(lambda: window.trace.painted == recording.length and window.context.monitoring.ended)
    expected = monitor.detect_beats(recording.samples, recording.sample_rate)
    np.testing.assert_array_equal(session.summary.beats().indexes, expected)
    assert session.summary.lost_samples == 0


def test_every_button_stays_legible_as_the_theme_changes(view, until):
    window = view(EXAMPLE)
    buttons = [b for b in window.findChildren(QToolButton) if b.isVisible() and b.text()]
    assert {"Connect", "Record", "Freeze", "Silence", "Loop"} <= {b.text() for b in buttons}
    for theme in (PAPER, DARK, PAPER):
        press(window, "T")
        until(lambda theme=theme: window.palette().window().color().name() == theme.panel)
        ink = pixels_of(window, theme.text)
        ground = pixels_of(window, theme.panel) | pixels_of(window, theme.button)
        for button in buttons:
            corner = button.mapTo(window, button.rect().topLeft())
            area = np.s_[corner.y() :, corner.x() :]
            inside = np.s_[: button.height(), : button.width()]
            assert ink[area][inside].sum() > 10, button.text()
            assert ground[area][inside].mean() > 0.5, button.text()


def test_a_failed_export_says_so_and_no_longer_says_saving(view, until, tmp_path, monkeypatch):
    window = view("sim", speed=10)
    until(lambda: seconds_analysed(window) > 2)
    save_as(monkeypatch, tmp_path / "absent" / "x.csv")
    press(window, "Ctrl+S")
    until(lambda: "error" in notice(window))
    assert "Saving" not in notice(window)


def test_a_missing_sound_device_shows_before_any_alarm(view, until, monkeypatch):
    import miniaudio

    def refuse(**_):
        raise miniaudio.MiniaudioError("no device")

    monkeypatch.setattr(miniaudio, "PlaybackDevice", refuse)
    window = view("sim")
    until(window.alarms.banner.no_sound.isVisible)


def test_a_password_reaches_neither_the_screen_nor_the_settings(view, until, monkeypatch):
    opened = []

    def open_source(name, options):
        opened.append(name)
        return sources.open_source("sim", options)

    monkeypatch.setattr("monitor.ui.source_picker.open_source", open_source)
    window = view("sim")
    window.picker.setEditText("mqtt://ann:s3cret@127.0.0.1/ecg")
    press(window, "Ctrl+K")
    until(lambda: "mqtt://127.0.0.1/ecg" in window.windowTitle())
    press(window, "Ctrl+I")
    texts = [label.text() for label in window.findChildren(QLabel)]
    texts += [window.windowTitle(), window.picker.currentText(), str(window.context.preferences)]
    assert not [text for text in texts if "s3cret" in text]
    window.findChild(SignalDialog).accept()
    until(lambda: len(opened) == 2)
    assert set(opened) == {"mqtt://ann:s3cret@127.0.0.1/ecg"}


def test_the_picker_searches_for_bluetooth_devices_only_when_asked(view, until, monkeypatch):
    asked = []

    def nearby(scheme):
        asked.append(scheme)
        return [("ble:Polar H10 7A", "Polar H10")]

    monkeypatch.setattr(sources, "nearby_devices", nearby)
    picker = view("sim").picker
    picker.fill()
    assert not asked
    picker.activated.emit(picker.findText("Search for Bluetooth devices..."))
    until(lambda: picker.findData("ble:Polar H10 7A") >= 0)
    assert asked == ["ble"]
    picker.hidePopup()


def test_a_network_address_in_the_list_is_offered_for_editing_and_not_opened(view):
    window = view("sim")
    picker, old = window.picker, window.context.monitoring
    picker.fill()
    picker.activated.emit(picker.findText("ws://", Qt.MatchFlag.MatchStartsWith))
    window.context.jobs.finish()
    assert picker.currentText() == "ws://192.168.4.1:81/"
    assert window.context.monitoring is old


def test_the_battery_shows(view, until, monkeypatch):
    window = view("sim")
    monkeypatch.setattr(window.context.monitoring.session.source, "read", lambda: [Battery(80)])
    until(lambda: "battery 80%" in window.status.text())


def test_a_pattern_is_named_and_is_no_alarm(view, until, monkeypatch):
    window = view("sim", speed=10)
    until(lambda: shown_rate(window))
    begun = PatternChanged(0, Pattern.BIGEMINY, active=True)
    monkeypatch.setattr(window.context.monitoring.session, "poll", lambda: [begun])
    until(lambda: window.alarms.banner.heart.text() == "No alarm    (bigeminy)")
