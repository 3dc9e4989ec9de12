"""Redraw the manual's pictures of the window: python docs/screenshots.py"""

import math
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
    return window, window.context.monitoring


def wait_until(condition):
    while not condition():
        QTest.qWait(20)


def live():
    window, monitoring = show("sim:rhythm=pvc,muscle=0.01,seed=3", "dark", speed=2)
    wait_until(lambda: monitoring.vitals and monitoring.head > 59 * 500)
    save_screenshot(window, IMAGES / "monitor.png")
    window.close()


def review():
    generate(Path("arrest.hea"), "sim:scenario=arrest,muscle=0.01", duration=120)
    window, monitoring = show("arrest.hea", "paper", speed=1)
    wait_until(lambda: monitoring.file.summary and monitoring.live)
    window.review.look_at(monitoring.file.next_landmark(Landmark.ODD_BEAT, 0, forward=True))
    window.tabs.setCurrentWidget(window.tabs.events)
    QTest.qWait(200)
    middle = window.trace.picture.head - window.trace.span // 2
    beats = monitoring.file.summary.beats(middle - 50, math.inf).indexes
    first, second = (window.trace.picture.to_screen(i, 1.0).toPoint() for i in beats[:2])
    QTest.mousePress(window.trace, Qt.MouseButton.LeftButton, pos=first)
    QTest.mouseMove(window.trace, second)
    save_screenshot(window, IMAGES / "review.png")
    window.close()


if __name__ == "__main__":
    app = application(headless=True)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        live()
        review()
        os.chdir(IMAGES)
