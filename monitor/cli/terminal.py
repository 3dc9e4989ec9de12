"""Following a live session in the terminal, for people or as JSON lines."""

import json
import math
import shutil
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from monitor.analysis.events import AlarmChanged, AlarmKind, BeatFound, Vitals
from monitor.analysis.summary import Summary
from monitor.cli.console import say, warn
from monitor.core.errors import InputError
from monitor.core.text import clock, printable
from monitor.session import Failed, Session, SessionEvent
from monitor.sources.base import Ended, LinkChanged, Notice

POLL_S = 0.05
LOG_EVERY_S = 1.0  # where the output is no terminal, the live line is logged instead


class Display(Protocol):
    def show(self, event: SessionEvent, session: Session) -> None: ...

    def refresh(self, session: Session) -> None: ...

    def make_room(self) -> None:
        """A message is about to be written."""

    def finish(self, summary: Summary) -> None: ...


def follow(name: str, session: Session, display: Display, duration_s: float | None) -> bool:
    """Run a session to its end, its time or Ctrl-C, then sum up. False if a part of it failed."""
    failed = False

    def take_events() -> bool:
        nonlocal failed
        events = session.poll()
        for event in events:
            if isinstance(event, Notice | Failed):
                display.make_room()
                warn(event.text) if isinstance(event, Notice) else say(f"error: {event.text}")
                failed |= isinstance(event, Failed)
            else:
                display.show(event, session)
        return not any(isinstance(e, Ended) or (isinstance(e, Failed) and e.fatal) for e in events)

    deadline_s = time.monotonic() + (duration_s or math.inf)
    session.start()
    try:
        with _interrupts() as interrupts:
            while (
                take_events() and not interrupts and (left_s := deadline_s - time.monotonic()) > 0
            ):
                display.refresh(session)
                time.sleep(min(POLL_S, left_s))
    finally:
        session.stop()
    take_events()
    display.make_room()
    if session.summary:
        display.finish(session.summary)
    elif not failed and not interrupts:
        raise InputError(f"no signal came from {name}; check that it is sending, or wait longer")
    return not failed


@contextmanager
def _interrupts() -> Iterator[list[int]]:
    """Collect Ctrl-C and SIGTERM instead of being cut short by them, so that no event is lost."""
    seen: list[int] = []
    before = {
        number: signal.signal(number, lambda caught, _frame: seen.append(caught))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield seen
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _seconds(index: int, session: Session) -> float:
    return round(index / session.info.sample_rate, 4) if session.info else 0.0


class JsonLines:
    def show(self, event: SessionEvent, session: Session) -> None:
        match event:
            case BeatFound():
                self._print(
                    event="beat",
                    time_s=_seconds(event.index, session),
                    decided_s=_seconds(event.decided_index, session),
                    bpm=round(event.bpm, 1) if event.bpm else None,
                )
            case AlarmChanged():
                time_s = _seconds(event.index, session)
                self._print(event="alarm", kind=event.kind, active=event.active, time_s=time_s)
            case LinkChanged():
                self._print(
                    event="status",
                    state="connected" if event.connected else "disconnected",
                    detail=event.detail,
                )

    def refresh(self, session: Session) -> None:
        """Only events are printed."""

    def make_room(self) -> None:
        """Every line is whole."""

    def finish(self, summary: Summary) -> None:
        self._print(event="summary", **summary.as_json(beats=False, waves=False))

    def _print(self, **fields: object) -> None:
        print(json.dumps(fields, allow_nan=False), flush=True)


class LiveLine:
    """One line that is rewritten in place, with alarms and link changes logged above it."""

    def __init__(self) -> None:
        self._vitals: Vitals | None = None
        self._beat: BeatFound | None = None
        self._alarms: list[AlarmKind] = []
        self._in_place = sys.stdout.isatty()
        self._line = ""
        self._logged_s = time.monotonic()

    def show(self, event: SessionEvent, session: Session) -> None:
        match event:
            case Vitals():
                self._vitals = event
            case BeatFound():
                self._beat = event
            case AlarmChanged():
                others = [kind for kind in self._alarms if kind is not event.kind]
                self._alarms = [event.kind, *others] if event.active else others
                words = f"ALARM {event.kind.words}" if event.active else f"{event.kind.words} ended"
                self.make_room()
                print(f"{clock(_seconds(event.index, session))}  {words}", flush=True)
            case LinkChanged():
                self.make_room()
                state = "connected" if event.connected else "disconnected"
                say(f"{state}: {printable(event.detail)}" if event.detail else state)

    def refresh(self, session: Session) -> None:
        if self._in_place:
            line = self._words(session)[: shutil.get_terminal_size().columns - 1]
            if line != self._line:
                print(f"\r{line.ljust(len(self._line))}", end="", flush=True)
                self._line = line
        elif time.monotonic() >= self._logged_s + LOG_EVERY_S:
            self._logged_s = time.monotonic()
            print(self._words(session), flush=True)

    def make_room(self) -> None:
        if self._line:
            print(f"\r{' ' * len(self._line)}\r", end="", flush=True)
            self._line = ""

    def finish(self, summary: Summary) -> None:
        print("\n".join(map(printable, summary.lines())))

    def _words(self, session: Session) -> str:
        if session.ring is None or session.info is None or session.summary is None:
            return "HR --  waiting for a signal"
        vitals, beat = self._vitals, self._beat
        parts = [clock(_seconds(session.ring.written, session))]
        if vitals is None:
            parts.append("HR --  starting the detector")
        elif vitals.bpm is None:
            parts.append(f"HR --  {vitals.reason or vitals.quality}")
        else:
            parts.append(f"HR {vitals.bpm:.0f} bpm")
            if beat and beat.interval:
                parts.append(f"RR {1000 * _seconds(beat.interval, session):4.0f} ms")
            parts.append(f"signal {vitals.quality}")
        parts += [f"{'!' * kind.priority} {kind.words}" for kind in self._alarms]
        parts += [f"{session.info.sample_rate:.1f} Hz", f"{session.summary.lost_samples} lost"]
        if session.recording:
            parts.append("recording")
        return "  ".join(parts)
