"""The peer: a plain pyqtgraph scroller of a 10 s trace, which analyses nothing.

With `start` it exits on its first paint; with `cpu` it prints its CPU share and frame rate.
"""

import json
import os
import sys
import time
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt import QtCore

RATE, SHOWN = 500, 5000
WARM_UP_S, MEASURED_S = 3, 15


class Scroller(pg.PlotWidget):
    frames = 0

    def paintEvent(self, event):
        super().paintEvent(event)
        self.frames += 1
        if sys.argv[1] == "start":
            os._exit(0)


def main():
    example = Path(__file__).parents[2] / "examples" / "sinus.dat"
    signal = np.resize(np.loadtxt(example, delimiter=",", usecols=0), 60 * RATE)
    app = pg.mkQApp()
    plot = Scroller()
    plot.resize(1280, 720)
    plot.setRange(xRange=(0, SHOWN), yRange=(-1, 2))
    curve = plot.plot(signal[:SHOWN], pen=pg.mkPen("g", width=1))
    began_s, marks = time.monotonic(), []

    def scroll():
        start = int((time.monotonic() - began_s) * RATE)
        curve.setData(signal[start : start + SHOWN])

    def mark():
        marks.append(np.array([time.monotonic(), time.process_time(), plot.frames]))

    timer = QtCore.QTimer(interval=16, timerType=QtCore.Qt.TimerType.PreciseTimer, timeout=scroll)
    timer.start()
    QtCore.QTimer.singleShot(1000 * WARM_UP_S, mark)
    QtCore.QTimer.singleShot(1000 * (WARM_UP_S + MEASURED_S), app.exit)
    plot.show()
    app.exec()
    mark()
    wall_s, cpu_s, frames = marks[1] - marks[0]
    print(json.dumps({"cpu": cpu_s / wall_s, "fps": frames / wall_s}))


if __name__ == "__main__":
    main()
