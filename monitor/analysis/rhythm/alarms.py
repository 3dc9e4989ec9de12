"""From conditions, which flicker, to alarms, which must not."""

from collections.abc import Set
from typing import NamedTuple

from monitor.analysis.events import AlarmChanged, AlarmKind


class Delays(NamedTuple):
    """For how long a condition must hold to raise its alarm, and be absent to end it."""

    raise_s: float = 0.0
    end_s: float = 0.0


DELAYS = {
    AlarmKind.ASYSTOLE: Delays(),
    AlarmKind.VF: Delays(end_s=2.0),
    AlarmKind.VT: Delays(end_s=2.0),
    AlarmKind.RATE_HIGH: Delays(end_s=4.0),
    AlarmKind.RATE_LOW: Delays(end_s=4.0),
    AlarmKind.PAUSE: Delays(end_s=3.0),
    AlarmKind.IRREGULAR: Delays(),
    AlarmKind.LEADS_OFF: Delays(),
    AlarmKind.NOISY: Delays(3.0, 3.0),
    AlarmKind.SIGNAL_LOST: Delays(),
}

_RATES = {AlarmKind.RATE_HIGH, AlarmKind.RATE_LOW}
_LESSER = {*_RATES, AlarmKind.PAUSE, AlarmKind.IRREGULAR, AlarmKind.NOISY}
_ALL_SEEN_IN_SIGNAL = {*_LESSER, AlarmKind.ASYSTOLE, AlarmKind.VF, AlarmKind.VT}
SUPERSEDES = {
    AlarmKind.LEADS_OFF: _ALL_SEEN_IN_SIGNAL,
    AlarmKind.SIGNAL_LOST: _ALL_SEEN_IN_SIGNAL,
    AlarmKind.ASYSTOLE: {*_LESSER, AlarmKind.VF, AlarmKind.VT},
    AlarmKind.VF: {*_LESSER, AlarmKind.VT},
    AlarmKind.VT: {AlarmKind.PAUSE, AlarmKind.IRREGULAR, AlarmKind.NOISY},
}
"""An alarm ends these at once, and keeps them from being raised."""


class Alarms:
    def __init__(self) -> None:
        self.active: set[AlarmKind] = set()
        self._changing_since_s: dict[AlarmKind, float] = {}

    @property
    def is_changing(self) -> bool:
        """Whether an alarm only waits for its delay, to be raised or to end."""
        return bool(self._changing_since_s)

    def update(self, index: int, time_s: float, conditions: Set[AlarmKind]) -> list[AlarmChanged]:
        """Take the conditions that hold now, and return the alarms that end, then those raised."""
        changing = self.active ^ conditions
        if not changing:
            self._changing_since_s.clear()
            return []
        self._changing_since_s = {
            kind: self._changing_since_s.get(kind, time_s) for kind in changing
        }
        active = self.active ^ {kind for kind in changing if self._is_due(kind, time_s)}
        active.difference_update(*(SUPERSEDES.get(kind, ()) for kind in list(active)))
        ended, raised = sorted(self.active - active), sorted(active - self.active)
        self.active = active
        for kind in ended + raised:
            self._changing_since_s.pop(kind, None)
        return [AlarmChanged(index, kind, kind in active) for kind in ended + raised]

    def _is_due(self, kind: AlarmKind, time_s: float) -> bool:
        delay_s = DELAYS[kind].end_s if kind in self.active else DELAYS[kind].raise_s
        return time_s - self._changing_since_s[kind] >= delay_s
