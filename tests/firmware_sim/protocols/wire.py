"""Both ends of a protocol, without a board around them."""

import numpy as np

from firmware_sim.protocols import PROTOCOLS
from firmware_sim.protocols.base import Converter


def firmware(name, *, bits=10, counts_per_mv=200.0, zero_count=512, started=True):
    protocol = PROTOCOLS[name]
    made = protocol.firmware(
        Converter(
            sample_rate=protocol.sample_rate,
            bits=bits,
            counts_per_mv=counts_per_mv,
            zero_count=zero_count,
        )
    )
    if started and protocol.handshake:
        made.respond(b"".join(protocol.handshake.start))
    return made


def encode(board, *counts, leads_off=False):
    return board.encode(np.array(counts, dtype=np.int64), np.full(len(counts), leads_off))


def decode(name, data):
    return PROTOCOLS[name].decoder().feed(data)


def values(samples):
    return [sample.values for sample in samples]


def places(samples):
    """The time step of each sample, counting those that were lost."""
    return (np.cumsum([1 + sample.lost_before for sample in samples]) - 1).tolist()
