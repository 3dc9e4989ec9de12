"""Real programs on loopback, and a source that is read in real time."""

import os
import shutil
import socket
import subprocess
import threading
import time
from contextlib import contextmanager

import numpy as np

from monitor.core.samples import Block
from monitor.sources import open_source
from monitor.sources.base import SourceOptions
from tests.monitor.sources.rig import Log, heartbeat
from tests.support import missing, wait_until

LOOPBACK = "127.0.0.1"
RATE, PER_MESSAGE = 250, 10


def program(name):
    path = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
    return shutil.which(name, path=path) or missing(f"{name} is not installed")


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


@contextmanager
def started(*command, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(list(map(str, command)), **(quiet | options)) as process:
        try:
            yield process
        finally:
            process.kill()


def counts(n):
    """The readings of message `n`."""
    return heartbeat((PER_MESSAGE * n + np.arange(PER_MESSAGE)) / RATE).tolist()


def lines(n):
    return "".join(f"{count}\n" for count in counts(n)).encode()


@contextmanager
def sending(send):
    """Calls `send(n)` for each message as it falls due."""
    stopping, start_s = threading.Event(), time.monotonic()

    def run():
        n = 0
        while not stopping.wait(max(0, start_s + n * PER_MESSAGE / RATE - time.monotonic())):
            send(n)
            n += 1

    (thread := threading.Thread(target=run)).start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()


class Reader(Log):
    def __init__(self, source, **options):
        super().__init__()
        self.source = open_source(source, SourceOptions(**options))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.source.close()

    def until(self, condition):
        def is_true():
            self.note(time.monotonic(), self.source.read())
            return condition()

        wait_until(is_true, 60)
        return self

    def take(self, count):
        """Read until so many more samples have come, and return the main lead's."""
        before = len(self.values)
        return self.until(lambda: len(self.values) >= before + count).values[before:]

    def hear(self, words):
        """Read until it says this."""
        since = len(self.events)
        return self.until(
            lambda: any(words in str(e) for _, e in self.events[since:] if not isinstance(e, Block))
        )

    @property
    def values(self):
        values = self.signal.values
        return values[np.isfinite(values)]


def is_heartbeat(values, rate=RATE, scale=1):
    """Whether these are consecutive readings of the heart, with none lost or added."""
    beat = round(0.8 * rate)
    heart = scale * heartbeat(np.arange(beat + len(values)) / rate)
    windows = np.lib.stride_tricks.sliding_window_view(heart, len(values))
    # Where the beat begins anew, rounding decides which side a sample falls on.
    return bool((np.abs(windows - values).max(axis=1) <= 4 * scale).any())
