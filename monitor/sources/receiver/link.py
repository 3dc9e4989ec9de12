"""A device behind any transport: bytes and the time go in, and a source's events come out.

    SEARCHING --a decoder gives a run of samples--> LINKED
    LINKED --no samples for `Receiver.silence_s`, or its line is detached--> SEARCHING

While searching, every attached line has a `Probe`. One `Receiver` lasts through all of it, so the
signal keeps its leads and its time. Samples are marked lost from the moment when a line closes; on
a line that is only silent they may just be late, so that waits for another `MAX_DELAY_S`.
"""

from dataclasses import dataclass

from firmware_sim.protocols import PROTOCOLS, protocol_named
from firmware_sim.protocols.base import Decoder, Sample
from monitor.core.errors import InputError
from monitor.sources.base import LinkChanged, SourceEvent, SourceOptions
from monitor.sources.receiver import advice
from monitor.sources.receiver.delivery import Delivery
from monitor.sources.receiver.listener import Listener, ProtocolTrial
from monitor.sources.receiver.probe import BAUDS, TAIL_BYTES, DeviceLine, Probe
from monitor.sources.receiver.queries import for_returning_board, for_unknown_board
from monitor.sources.receiver.receiver import Receiver

BOOTLOADER_BAUD = 1200
MAX_DELAY_S = 2.0
PATIENCE_S = 5.0  # before saying what is wrong; a silent line is first asked every query


@dataclass
class _Attempt:
    """A line that is being searched. One whose decoder is known needs no probe."""

    line: DeviceLine
    method: Probe | Decoder
    description: str
    patient_until_s: float
    diagnosed: tuple[object, ...] | None = None


@dataclass
class _Linked:
    line: DeviceLine
    protocol: str | None
    """None if the transport gave the decoder."""
    decoder: Decoder
    description: str
    unread: bytes = b""
    """The end of what has come since the last sample."""


class Link:
    """Call `feed` for each attached line on every turn, and then `events`. It does no reading.

    `is_file` says that arrival times mean nothing. Raises InputError for a bad option.
    """

    def __init__(self, name: str, options: SourceOptions, *, is_file: bool = False) -> None:
        if options.baud == BOOTLOADER_BAUD:
            raise InputError(
                f"{BOOTLOADER_BAUD} baud sends many Arduinos to their bootloader, and is too slow "
                "for an ECG; give the rate in the sketch's Serial.begin(), or leave --baud out"
            )
        usual_baud = protocol_named(options.protocol).baud if options.protocol else BAUDS[0]
        self.baud = options.baud or usual_baud
        """What a port should be opened at."""
        self.has_linked = False
        self._options = options
        self._protocols = [options.protocol] if options.protocol else list(PROTOCOLS)
        self._receiver = Receiver(name, options, is_file=is_file)
        self._linked: _Linked | None = None
        self._attempts: dict[int, _Attempt] = {}
        self._last_protocol: str | None = None
        self._started: str | None = None  # only a board that we started is stopped again
        self._complaint = ""
        self._complaints: list[SourceEvent] = []
        self._heard_s = self._lost_from_s = 0.0

    @property
    def line(self) -> DeviceLine | None:
        """The line that has the device; None while searching."""
        return self._linked.line if self._linked else None

    @property
    def is_paced(self) -> bool:
        """False once the samples have proved to come as fast as they are read."""
        return self._receiver.is_paced

    def attach(
        self,
        line: DeviceLine,
        now_s: float,
        *,
        decoder: Decoder | None = None,
        description: str = "",
        patience_s: float | None = None,
    ) -> None:
        """A line has opened. With `decoder`, nothing is searched for and nothing is sent."""
        method = decoder or self._probe(line, now_s, {})
        patient_until_s = now_s + (patience_s or PATIENCE_S)
        self._attempts[id(line)] = _Attempt(line, method, description, patient_until_s)

    def detach(self, line: DeviceLine, now_s: float, why: str = "") -> None:
        """A line has closed. `why` is told to the user, unless an earlier loss already has been."""
        if self._linked and line is self._linked.line:
            self._linked = None
        elif self._attempts.pop(id(line), None) is None:
            return
        self._lost_from_s = now_s
        if why and not self._complaint:
            self.complain(why)

    def feed(self, line: DeviceLine, now_s: float, data: bytes) -> None:
        """What the line has sent, perhaps nothing. Take `now_s` after the read."""
        attempt = self._attempts.get(id(line))
        if self._linked and line is self._linked.line:
            self._follow(self._linked, now_s, self._linked.decoder.feed(data) if data else [], data)
        elif attempt and isinstance(attempt.method, Decoder):
            self.feed_samples(line, now_s, attempt.method.feed(data) if data else [])
        elif attempt and isinstance(probe := attempt.method, Probe):
            if winner := probe.step(now_s, data):
                self._started = probe.started or self._started
                self._adopt(now_s, line, winner)
            else:
                self._diagnose(attempt, probe, now_s)

    def feed_samples(self, line: DeviceLine, now_s: float, samples: list[Sample]) -> None:
        """As `feed`, for a line that was attached with a decoder whose `stream` describes them."""
        attempt = self._attempts.get(id(line))
        if attempt and isinstance(decoder := attempt.method, Decoder):
            if samples:
                board = decoder.stream.board if decoder.stream else "samples"
                description = attempt.description or f"{board} on {line.device}"
                self._link(now_s, _Linked(line, None, decoder, description))
            elif now_s > attempt.patient_until_s and not (attempt.diagnosed or self.has_linked):
                attempt.diagnosed = (True,)
                self.complain(f"{line.device} is connected, but has sent no samples")
        if self._linked and line is self._linked.line:
            self._follow(self._linked, now_s, samples, b"")

    def complain(self, complaint: str) -> None:
        """Say that there is no device, and why. The same words are not said twice in a row."""
        if complaint != self._complaint:
            self._complaint = complaint
            self._complaints.append(LinkChanged(False, complaint))

    def events(self, now_s: float) -> list[SourceEvent]:
        """What has happened since the last call. Raises InputError where waiting cannot help."""
        probes = (a.method for a in self._attempts.values() if isinstance(a.method, Probe))
        is_gone = not self._linked and now_s >= self._lost_from_s
        if is_gone and not any(probe.is_deciding(now_s) for probe in probes):
            self._receiver.lose(now_s)
        complaints, self._complaints = self._complaints, []
        events = self._receiver.events(now_s)
        return complaints + events if self._linked else events + complaints

    def finish(self, now_s: float) -> None:
        """No more will come: settle for the few samples that there are, and give up all held."""
        for attempt in list(self._attempts.values()):
            probe = attempt.method
            if isinstance(probe, Probe) and probe.listener.best.evidence and not self.has_linked:
                self._adopt(now_s, attempt.line, probe.listener.best)
        self._receiver.finish()

    def close(self) -> None:
        """Stop a board that was started from here. The lines are the caller's to close."""
        linked, self._linked = self._linked, None
        started = (
            [(linked.line, self._started)] if linked and linked.protocol == self._started else []
        )
        for attempt in self._attempts.values():
            if isinstance(attempt.method, Probe):
                started.append((attempt.line, attempt.method.started))
        self._attempts.clear()
        for line, protocol in started:
            if protocol and (handshake := protocol_named(protocol).handshake):
                line.write(handshake.stop)

    def _probe(self, line: DeviceLine, now_s: float, kept: dict[str, Decoder]) -> Probe:
        is_fixed = self._options.baud or not line.has_baud
        bauds = [self.baud] if is_fixed else list(dict.fromkeys((self.baud, *BAUDS)))
        if self._last_protocol:
            queries = for_returning_board(self._last_protocol if line.may_ask else None, self.baud)
        else:
            asked = self._protocols if line.may_ask else ()
            queries = for_unknown_board(asked, bauds, may_be_dongle=line.may_be_dongle)
        return Probe(line, Listener(self._protocols, kept), bauds, queries, now_s)

    def _diagnose(self, attempt: _Attempt, probe: Probe, now_s: float) -> None:
        """Only the likeliest line is spoken of, and again only when more is known."""
        known = probe.has_heard, probe.has_heard_junk, probe.bare_format, probe.recognised
        is_due = now_s > attempt.patient_until_s and not probe.is_starting(now_s)
        is_news = probe.is_talking(now_s) or (probe.has_asked_all and not self.has_linked)
        is_likeliest = attempt is next(iter(self._attempts.values()))
        if is_due and is_news and is_likeliest and known != attempt.diagnosed:
            attempt.diagnosed = known
            if not self.has_linked or probe.has_heard_junk:
                self.complain(advice.why_no_samples(attempt.line, probe, self._options))

    def _adopt(self, now_s: float, line: DeviceLine, winner: ProtocolTrial) -> None:
        baud = f" at {line.baud} baud" if line.has_baud else ""
        description = f"{winner.description} on {line.device}{baud}"
        self._last_protocol, self.baud = winner.protocol, line.baud
        self._link(now_s, _Linked(line, winner.protocol, winner.decoder, description))
        for delivery in winner.deliveries:
            self._receiver.add(delivery)

    def _link(self, now_s: float, linked: _Linked) -> None:
        self._attempts.clear()
        self._linked, self.has_linked = linked, True
        self._heard_s, self._complaint = now_s, ""
        self._receiver.connect(
            linked.decoder,
            linked.description,
            baud=linked.line.baud if linked.line.has_baud else None,
            was_woken=linked.protocol is not None and linked.protocol == self._started,
        )

    def _follow(self, linked: _Linked, now_s: float, samples: list[Sample], data: bytes) -> None:
        if samples:
            self._heard_s, linked.unread = now_s, b""
            self._receiver.add(Delivery(now_s, samples, len(data)))
            return
        linked.unread = (linked.unread + data)[-TAIL_BYTES:]
        silence_s = self._receiver.silence_s
        if now_s - self._heard_s <= silence_s or not self.is_paced:
            return
        self._linked, self._lost_from_s = None, self._heard_s + silence_s + MAX_DELAY_S
        self.complain(advice.why_stopped(linked.line, linked.unread))
        method: Probe | Decoder = linked.decoder
        if linked.protocol:
            method = self._probe(linked.line, now_s, {linked.protocol: linked.decoder})
        attempt = _Attempt(linked.line, method, linked.description, now_s + PATIENCE_S)
        self._attempts[id(linked.line)] = attempt
