"""A board on a pty that notes when it wrote each sample."""

import os
import threading
import time
import tty
from contextlib import suppress

import numpy as np

from device_emulator.cable.wiring import wire_board
from monitor.core.recording import ReadOptions
from monitor.sources.simulated.emulated import as_block, open_device

TICK_S = 0.002
LENGTH_S = 90
SAME_MV = 1e-3


class TimedBoard:
    """Its bytes are made beforehand, so that it costs the window under test next to nothing."""

    def __init__(self, source):
        board = wire_board(open_device(source, ReadOptions()), "native")
        times_s = np.arange(0, LENGTH_S, TICK_S)
        self._ticks = [board.run_until(time_s) for time_s in times_s]
        twin = open_device(source, ReadOptions())
        rate = twin.settings.sample_rate
        self._sent = (times_s * rate).astype(int)
        self._values = as_block(twin, twin.read(round(LENGTH_S * rate))).lead(0).values
        self._written_s = []
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        self.port = os.ttyname(self._theirs)
        os.set_blocking(self._ours, False)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._thread.join()

    def times_of(self, values):
        """When the bytes of these consecutive samples were written."""
        starts = np.flatnonzero(np.abs(self._values - values[0]) < SAME_MV)
        for start in starts[starts <= len(self._values) - len(values)]:
            if np.abs(self._values[start : start + len(values)] - values).max() < SAME_MV:
                ticks = np.searchsorted(self._sent, start + np.arange(len(values)), side="right")
                return np.array(self._written_s)[ticks]
        raise ValueError("these are not the samples that were sent")

    def _run(self):
        began_s = time.monotonic()
        for tick, data in enumerate(self._ticks):
            if self._stopping.wait(began_s + tick * TICK_S - time.monotonic()):
                return
            self._written_s.append(time.monotonic())
            with suppress(BlockingIOError):  # a real board does not wait for its host either
                os.write(self._ours, data)
