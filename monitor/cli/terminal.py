"""Following a stream in the terminal, for people or as JSON lines."""

import json
import sys
import time
from typing import Protocol

from monitor.analysis.events import AlarmKind
from monitor.analysis.summary import Summary
from monitor.api.events import Alarm, Event, Heartbeat, Status
from monitor.api.live import Stream
from monitor.cli.console import collected_interrupts, say, warn
from monitor.cli.terminal_trace import draw_trace
from monitor.core.addresses import public_name
from monitor.core.errors import InputError
from monitor.core.text import clock, printable
from monitor.session import Session

POLL_S = 0.05
LOG_EVERY_S = 1.0  # where the output is no terminal, the live line is logged instead
REDRAW_EVERY_S = 0.1
TRACE_ROWS, TRACE_COLUMNS_PER_S = 6, 25
WARNING_STATES = ("warning", "samples_lost")


class Display(Protocol):
    def show(self, event: Event) -> None: ...

    def refresh(self, session: Session) -> None: ...

    def finish(self, summary: Summary | None) -> None: ...


def follow(name: str, live: Stream, display: Display) -> bool:
    """Show a stream until it ends or Ctrl-C, then sum up. False if a part of it failed."""
    session = live.session
    try:
        with collected_interrupts() as interrupts:
            while not live.ended:
                if interrupts:
                    live.close()
                _show_events(live, display)
                display.refresh(session)
                time.sleep(POLL_S)
    except BaseException:
        live.close()
        display.finish(None)
        raise
    display.finish(session.summary)
    if not (session.summary or session.failures or interrupts):
        raise InputError(
            f"no signal came from {public_name(name)}; check that it is sending, or wait longer"
        )
    return not session.failures


def _show_events(live: Stream, display: Display) -> None:
    try:
        events = live.poll()
    except Exception as error:
        # The stream's own message is for a Python caller; the session's names the options.
        failure = next((each for each in live.session.failures if each.error is error), None)
        if failure is None:
            raise
        say(f"error: {failure.text}")
        return
    for event in events:
        if isinstance(event, Status) and event.state in WARNING_STATES:
            warn(event.detail)
        else:
            display.show(event)


class JsonOutput:
    def show(self, event: Event) -> None:
        match event:
            case Heartbeat(time_s, bpm, decided_s):
                self._print(event="beat", time_s=time_s, decided_s=decided_s, bpm=bpm)
            case Alarm(kind, active, time_s):
                self._print(event="alarm", kind=kind, active=active, time_s=time_s)
            case Status("battery", detail):
                self._print(event="battery", percent=int(detail.rstrip("%")))
            case Status("pattern" | "pattern_ended" as state, detail):
                self._print(event="pattern", name=detail, active=state == "pattern")
            case Status(state, detail):
                self._print(event="status", state=state, detail=detail)

    def refresh(self, session: Session) -> None:
        """Only events are printed."""

    def finish(self, summary: Summary | None) -> None:
        if summary:
            self._print(event="summary", **summary.as_json(beats=False, waves=False))

    def _print(self, **fields: object) -> None:
        print(json.dumps(fields, allow_nan=False), flush=True)


class LiveView:
    """The main lead's trace and a line of figures, redrawn in place under a log of the alarms."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.live import Live

        self._rr_s: float | None = None
        self._alarms: list[AlarmKind] = []
        self._patterns: list[str] = []
        self._battery: list[str] = []
        self._console = Console()
        self._screen = Live(
            console=self._console,
            auto_refresh=False,
            transient=True,
            redirect_stderr=sys.stderr.isatty(),
        )
        self._in_place = sys.stdout.isatty() and self._console.is_interactive
        self._shown_s = time.monotonic()

    def show(self, event: Event) -> None:
        match event:
            case Heartbeat():
                self._rr_s = event.rr_s
            case Alarm():
                kind = AlarmKind(event.kind)
                others = [each for each in self._alarms if each is not kind]
                self._alarms = [kind, *others] if event.active else others
                words = f"ALARM {kind.words}" if event.active else f"{kind.words} ended"
                print(f"{clock(event.time_s)}  {words}", flush=True)
            case Status("battery", detail):
                self._battery = [f"battery {detail}"]
            case Status("pattern" | "pattern_ended" as state, detail):
                rest = [each for each in self._patterns if each != detail]
                self._patterns = rest + [detail] * (state == "pattern")
            case Status(state, detail):
                say(f"{state}: {printable(detail)}" if detail else state)

    def refresh(self, session: Session) -> None:
        from rich.text import Text

        if time.monotonic() < self._shown_s + (REDRAW_EVERY_S if self._in_place else LOG_EVERY_S):
            return
        self._shown_s = time.monotonic()
        if self._in_place:
            lines = [*self._trace(session), self._words(session)]
            self._screen.start()
            self._screen.update(Text("\n".join(lines), no_wrap=True, overflow="crop"), refresh=True)
        else:
            print(self._words(session), flush=True)

    def finish(self, summary: Summary | None) -> None:
        self._screen.stop()
        if summary:
            print("\n".join(map(printable, summary.lines())))

    def _trace(self, session: Session) -> list[str]:
        if session.ring is None or session.info is None:
            return []
        columns, stop = self._console.width - 1, session.ring.written
        count = round(columns / TRACE_COLUMNS_PER_S * session.info.sample_rate)
        values = session.ring.read(stop - count, stop)[1].lead(0).values
        options = self._console.options
        plain = options.ascii_only or options.legacy_windows
        return draw_trace(values, columns * len(values) // count, TRACE_ROWS, plain=plain)

    def _words(self, session: Session) -> str:
        if session.ring is None or session.info is None or session.summary is None:
            return "HR --  waiting for a signal"
        vitals, rate = session.vitals, session.info.sample_rate
        parts = [clock(session.ring.written / rate)]
        if vitals is None:
            parts.append("HR --  starting the detector")
        elif vitals.bpm is None:
            parts.append(f"HR --  {vitals.reason or vitals.quality}")
        else:
            parts.append(f"HR {vitals.bpm:.0f} bpm")
            if self._rr_s:
                parts.append(f"RR {1000 * self._rr_s:4.0f} ms")
            parts.append(f"signal {vitals.quality}")
        parts += [f"{'!' * kind.priority} {kind.words}" for kind in self._alarms]
        parts += self._patterns
        if vitals and len(vitals.leads) > 1:
            states = zip(session.info.leads, vitals.leads, strict=True)
            parts += [
                f"{printable(lead.name)}: {state}" for lead, state in states if state.is_fault
            ]
        parts += self._battery
        parts.append(f"{rate:.1f} Hz" + " (assumed)" * session.info.rate_assumed)
        parts.append(f"{session.summary.lost_samples} lost")
        if session.recording:
            parts.append("recording")
        return "  ".join(parts)
