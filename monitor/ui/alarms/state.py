"""Which alarm the banner shows, and when it may sound."""

from dataclasses import dataclass, field

from monitor.analysis.events import AlarmKind, Priority

SILENCE_S = 120.0
_URGENCY = list(AlarmKind)


@dataclass
class AlarmState:
    """A high-priority alarm stays on the banner after it has ended, until it is acknowledged."""

    active: set[AlarmKind] = field(default_factory=set)
    ended_unseen: set[AlarmKind] = field(default_factory=set)
    acknowledged: set[AlarmKind] = field(default_factory=set)
    silent_until_s: float = 0.0

    @property
    def life_at_risk(self) -> bool:
        return any(kind.priority is Priority.HIGH for kind in self.active)

    def change(self, kind: AlarmKind, active: bool) -> None:
        if active:
            self.active.add(kind)
            self.ended_unseen.discard(kind)
        else:
            self.active.discard(kind)
            if kind.priority is Priority.HIGH and kind not in self.acknowledged:
                self.ended_unseen.add(kind)
        self.acknowledged.discard(kind)

    def acknowledge(self) -> None:
        """Quieten the present alarms. A new one sounds again."""
        self.acknowledged = set(self.active)
        self.ended_unseen.clear()

    def toggle_silence(self, now_s: float) -> None:
        self.silent_until_s = 0.0 if self.silence_left_s(now_s) else now_s + SILENCE_S

    def silence_left_s(self, now_s: float) -> float:
        return max(self.silent_until_s - now_s, 0.0)

    def shown(self, *, technical: bool) -> list[AlarmKind]:
        """The heart's alarms or the equipment's: present ones first, the most urgent first."""
        kinds = (kind for kind in self.active | self.ended_unseen if kind.technical == technical)
        return sorted(kinds, key=lambda kind: (kind not in self.active, _URGENCY.index(kind)))

    def sounding(self, now_s: float) -> Priority | None:
        if self.silence_left_s(now_s):
            return None
        return max((kind.priority for kind in self.active - self.acknowledged), default=None)
