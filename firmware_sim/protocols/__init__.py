"""Wire formats, free of I/O: one file for each, its encoder beside its decoder."""

from firmware_sim.errors import InputError
from firmware_sim.protocols import native, text
from firmware_sim.protocols.base import WireProtocol

PROTOCOLS: dict[str, WireProtocol] = {
    "native": native.PROTOCOL,
    "text": text.PROTOCOL,
}


def protocol_named(name: str) -> WireProtocol:
    """Look a protocol up, or raise InputError."""
    if name not in PROTOCOLS:
        raise InputError(f"unknown protocol {name!r}; choose from {', '.join(PROTOCOLS)}")
    return PROTOCOLS[name]
