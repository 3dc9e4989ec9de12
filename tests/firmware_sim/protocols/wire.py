"""Both ends of a protocol, without a board around them."""

import numpy as np

from firmware_sim.protocols import PROTOCOLS
from firmware_sim.protocols.base import Converter


def firmware(name, *, bits=10, counts_per_mv=200.0, zero_count=512, started=True, leads=("ECG",)):
    protocol = PROTOCOLS[name]
    made = protocol.firmware(
        Converter(
            sample_rate=protocol.sample_rate,
            bits=bits,
            counts_per_mv=counts_per_mv,
            zero_count=zero_count,
            lead_names=leads,
        )
    )
    if started and protocol.handshake:
        made.respond(b"".join(protocol.handshake.start))
    return made


def encode(board, *counts, leads_off=False):
    """Each of `counts` is a reading, or one for each lead."""
    rows = np.array(counts, dtype=np.int64).reshape(len(counts), -1)
    return board.encode(rows, np.full(rows.shape, leads_off))


def decode(name, data):
    return PROTOCOLS[name].decoder().feed(data)


def values(samples):
    return [sample.values for sample in samples]


def places(samples):
    """The time step of each sample, counting those that were lost."""
    return (np.cumsum([1 + sample.lost_before for sample in samples]) - 1).tolist()
