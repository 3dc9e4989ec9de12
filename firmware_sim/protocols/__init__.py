"""Wire formats, free of I/O: one file for each, its encoder beside its decoder."""

from firmware_sim.errors import InputError
from firmware_sim.protocols import (
    bare,
    bitalino,
    chords,
    cyton,
    native,
    olimex,
    protocentral,
    spikershield,
    text,
)
from firmware_sim.protocols.base import WireProtocol

# Silent ports are queried in this order. A BITalino takes any byte for a command, so it is first;
# a Cyton is last, since its silence allows the queries that would harm it.
PROTOCOLS: dict[str, WireProtocol] = {
    "native": native.PROTOCOL,
    "text": text.PROTOCOL,
    "olimex": olimex.PROTOCOL,
    "protocentral": protocentral.PROTOCOL,
    "spikershield": spikershield.PROTOCOL,
    "bitalino": bitalino.PROTOCOL,
    "chords": chords.PROTOCOL,
    "cyton": cyton.PROTOCOL,
}
# Bare samples cannot be recognised, so a port is not searched for them.
ALL_PROTOCOLS = PROTOCOLS | bare.PROTOCOLS


def protocol_named(name: str) -> WireProtocol:
    """Look a protocol up, or raise InputError."""
    if name not in ALL_PROTOCOLS:
        raise InputError(f"unknown protocol {name!r}; choose from {', '.join(ALL_PROTOCOLS)}")
    return ALL_PROTOCOLS[name]
