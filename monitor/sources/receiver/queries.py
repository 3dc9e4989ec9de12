"""What to try, and in which order, on a port that stays silent."""

from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import NamedTuple

from firmware_sim.protocols import PROTOCOLS

BOOT_S = 2.1  # opening the port resets an Arduino, and its bootloader takes up to 2 s
WAKE_S = 0.2
RETRY_S = 1.3  # older Chords firmware takes a command only after a second of quiet
LISTEN_S = 0.25


class Query(NamedTuple):
    """Set the baud rate, ask in this protocol if there is one, and wait."""

    baud: int
    wait_s: float
    protocol: str | None = None


def for_unknown_board(protocols: Sequence[str], bauds: Sequence[int]) -> Iterator[Query]:
    """Listen first. Then ask in each protocol that has a handshake: quickly, then slowly.

    Between rounds, listen at each baud rate, since some adapters drop what they cannot frame.
    """
    quick = [
        Query(baud, handshake.reply_s, name)
        for name in protocols
        if (handshake := PROTOCOLS[name].handshake)
        for baud in (handshake.bauds if len(bauds) > 1 else bauds)
    ]
    slow = [query._replace(wait_s=RETRY_S) for query in quick]
    yield Query(bauds[0], BOOT_S)
    # The last is asked twice: the first time, it may still have been reading the others' queries.
    yield from quick[:-1] + slow[-1:] * 2
    while True:
        yield from (Query(baud, LISTEN_S) for baud in bauds)
        yield from slow


def for_returning_board(protocol: str | None, baud: int) -> Iterator[Query]:
    """Ask a board that was read before only in its own protocol, and at once."""
    yield Query(baud, WAKE_S)
    yield from repeat(Query(baud, RETRY_S, protocol))
