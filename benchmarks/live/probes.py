"""Measurements inside the real window. Each runs in a process of its own and prints JSON."""

import json
import math
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from PySide6.QtCore import QEventLoop, QTimer

from benchmarks.live.board import TimedBoard
from monitor.analysis.settings import AnalysisSettings
from monitor.session import Session, open_session
from monitor.sources import open_source
from monitor.sources.base import SourceOptions
from monitor.ui.application import application
from monitor.ui.launch import open_window
from monitor.ui.preferences import Preferences
from monitor.ui.trace.view import TraceView

HOUR = 3600 * 500
PAINTS = []
"""The time of each paint of the trace, and how many samples were then on the screen."""


def log_paints():
    paint = TraceView.paintEvent

    def logged(view, event):
        paint(view, event)
        PAINTS.append((time.monotonic(), view.painted))

    TraceView.paintEvent = logged


def run_for(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def run_until(condition):
    while not condition():
        run_for(0.1)


def show(session, name="sim"):
    """The window at 1280x720 with a 10 s trace, once the analysis is running."""
    window = open_window(name, SourceOptions(), session, Preferences())
    window.dock.hide()
    monitoring = window.context.monitoring
    run_until(lambda: window.tabs)
    run_until(lambda: monitoring.failure or (monitoring.vitals and monitoring.vitals.bpm))
    if monitoring.failure:
        raise RuntimeError(monitoring.failure)
    return window


def simulated(source="sim", speed=1.0, record=None):
    return open_session(source, SourceOptions(speed=speed), AnalysisSettings(), record)


def cpu(source, tab):
    """With every lead of the source in view."""
    log_paints()
    window = show(simulated(source), source)
    window.leads.show(list(window.leads.ticks))
    window.tabs.setCurrentIndex(int(tab))
    run_for(8)
    wall_s, cpu_s, frames = time.monotonic(), time.process_time(), len(PAINTS)
    run_for(15)
    wall_s = time.monotonic() - wall_s
    return {"cpu": (time.process_time() - cpu_s) / wall_s, "fps": (len(PAINTS) - frames) / wall_s}


class AfterAnHour:
    """A port's signal, behind an hour of the emulator's at full speed."""

    def __init__(self, port):
        self._hour = open_source("sim", SourceOptions(speed=math.inf))
        self._port, self._reads, self._source = port, HOUR // 32768 + 1, None

    @property
    def can_wait(self):
        return self._reads > 0

    def read(self):
        if self.can_wait:
            self._reads -= 1
            return self._hour.read()
        self._source = self._source or open_source(self._port, SourceOptions())
        return self._source.read()

    def close(self):
        self._source.close()


def latency(aged):
    log_paints()
    with TimedBoard("sim:muscle=0.02") as board:
        source = AfterAnHour(board.port) if int(aged) else open_source(board.port, SourceOptions())
        session = Session(source, AnalysisSettings())
        show(session, board.port)
        run_until(lambda: not source.can_wait)
        run_for(12)
        PAINTS.clear()
        run_for(20)
        session.release_source()
    times_s, painted = np.array(PAINTS).T
    indexes = np.arange(int(painted[0]), int(painted[-1]))
    sent_s = board.times_of(session.ring.read(indexes[0], indexes[-1] + 1)[1].lead(0).values)
    delays_ms = 1000 * (times_s[np.searchsorted(painted, indexes, side="right")] - sent_s)
    return {"median_ms": np.median(delays_ms), "p99_ms": np.percentile(delays_ms, 99)}


def stalls(*files):
    """The longest wait for a frame in the seconds after each kind of action."""
    window = show(simulated())
    run_for(12)
    ticks = []
    window.timer.timeout.connect(lambda: ticks.append(time.monotonic()))

    def longest_ms(actions, settle_s):
        ticks[:] = [time.monotonic()]
        for action in actions:
            action()
            run_for(settle_s)
        return 1000 * np.diff(ticks).max()

    sizes = (1024, 600), (1920, 1080), (1500, 800), (1280, 720)
    return {
        "resize": longest_ms([lambda s=size: window.resize(*s) for size in sizes], 0.5),
        "tab change": longest_ms(
            [lambda i=i: window.tabs.setCurrentIndex(i % 5) for i in range(1, 6)], 1
        ),
        "opening a file": longest_ms([lambda f=file: window.picker.open(f) for file in files], 5),
    }


def week():
    from monitor import read_recording

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "week"
        session = simulated("sim:textbook,leads=3,rhythm=pvc,muscle=0.02", math.inf, str(path))
        window = show(session)
        megabytes = []
        for hours in range(24, 8 * 24, 24):
            run_until(lambda hours=hours: session.summary.length >= hours * HOUR)
            memory = psutil.Process().memory_info()  # less mapped files, which come and go
            megabytes.append((memory.rss - memory.shared) / 1e6)
        window.close()
        recording = read_recording(path)
        recorded = sum(np.isfinite(each.values).all(axis=1).sum() for each in recording.blocks())
    analysed = session.summary.length - session.summary.lost_samples
    return {
        "daily_mb": np.polyfit(range(len(megabytes)), megabytes, 1)[0],
        "megabytes": np.round(megabytes).tolist(),
        "lost": int(session.ring.written - min(recorded, analysed)),
    }


def blocked(port):
    """The frames' counter tells of every sample that is lost."""
    from monitor import detect_beats

    session = simulated(port)
    window = show(session, port)
    time.sleep(5)
    run_for(5)
    window.close()
    values = session.ring.read(0, session.ring.written)[1].lead(0).values
    expected = detect_beats(values, session.info.design_rate)
    return {
        "samples": len(values),
        "lost": session.summary.lost_samples,
        "beats": len(expected),
        "missed": len(np.setdiff1d(expected, session.summary.beats().indexes)),
    }


if __name__ == "__main__":
    app = application()
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])), flush=True)
    os._exit(0)  # the window is still running
