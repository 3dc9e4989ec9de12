"""One open source as the window sees it: its latest readings, and the place being looked at."""

from datetime import datetime

from monitor.analysis.events import AlarmChanged, BeatFound, Pattern, PatternChanged, Vitals
from monitor.core.addresses import public_name
from monitor.core.samples import Annotation, SignalInfo
from monitor.core.text import printable
from monitor.session import Failed, Session, SessionEvent
from monitor.sources.base import Battery, Ended, LinkChanged, SourceOptions
from monitor.sources.replay import ReplaySource
from monitor.ui.alarms.state import AlarmState
from monitor.ui.timeline import FileTimeline, LiveTimeline, Period, ReplayTimeline, Timeline
from monitor.ui.trace.marks import Mark, MarkKind
from monitor.ui.trace.playhead import Playhead

MIN_MEASURED_S = 5.0  # a trace that is zoomed in further has too few beats to measure
PATTERN_HOLD_S = 5.0  # a couplet is over before it can be read


class Monitoring:
    """Freezing a live source leaves it running; freezing a file pauses it, and shows all of it."""

    def __init__(self, name: str, options: SourceOptions, session: Session) -> None:
        self.name = name
        """The SOURCE, which may hold a password. It is for opening, and `title` is for showing."""
        self.title = printable(public_name(name))
        self.options = options
        self.session = session
        self.replay = session.source if isinstance(session.source, ReplaySource) else None
        self.live: LiveTimeline | None = None
        self.file = FileTimeline(self.replay.recording) if self.replay else None
        self.link: LinkChanged | None = None
        self.vitals: Vitals | None = None
        self.last_beat: BeatFound | None = None
        self.alarms = AlarmState()
        self.battery_percent: int | None = None
        self.disconnected: datetime | None = None
        """When the user let the source go. What it had sent can still be reviewed."""
        self.ended = False
        self.failure: str | None = None
        self.frozen = False
        self.head = 0
        """The trace shows the samples of `shown` before this one."""
        self.cursor: Mark | None = None
        self.selection: Period | None = None
        """Both are of a frozen trace."""
        self.saved: list[Period] = []
        """What of a live source has been recorded or exported."""
        self._pattern_ends: dict[Pattern, int | None] = {}
        self._frozen_at = 0
        self._playhead = Playhead()

    @property
    def shown(self) -> Timeline | None:
        return self.whole if self.frozen else self.live

    @property
    def whole(self) -> Timeline | None:
        """All that can be reviewed."""
        return self.file or self.live

    @property
    def position(self) -> int:
        """The head, as an index into `whole`."""
        return self.replay.file_index(self.head) if self.replay and not self.frozen else self.head

    @property
    def is_running(self) -> bool:
        return not (self.ended or self.failure or self.disconnected)

    @property
    def patterns(self) -> list[Pattern]:
        """Those that the live analysis sees, or saw a moment ago."""
        since = self.live.stop - self.live.samples_in(PATTERN_HOLD_S) if self.live else 0
        return [each for each, end in self._pattern_ends.items() if end is None or end > since]

    def in_view(self, span: int) -> Period:
        """The part of `whole` that is on a screen of `span` samples."""
        position = self.position
        return self.whole.clipped(position - span, position) if self.whole else Period(0, 0)

    def measured(self, span: int) -> Period:
        """The stretch that the figures beside the trace are of."""
        if self.selection or self.whole is None:
            return self.selection or Period(0, 0)
        return self.whole.around(self.in_view(span), MIN_MEASURED_S)

    def advance(self, now_s: float) -> list[SessionEvent]:
        """Take in what has happened, move the head, and return the events."""
        session = self.session
        events = session.poll()
        if self.live is None and session.ring and session.info and session.summary:
            ring, summary = session.ring, session.summary
            if self.replay and self.file:
                self.live = ReplayTimeline(ring, summary, self.file, self.replay.file_index)
            else:
                self.live = LiveTimeline(ring, session.info, summary)
        for event in events:
            self._note(event)
        if self.live and not self.frozen:
            self.head = self._playhead.advance(self.live.stop, now_s)
        return events

    def freeze(self) -> None:
        if self.frozen or self.live is None:
            return
        if self.replay:
            self.replay.pause()
        self.head = self._frozen_at = self.position
        self.frozen = True

    def resume(self, span: int) -> None:
        """Go live again. A file plays on from the screen in view, or from the top if it ended."""
        if self.disconnected or not self.frozen:
            return
        self.cursor = self.selection = None
        if self.replay and self.file:
            if self.head != self._frozen_at:
                self.seek(self.head - span)
            elif self.replay.position >= self.file.stop:
                self.seek(0)
            self.replay.play()
        self.frozen = False
        self._playhead = Playhead()

    def seek(self, index: int) -> None:
        if self.replay:
            self.replay.seek(index)
            self.ended = False

    def look_at(self, index: int, span: int) -> None:
        """Freeze, with `index` in the middle of a screen of `span` samples."""
        self.freeze()
        if whole := self.whole:
            self.head = min(max(index, whole.first), whole.stop) + span // 2

    def scroll(self, screens: float, span: int) -> None:
        self.freeze()
        if whole := self.whole:
            earliest = min(whole.first + span, whole.stop)
            if screens >= -1:  # a step back never moves on, but a leap shows the whole first screen
                earliest = min(earliest, self.head)
            latest = max(whole.stop, self.head)
            self.head = min(max(self.head + round(screens * span), earliest), latest)

    def keep_middle(self, old_span: int, span: int) -> None:
        """Keep the cursor, or else the middle, in view on a frozen screen of another length."""
        middle = self.cursor.index if self.cursor else self.in_view(old_span).middle
        self.look_at(middle, span)

    def set_cursor(self, mark: Mark | None) -> None:
        """A cursor on a beat or marker that is not there, or no longer, is on a bare place."""
        if mark is None or not self.frozen or (whole := self.whole) is None:
            self.cursor = None
            return
        index = min(max(mark.index, whole.first), whole.stop - 1)
        there = {each.kind for each in whole.marks(index, index + 1, references=False)}
        kinds = (kind for kind in (mark.kind, MarkKind.BEAT) if kind in there)
        self.cursor = Mark(index, next(kinds, MarkKind.PLACE))

    def _note(self, event: SessionEvent) -> None:
        match event:
            case BeatFound():
                self.last_beat = event
            case Vitals():
                self.vitals = event
            case AlarmChanged():
                self.alarms.change(event.kind, event.active)
            case PatternChanged():
                self._pattern_ends[event.pattern] = None if event.active else event.index
            case Battery():
                self.battery_percent = event.percent
            case Annotation() if self.live:
                self.live.annotate(event)
            case SignalInfo() if self.live:
                self.live.info = event
            case LinkChanged():
                self.link = event
            case Ended():
                self.ended = True
            case Failed(fatal=True):
                self.failure = event.text
