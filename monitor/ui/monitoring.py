"""One open source as the window sees it: its latest readings, and the place being looked at."""

from monitor.analysis.events import AlarmChanged, BeatFound, Vitals
from monitor.core.samples import Annotation, SignalInfo
from monitor.session import Failed, Session, SessionEvent
from monitor.sources.base import Ended, LinkChanged, SourceOptions
from monitor.sources.replay import ReplaySource
from monitor.ui.alarms.state import AlarmState
from monitor.ui.timeline import FileTimeline, LiveTimeline, Timeline
from monitor.ui.trace.playhead import Playhead


class Monitoring:
    """Freezing a live source leaves it running; freezing a file pauses it, and shows all of it."""

    def __init__(self, name: str, options: SourceOptions, session: Session) -> None:
        self.name = name
        self.options = options
        self.session = session
        self.replay = session.source if isinstance(session.source, ReplaySource) else None
        self.live: LiveTimeline | None = None
        self.file = FileTimeline(self.replay.recording) if self.replay else None
        self.link: LinkChanged | None = None
        self.vitals: Vitals | None = None
        self.last_beat: BeatFound | None = None
        self.alarms = AlarmState()
        self.ended = False
        self.failure: str | None = None
        self.frozen = False
        self.head = 0
        """The trace shows the samples of `shown` before this one."""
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
    def browsing_file(self) -> bool:
        """Whether a frozen file has been moved away from where it was playing."""
        return self.file is not None and self.frozen and self.head != self._frozen_at

    def advance(self, now_s: float) -> list[SessionEvent]:
        """Take in what has happened, move the head, and return the events."""
        session = self.session
        events = session.poll()
        if self.live is None and session.ring and session.info and session.summary:
            self.live = LiveTimeline(session.ring, session.info, session.summary)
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
        if self.replay and self.file:
            if self.browsing_file:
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
            earliest = min(whole.first + span, whole.stop, self.head)
            latest = max(whole.stop, self.head)
            self.head = min(max(self.head + round(screens * span), earliest), latest)

    def add_marker(self, span: int) -> None:
        """Mark this moment, or the middle of a frozen screen."""
        from monitor.core.marks import marker_annotation

        if (shown := self.shown) is None or (whole := self.whole) is None:
            return
        back = span // 2 if self.frozen else 1
        text = str(len(whole.markers) + 1)
        marker = marker_annotation(max(self.head - back, shown.first), text)
        shown.annotate(marker)
        if whole is not shown:
            whole.annotate(marker_annotation(max(self.position - back, 0), text))
        if shown is self.live and (recording := self.session.recording):
            recording.annotate(marker)

    def _note(self, event: SessionEvent) -> None:
        match event:
            case BeatFound():
                self.last_beat = event
            case Vitals():
                self.vitals = event
            case AlarmChanged():
                self.alarms.change(event.kind, event.active)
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
