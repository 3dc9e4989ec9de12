"""`stream`: a live session as a sequence of events."""

import math
import os
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Literal, Self

from monitor.analysis.events import AlarmChanged, AnalysisEvent, BeatFound, PatternChanged
from monitor.analysis.settings import AnalysisSettings
from monitor.api.events import Alarm, Event, Heartbeat, Samples, Status
from monitor.core.errors import InputError, with_keywords
from monitor.session import Failed, Session, SessionEvent, open_session
from monitor.sources.base import Battery, Ended, LinkChanged, Notice, SourceOptions

POLL_S = 0.02


def stream(
    source: str | os.PathLike[str] = "sim",
    *,
    record: str | os.PathLike[str] | None = None,
    lsl: bool = False,
    duration: float | None = None,
    sample_rate: float | None = None,
    channel: str | int | None = None,
    gain: float | None = None,
    baud: int | None = None,
    protocol: str | None = None,
    speed: float = 1.0,
    loop: bool = False,
    detector: Literal["adaptive", "classic"] = "adaptive",
    threshold: float | None = None,
    rate_low: float = 50.0,
    rate_high: float = 120.0,
    progress: Callable[[float], None] | None = None,
) -> "Stream":
    """Start monitoring a board, a file or the simulated patient. Use it in a `with` block.

    `source` and the keywords are those of `ecg-monitor watch`. `progress` is told the fraction of
    a text file that has been read. Raises InputError for a source or an option that cannot be used.

    >>> import monitor
    >>> with monitor.stream("sim:bpm=60", speed=20) as live:
    ...     beat = next(e for e in live if isinstance(e, monitor.Heartbeat) and e.bpm)
    >>> round(beat.bpm, -1)
    60.0
    """
    numbers = {"duration": duration, "sample-rate": sample_rate, "gain": gain, "baud": baud}
    for name, number in (numbers | {"speed": speed}).items():
        if number is not None and not number > 0:
            raise InputError(f"--{name} {number:g} cannot be used; give a number above 0")
    options = SourceOptions(
        channel=channel,
        sample_rate=sample_rate,
        gain=gain,
        baud=baud,
        protocol=protocol,
        speed=speed,
        loop=loop,
        progress=progress,
    )
    settings = AnalysisSettings(
        detector=detector, threshold=threshold, rate_low_bpm=rate_low, rate_high_bpm=rate_high
    )
    path = None if record is None else os.fspath(record)
    return Stream(open_session(os.fspath(source), options, settings, path, lsl=lsl), duration)


class Stream:
    """The events of a live source: `Samples`, `Heartbeat`, `Alarm` and `Status`.

    Iterating waits for each event, and ends with the source or its duration; `poll` never waits.
    However slow the reader, it loses no beat, alarm or status. Samples are kept for some minutes;
    older ones are skipped, with a `Status` that says so. A fault in the background, such as a
    full disk, is raised after the events that came before it. One thread uses a stream.
    """

    def __init__(self, session: Session, duration_s: float | None = None) -> None:
        self.session = session
        """Internal."""
        self._waiting: deque[Event | Failed] = deque()
        self._closed = False
        self._position = session.reader_position = 0
        session.start(duration_s=duration_s or math.inf)

    @property
    def ended(self) -> bool:
        """Whether the source has stopped and every event has been read."""
        return self._closed and not self._waiting

    def poll(self) -> list[Event]:
        """The events that have come since the last call, perhaps none."""
        self._collect()
        events = [self._take()] if self._waiting else []
        while self._waiting and not isinstance(self._waiting[0], Failed):
            events.append(self._take())
        return events

    def close(self) -> None:
        """Stop the board and finish the recording. The last events can still be read."""
        if not self._closed:
            self.session.stop()
            self._collect(last=True)

    def __iter__(self) -> Iterator[Event]:
        while not self.ended:
            if self._waiting:
                yield self._take()
            elif not self._collect():
                time.sleep(POLL_S)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_details: object) -> None:
        self.close()
        faults = [item for item in self._waiting if isinstance(item, Failed)]
        if faults and kind is None:
            self._waiting.remove(faults[0])
            raise with_keywords(faults[0].error)

    def _take(self) -> Event:
        item = self._waiting.popleft()
        if isinstance(item, Failed):
            raise with_keywords(item.error)
        return item

    def _collect(self, *, last: bool = False) -> bool:
        """Take what the session has. A link's status leads, and samples precede their beats."""
        if self._closed:
            return False
        self._closed = last
        written = self.session.ring.written if self.session.ring else 0
        events = self.session.poll()
        analysed = (at for at, event in enumerate(events) if isinstance(event, AnalysisEvent))
        first = next(analysed, len(events))
        self._waiting += filter(None, map(self._translated, events[:first]))
        self._waiting += self._new_samples(max(written, self.session.analysis.position))
        self._waiting += filter(None, map(self._translated, events[first:]))
        if any(isinstance(e, Ended) or (isinstance(e, Failed) and e.fatal) for e in events):
            self.close()
        return bool(self._waiting)

    def _new_samples(self, stop: int) -> Iterator[Event]:
        ring, info, position = self.session.ring, self.session.info, self._position
        if ring is None or info is None or stop <= position:
            return
        start, block = ring.read(position, stop)
        self._position = self.session.reader_position = start + len(block)
        if lost := start - position:
            yield Status("samples_lost", f"{lost} samples were overwritten before they were read")
        if len(block):
            names = tuple(lead.name for lead in info.leads)
            yield Samples(block.values, start / info.sample_rate, names, info.sample_rate)

    def _translated(self, event: SessionEvent) -> Event | Failed | None:
        match event:
            case BeatFound():
                rr_s = self._seconds(event.interval) if event.interval else None
                decided_s = self._seconds(event.decided_index)
                return Heartbeat(self._seconds(event.index), event.bpm, decided_s, rr_s)
            case AlarmChanged():
                return Alarm(event.kind.value, event.active, self._seconds(event.index))
            case LinkChanged():
                return Status("connected" if event.connected else "disconnected", event.detail)
            case Battery():
                return Status("battery", f"{event.percent}%")
            case PatternChanged(_, pattern, active):
                return Status("pattern" if active else "pattern_ended", pattern.value)
            case Notice():
                return Status("warning", event.text)
            case Failed():
                return event
        return None

    def _seconds(self, index: int) -> float:
        assert self.session.info is not None
        return round(index / self.session.info.sample_rate, 4)
