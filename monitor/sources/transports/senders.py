"""Keeping to one sender where several can be heard, so that two hearts are never mixed.

1. The first sender to speak twice is followed. So is a host whose every message has a new port.
2. A sender that speaks in between the followed one's messages is another device, and is ignored.
3. A restarted board has a new port. So when the followed sender has stopped, a newcomer on the
   same host takes its place, with the messages that it has sent meanwhile.
4. Until the followed sender has given samples, it is dropped for any other after `TRIAL_S`.
"""

from collections import deque
from typing import NamedTuple

from monitor.sources.transports.inbox import Inbox

TRIAL_S = 4.0
TAKEOVER_S = 0.5  # a newcomer speaks for this long, and for two of the old sender's pauses
FLEETING_PORTS = 4  # so many ports with one message each are one program
MAX_HELD = 512  # messages
MAX_RIVALS = 256


class Sender(NamedTuple):
    name: str
    host: str
    """Senders with the same host may be one device, before and after a restart."""


class _Message(NamedTuple):
    sender: Sender
    time_s: float
    data: bytes


class OneSender:
    """Passes the messages of one sender on to the inbox."""

    def __init__(self, inbox: Inbox) -> None:
        self._inbox = inbox
        self._followed: Sender | None = None
        self._is_proven = False
        self._is_open = False
        self._since_s = self._heard_s = self._pause_s = 0.0
        self._held: deque[_Message] = deque(maxlen=MAX_HELD)
        self._rivals: deque[Sender] = deque(maxlen=MAX_RIVALS)

    def take(self, sender: Sender, now_s: float, data: bytes) -> None:
        self._is_proven |= self._inbox.has_samples
        followed = self._followed
        if followed and followed.name in (sender.name, sender.host):
            self._pass_on(followed, now_s, data)
        elif self._is_proven and followed and sender.host != followed.host:
            self._ignore(sender, followed)
        elif not (self._is_proven and sender in self._rivals):
            self._held.append(_Message(sender, now_s, data))
            self._consider(sender, now_s)

    def lose(self, why: str) -> None:
        """Nothing can be heard for now. The same sender is followed afterwards."""
        self._is_open = False
        self._held.clear()
        self._inbox.closed(why)

    def _pass_on(self, followed: Sender, now_s: float, data: bytes) -> None:
        if not self._is_open:
            self._is_open = True
            self._inbox.opened(followed.name)
        self._inbox.received(data)
        self._pause_s, self._heard_s = min(now_s - self._heard_s, TRIAL_S), now_s
        if self._is_proven:
            while self._held:
                self._ignore(self._held.pop().sender, followed)

    def _ignore(self, sender: Sender, followed: Sender) -> None:
        if not self._rivals:
            self._inbox.warn(f"{sender.name} sends too, and is ignored; keeping to {followed.name}")
        if sender not in self._rivals:
            self._rivals.append(sender)

    def _consider(self, sender: Sender, now_s: float) -> None:
        messages = [held for held in self._held if held.sender == sender]
        if len(messages) == 1:
            messages = [held for held in self._held if held.sender.host == sender.host]
            if not FLEETING_PORTS <= len(messages) == len({held.sender for held in messages}):
                return
            sender = Sender(sender.host, sender.host)
        if self._is_proven:
            is_due = now_s - messages[0].time_s >= max(TAKEOVER_S, 2 * self._pause_s)
        else:
            is_due = self._followed is None or now_s - self._since_s >= TRIAL_S
        if is_due:
            self.lose(f"{self._followed.name} has stopped" if self._followed else "")
            self._followed, self._since_s, self._heard_s = sender, now_s, messages[0].time_s
            for message in messages:
                self._pass_on(sender, message.time_s, message.data)
