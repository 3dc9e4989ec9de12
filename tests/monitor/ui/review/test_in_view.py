"""What is shown beside a trace was measured on that stretch of it."""

import numpy as np
import pytest

from device_emulator.device import Device
from device_emulator.settings import parse_settings
from monitor.core.recording import Recording
from monitor.core.samples import Annotation, Block, Lead, SignalInfo
from monitor.core.text import duration_words
from monitor.formats import write_recording
from monitor.ui.theme import DARK
from tests.monitor.ui.support import (
    listed_events,
    notice,
    pixels_of,
    press,
    seconds_analysed,
    shown_rate,
)


def emulated(settings, seconds):
    device = Device(parse_settings(f"textbook,{settings}"))
    return device.to_mv(device.read(seconds * 500).counts)


@pytest.fixture(scope="module")
def two_halves(tmp_path_factory):
    """40 s at 60 bpm, and then 40 s of first-degree block at 45, with a second lost at 5 s."""
    values = np.concatenate([emulated("bpm=60", 40), emulated("bpm=45,condition=block1", 40)])
    values[2500:3000] = np.nan
    info = SignalInfo(name="x", sample_rate=500, leads=(Lead(name="II", unit="mV"),))
    path = tmp_path_factory.mktemp("halves") / "halves.hea"
    notes = [Annotation(0, "+", "(N"), Annotation(20_000, "+", "(BI")]
    write_recording(Recording.holding(info, Block.of(values)), path, notes)
    return path


@pytest.fixture
def window(view, until, two_halves):
    window = view(two_halves)
    until(lambda: window.context.monitoring.file.summary)
    return window


def milliseconds(label):
    return float(label.text().split()[0]) if "ms" in label.text() else 0


def test_the_panel_banner_and_beat_tab_follow_the_view_to_where_it_never_played(window, until):
    press(window, "3")
    for second, bpm, long_pr, alarm in ((70, 45, True, "!! Rate low"), (25, 60, False, "No alarm")):
        window.review.look_at(second * 500)
        assert shown_rate(window) == pytest.approx(bpm, abs=3)
        assert window.alarms.banner.heart.text() == f"In view: {alarm}"
        times = window.vitals.scope.text().removeprefix("In view ")
        until(lambda times=times: window.tabs.beat.scope.text() == f"Lead II, {times}")
        for values in (window.vitals.values, window.tabs.beat.values):
            assert (milliseconds(values["PR"]) > 210) == long_pr
            assert milliseconds(values["QRS"]) > 60


def test_the_detector_tab_shows_the_beats_in_view(window, until):
    press(window, "2")
    window.review.look_at(70 * 500)
    tab = window.tabs.detector
    until(lambda: tab.axis_title == "seconds before 1:12")
    times_s, energy = tab.curves["input"].getData()
    beats_s = window.context.monitoring.file.summary.beats().indexes / 500
    assert np.abs(beats_s - 72 - times_s[np.nanargmax(energy)]).min() < 0.25


def test_hrv_and_the_trend_follow_the_selection(window):
    window.review.select(45 * 500, 80 * 500)
    assert np.median(window.tabs.trend.beats.yData) == pytest.approx(45, abs=2)
    press(window, "4")
    assert window.tabs.hrv.scope.text() == "Selected, 0:45-1:20"
    assert np.median(window.tabs.hrv.points.getData()) == pytest.approx(60_000 / 45, rel=0.05)


def test_events_have_words_and_lengths_and_the_status_counts_the_whole_file(window, until):
    press(window, "5")
    window.tabs.events.search.setText("block")
    assert listed_events(window) == [("0:40", "40 s", "File's note", "First-degree heart block")]
    until(lambda: "500 lost" in window.status.text())
    assert "32 bit" not in window.status.text()


def test_the_overview_draws_an_episode_at_its_length(window, until):
    overview = window.review.overview
    until(lambda: "beats" in overview.findings)
    (low,) = [a for a in window.context.monitoring.file.summary.alarms if a.kind == "rate_low"]
    share = pixels_of(overview, DARK.danger)[2].mean()
    assert share == pytest.approx(1 - low.start / 40_000, abs=0.02)


def test_a_frozen_live_trace_tells_the_live_rate_from_that_in_view(view, until):
    window = view("sim:bpm=60", speed=20)
    until(lambda: seconds_analysed(window) > 20)
    press(window, "Space")
    source = window.context.monitoring.session.source
    source.change(parse_settings("bpm=145"))
    until(lambda: window.vitals.title.text().startswith("Live: 14"))
    until(lambda: window.alarms.banner.heart.text() == "Live: !! Rate high")
    assert window.vitals.scope.text().startswith("In view")
    assert shown_rate(window) == pytest.approx(60, abs=3)


def test_figures_on_an_assumed_rate_are_starred_until_it_is_set(view, until, tmp_path):
    np.savetxt(tmp_path / "bare.txt", emulated("bpm=60", 40)[::2], fmt="%.3f")
    window = view(tmp_path / "bare.txt")
    until(lambda: window.context.monitoring.file.summary)
    press(window, "End")
    assert window.vitals.rate.text().endswith("*")
    assert "* if sampled at 500 Hz" in window.vitals.quality.text()
    offers = window.context.notices.offers
    until(lambda: "250 Hz" in [button.text() for button in offers])
    next(button for button in offers if button.text() == "250 Hz").click()
    until(lambda: "250.0 Hz  |" in window.status.text() and window.context.monitoring.file.summary)
    press(window, "End")
    assert shown_rate(window) == pytest.approx(60, abs=3)
    assert notice(window) == ""


@pytest.mark.parametrize(
    ("seconds", "words"),
    [(0.84, "0.8 s"), (9.99, "10 s"), (59.7, "1 min 00 s"), (7800, "2 h 10 min")],
)
def test_durations_are_in_words(seconds, words):
    assert duration_words(seconds) == words
