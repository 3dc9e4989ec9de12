"""Publishing a session on Lab Streaming Layer: a stream of its leads, and one of its beats."""

import math
import socket
from collections import deque
from collections.abc import Iterable
from queue import SimpleQueue
from typing import Any

import numpy as np

from monitor.analysis.events import BeatFound
from monitor.channels.lsl_header import OWN_NAME
from monitor.core.ring_buffer import Cursor
from monitor.core.samples import Floats, SignalInfo
from monitor.session.acquisition import Acquisition
from monitor.sources.pacing import MAX_AT_ONCE
from monitor.sources.transports.lsl import load_pylsl

BEAT_MARKER = "R"
REMEMBERED_S = 5.0  # holds several bursts of the slowest device
MAX_SLEW = 0.002  # of the time that passes: an interval is never out by more
JUMP_S = 1.0  # stamps that are earlier than this were left behind by a pause
MAX_KNOWN = 8192  # stamps, two for each step: a beat is found long before they are forgotten


class SampleClock:
    """Gives each sample a time on the computer's clock: even, rising, and free of drift.

    A sample can arrive late but never early, so the stamps are steered towards the earliest of
    the recent arrivals.
    """

    def __init__(self) -> None:
        self._arrivals: deque[tuple[int, float]] = deque()
        self._known: deque[tuple[int, float]] = deque(maxlen=MAX_KNOWN)

    def note(self, count: int, now_s: float) -> None:
        """So many samples had arrived by now."""
        if not self._arrivals or count > self._arrivals[-1][0] + 1:
            self._arrivals.append((count - 1, now_s))
        while self._arrivals[0][1] < now_s - REMEMBERED_S and len(self._arrivals) > 1:
            self._arrivals.popleft()

    def stamp(self, start: int, stop: int, rate: float) -> Floats:
        """The times of samples start..stop, which follow those of the last call."""
        wanted_s = min(time_s + (start - index) / rate for index, time_s in self._arrivals)
        first_s = self._known[-1][1] + 1 / rate if self._known else -math.inf
        if wanted_s - first_s > JUMP_S:
            first_s = wanted_s
        span_s = (stop - start) / rate
        slew = min(max((wanted_s - first_s) / span_s, -MAX_SLEW), MAX_SLEW)
        stamps = first_s + (slew + np.arange(stop - start) * (1 + slew)) / rate
        self._known += (start, stamps[0]), (stop - 1, stamps[-1])
        return stamps

    def time_of(self, index: int, rate: float) -> float:
        """The stamp that a sample was given."""
        indexes, times_s = zip(*self._known, strict=True)
        return float(np.interp(index, indexes, times_s)) + min(index - indexes[0], 0) / rate


class LivePublishing:
    """A task with a cursor of its own. Any thread may `note`. Raises InputError without liblsl.

    A stream cannot change its rate, so the streams appear once the rate is known.
    """

    def __init__(self, acquisition: Acquisition) -> None:
        self.position = 0
        self._pylsl = load_pylsl()
        self._acquisition = acquisition
        self._clock = SampleClock()
        self._noted: SimpleQueue[int] = SimpleQueue()
        self._beats: deque[int] = deque()
        self._cursor: Cursor | None = None
        self._outlets: tuple[Any, Any] | None = None

    def note(self, events: Iterable[object]) -> None:
        """Publish the beats among these."""
        for event in events:
            if isinstance(event, BeatFound):
                self._noted.put(event.index)

    def step(self) -> bool:
        ring, info = self._acquisition.ring, self._acquisition.info
        if ring is None or info is None or not ring.written:
            return False
        self._clock.note(ring.written, self._pylsl.local_clock())
        if self._outlets is None and not info.rate_trusted:
            return False
        leads, beats = self._outlets = self._outlets or self._open(info)
        self._cursor = cursor = self._cursor or Cursor(ring)
        if cursor.behind:
            block = cursor.read(MAX_AT_ONCE)
            stamps = self._clock.stamp(self.position, cursor.position, info.sample_rate)
            leads.push_chunk(block.values.astype(np.float32, order="C"), stamps.tolist())
            self.position = cursor.position
        self._beats += (self._noted.get() for _ in range(self._noted.qsize()))
        while self._beats and self._beats[0] < self.position:
            peak_s = self._clock.time_of(self._beats.popleft(), info.sample_rate)
            beats.push_sample([BEAT_MARKER], peak_s)
        return cursor.behind >= MAX_AT_ONCE

    def finish(self) -> None:
        try:
            while self.step():
                pass
        finally:
            self._outlets = None  # liblsl closes a stream when its object goes

    def _open(self, info: SignalInfo) -> tuple[Any, Any]:
        pylsl = self._pylsl
        identity = f"{OWN_NAME} {socket.gethostname()} {info.name}"  # the same after a restart
        leads = pylsl.StreamInfo(
            OWN_NAME, "ECG", len(info.leads), info.sample_rate, "float32", identity
        )
        channels = leads.desc().append_child("channels")
        for lead in info.leads:
            channel = channels.append_child("channel")
            channel.append_child_value("label", lead.name)
            channel.append_child_value("type", "ECG" if lead.is_ecg else "Misc")
            unit = "millivolts" if lead.unit == "mV" else lead.unit_name or "counts"
            channel.append_child_value("unit", unit)
        beats = pylsl.StreamInfo(
            f"{OWN_NAME} beats", "Markers", 1, pylsl.IRREGULAR_RATE, "string", f"{identity} beats"
        )
        return pylsl.StreamOutlet(leads), pylsl.StreamOutlet(beats)
