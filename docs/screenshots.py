"""Redraw the manual's pictures of the window: python docs/screenshots.py"""

import os
import tempfile
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from monitor.analysis.settings import AnalysisSettings
from monitor.cli.generate import generate
from monitor.session import open_session
from monitor.sources.base import SourceOptions
from monitor.ui.application import application
from monitor.ui.launch import open_window, save_screenshot
from monitor.ui.preferences import Preferences
from monitor.ui.timeline import Landmark

IMAGES = Path(__file__).resolve().with_name("images")


def show(source, theme, speed):
    options = SourceOptions(speed=speed)
    session = open_session(source, options, AnalysisSettings())
    window = open_window(source, options, session, Preferences(theme=theme))
    window.refresh_tabs()
    window.alarms.speaker.close()  # so that the pictures are the same with a sound device or none
    return window, window.context.monitoring


def wait_until(condition):
    while not condition():
        QTest.qWait(20)


def live():
    source = "sim:textbook,leads=3,rhythm=pvc,muscle=0.01,seed=3"
    window, monitoring = show(source, "dark", speed=2)
    wait_until(lambda: monitoring.vitals and monitoring.head > 59 * 500)
    save(window, "monitor.png")


def twelve_leads():
    window, monitoring = show("sim:textbook,leads=12,condition=stemi_inferior", "dark", speed=2)
    wait_until(lambda: monitoring.live)
    window.dock.hide()
    window.leads.show(range(12))
    wait_until(lambda: monitoring.vitals and monitoring.head > 16 * 500)
    save(window, "twelve_leads.png")


def review():
    generate(Path("arrest.hea"), "sim:textbook,scenario=arrest,muscle=0.01", duration=120)
    window, monitoring = show("arrest.hea", "paper", speed=1)
    wait_until(lambda: monitoring.file.summary and monitoring.live)
    odd = monitoring.file.next_landmark(Landmark.ODD_BEAT, 0, forward=True)
    window.review.put_cursor(odd, centre=True)
    window.tabs.setCurrentWidget(window.tabs.events)
    QTest.qWait(200)
    beats = monitoring.file.summary.beats(odd.index + 1).indexes
    first, second = (window.trace.picture.to_screen(i, 1.0).toPoint() for i in beats[:2])
    QTest.mousePress(window.trace, Qt.MouseButton.LeftButton, pos=first)
    QTest.mouseMove(window.trace, second)
    save(window, "review.png")


def save(window, name):
    save_screenshot(window, IMAGES / name)
    window.close()


if __name__ == "__main__":
    app = application(headless=True)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        live()
        twelve_leads()
        review()
        os.chdir(IMAGES)
