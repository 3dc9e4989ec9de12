"""What to try, and in which order, on a port that stays silent.

One device's query is another's command, so the order matters:

1. Listen first. A board that streams by itself is sent nothing.
2. Ask with each protocol's `query`, which does no lasting harm to any board. A BITalino takes any
   byte for a command, so it is asked before the others.
3. A `risky_query` holds letters that start a log on a Cyton's SD card. It is sent only to a board
   that has shown its kind, or whose kind the user has named, or on a port that is no Cyton's
   dongle. Since a bridge hides the USB id, it then follows a Cyton's own unanswered query, and only
   in the first rounds: a Cyton may be switched on at any time.
"""

from collections.abc import Iterator, Sequence
from itertools import count, cycle, repeat
from typing import NamedTuple

from firmware_sim.protocols import PROTOCOLS, protocol_named
from firmware_sim.protocols.base import Handshake

BOOT_S = 2.1  # opening the port resets an Arduino, and its bootloader takes up to 2 s
WAKE_S = 0.2
RETRY_S = 1.3  # older Chords firmware takes a command only after a second of quiet
LISTEN_S = 0.25
MAX_RISKY_ROUNDS = 2
ENDANGERED = "cyton"


class Query(NamedTuple):
    """Set the baud rate, send `data` in the name of `protocol` if there is one, and wait."""

    baud: int
    wait_s: float
    protocol: str | None = None
    data: bytes = b""
    ends_first_round: bool = False


def for_unknown_board(
    protocols: Sequence[str], bauds: Sequence[int], *, may_be_dongle: bool = False
) -> Iterator[Query]:
    """Between rounds, listen at each baud rate, since some adapters drop what they cannot frame."""
    yield Query(bauds[0], BOOT_S)
    for number in count():
        yield from _round(protocols, bauds, number < MAX_RISKY_ROUNDS and not may_be_dongle)
        if number == 0:
            yield Query(bauds[0], BOOT_S, ends_first_round=True)
        yield from (Query(baud, LISTEN_S) for baud in bauds)


def for_returning_board(protocol: str | None, baud: int) -> Iterator[Query]:
    """Ask a board that was read before at once, in its own protocol, while it starts up."""
    yield Query(baud, WAKE_S)
    if protocol is None or (handshake := protocol_named(protocol).handshake) is None:
        yield from repeat(Query(baud, RETRY_S))
        return
    wait_s = max(handshake.reply_s, LISTEN_S)
    yield from repeat(Query(baud, wait_s, protocol, handshake.query), round(BOOT_S / wait_s))
    asked = [protocol, ENDANGERED] if handshake.risky_query else [protocol]
    for number in count():
        yield from _round(asked, [baud], may_risk=number < MAX_RISKY_ROUNDS)


def for_recognised_board(protocol: str, handshake: Handshake, baud: int) -> Iterator[Query]:
    """It has shown its kind, though it is not ready to be started."""
    data = handshake.risky_query or handshake.query
    return cycle([Query(baud, max(handshake.reply_s, RETRY_S), protocol, data)])


def _round(protocols: Sequence[str], bauds: Sequence[int], may_risk: bool) -> Iterator[Query]:
    """Without a Cyton among `protocols`, the user has said that the board is something else."""
    handshakes = [
        (name, handshake, handshake.bauds if len(bauds) > 1 else bauds)
        for name, protocol in PROTOCOLS.items()
        if name in protocols and (handshake := protocol.handshake)
    ]
    for name, handshake, tried in handshakes:
        wait_s = RETRY_S if handshake.risky_query and len(handshakes) == 1 else handshake.reply_s
        yield from (Query(baud, wait_s, name, handshake.query) for baud in tried)
    for name, handshake, tried in handshakes:
        if handshake.risky_query and (may_risk or ENDANGERED not in protocols):
            yield from (Query(baud, RETRY_S, name, handshake.risky_query) for baud in tried)
