"""`lsl` and `lsl:NAME`: a stream of Lab Streaming Layer, through pylsl.

Without a name, the stream that is likeliest to be an ECG is taken. Once one has given samples, only
that sender is ever taken again: the next stream is of somebody else.
"""

import math
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from firmware_sim.protocols.base import EXACT_PERIOD, ChannelInfo, Decoder, Sample, StreamInfo
from monitor.channels.lsl_header import LslHeader
from monitor.channels.vocabulary import units_per_mv
from monitor.core.errors import InputError
from monitor.sources.transports.inbox import Inbox

RESOLVE_S = 1.0
ANSWER_S = 2.0
PULL_S = 0.01
SILENT_S = 5.0  # a sender that loses power or its network cannot say so
BUFFER_S = 30
MAX_PULLED = 1024
EVEN_S = 3.0  # holds several bursts of the slowest sender
EVEN_WITHIN = 0.01  # of a step: only stamps that were computed are this even
CONFIG_FILES = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
NO_LOG = "[log]\nlevel = -3\n"
WHERE_TO_LOOK = (
    "Start its sender, on this network, and let it through the firewall. "
    "`ecg-monitor ports --lsl` lists the streams"
)


def load_pylsl() -> Any:
    """The module, whose log stays off the terminal unless it is configured. Raises InputError."""
    is_configured = (
        "pylsl" in sys.modules
        or "LSLAPICFG" in os.environ
        or any(Path(name).expanduser().exists() for name in CONFIG_FILES)
    )
    try:
        import pylsl
    except RuntimeError:
        raise InputError(
            "Lab Streaming Layer's library, liblsl, does not come with pylsl on this computer; "
            "install it, and name its file in the environment variable PYLSL_LIB"
        ) from None
    if not is_configured:
        with suppress(AttributeError, NotImplementedError):  # an older pylsl or liblsl
            pylsl.set_config_content(NO_LOG)
    return pylsl


class _Found(NamedTuple):
    info: Any
    header: LslHeader
    host: str
    source_id: str

    @property
    def sender(self) -> tuple[str, str, str, int]:
        """What stays the same when it restarts."""
        return self.header.name, self.host, self.source_id, len(self.header.channels)

    @property
    def names(self) -> tuple[str, ...]:
        """What `lsl:` takes for it, the shortest first."""
        name = self.header.name
        return name, f"{name}@{self.host}", *filter(None, [self.source_id])

    def source_among(self, streams: Sequence["_Found"]) -> str:
        others = {name for other in streams if other is not self for name in other.names}
        return f"lsl:{next((name for name in self.names if name not in others), self.names[0])}"


def nearby() -> list[tuple[str, str]]:
    """The SOURCE and description of each stream of numbers, the likeliest ECG first."""
    streams = _streams(load_pylsl())
    return [(s.source_among(streams), f"{s.header.description}, on {s.host}") for s in streams]


def run(source: str, inbox: Inbox) -> None:
    pylsl, name = load_pylsl(), source.partition(":")[2]
    followed: _Found | None = None
    inbox.ready()
    while not inbox.stopping.is_set():
        streams = _streams(pylsl)
        if followed:
            found = next((each for each in streams if each.sender == followed.sender), None)
        else:
            found = _choose(streams, name, inbox)
        if found:
            with suppress(pylsl.util.LostError, pylsl.util.TimeoutError):
                _receive(pylsl, found, inbox)
            followed = found if inbox.has_samples else followed
            inbox.closed(f"{found.header.name} is not sending; waiting for it")


def _streams(pylsl: Any) -> list[_Found]:
    """Only a stream's sender has its whole header, with the channels."""
    found = []
    for info in pylsl.resolve_streams(RESOLVE_S):
        with suppress(pylsl.util.LostError, pylsl.util.TimeoutError, ValueError):
            inlet = pylsl.StreamInlet(info, max_buflen=1, recover=False)
            header = LslHeader.parse(inlet.info(ANSWER_S).as_xml())
            if header.has_numbers:
                found.append(_Found(info, header, info.hostname(), info.source_id()))
    return sorted(found, key=lambda each: (-each.header.ecg_evidence, each.sender))


def _choose(streams: list[_Found], name: str, inbox: Inbox) -> _Found | None:
    if name:
        exact = [each for each in streams if name in each.names]
        begun = [s for s in streams if s.header.name.casefold().startswith(name.casefold())]
        fitting = exact or begun
    else:
        evidence = max(streams[0].header.ecg_evidence, 1) if streams else 1
        fitting = [each for each in streams if each.header.ecg_evidence == evidence]
    sources = [each.source_among(streams) for each in fitting or streams]
    if len(fitting) > 1:
        inbox.warn(f"several streams fit; reading {sources[0]}, and not {', '.join(sources[1:])}")
    elif not fitting:
        wanted = f"is named {name!r}" if name else "holds an ECG"
        advice = f"Name one of these: {', '.join(sources)}" if streams else WHERE_TO_LOOK
        inbox.complain(f"no Lab Streaming Layer stream {wanted}. {advice}")
    return next(iter(fitting), None)


def _receive(pylsl: Any, found: _Found, inbox: Inbox) -> None:
    inlet = pylsl.StreamInlet(found.info, max_buflen=BUFFER_S, recover=False)
    decoder = LslDecoder(found.header)
    try:
        inlet.open_stream(ANSWER_S)
        inbox.opened(f"{found.header.name} on {found.host}", decoder=decoder)
        while inbox.silent_s < SILENT_S and not inbox.stopping.wait(PULL_S):
            while (pulled := inlet.pull_chunk(max_samples=MAX_PULLED))[0]:
                inbox.received(decoder.samples(*pulled))
    finally:
        inlet.close_stream()


class LslDecoder(Decoder):
    """A stream's rows as samples.

    Some senders stamp each burst when it arrives, so a jump in the stamps need not be a loss. It
    is taken for one only after stamps that were even; otherwise the host's clock finds the gaps.
    """

    def __init__(self, header: LslHeader) -> None:
        self.stream = StreamInfo(
            board=header.name,
            sample_rate=header.sample_rate or None,
            channels=tuple(ChannelInfo(units_per_mv(c.unit), c.is_ecg) for c in header.channels),
        )
        self._names = tuple(channel.name for channel in header.channels)
        self._last_s = self._step_s = math.nan
        self._even_s = 0.0

    def feed(self, data: bytes) -> list[Sample]:
        """liblsl has decoded the bytes."""
        return []

    def samples(self, rows: Sequence[Sequence[float]], stamps_s: Sequence[float]) -> list[Sample]:
        return [
            Sample(self._names, tuple(row), lost_before=self._lost_before(stamp_s))
            for row, stamp_s in zip(rows, stamps_s, strict=True)
        ]

    def _lost_before(self, stamp_s: float) -> int:
        step_s, self._last_s = stamp_s - self._last_s, stamp_s
        steps = step_s / self._step_s if self._step_s > 0 else math.nan
        if abs(steps - 1) <= EVEN_WITHIN:
            self._even_s += step_s
            return 0
        if self._even_s >= EVEN_S and 1.5 < steps < EXACT_PERIOD:
            return round(steps) - 1
        self._step_s, self._even_s = step_s, 0.0
        return 0
