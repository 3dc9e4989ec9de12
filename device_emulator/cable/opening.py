"""Choosing the kind of port. It is the one door to what is POSIX-only."""

import os

from device_emulator.cable.port import Port
from device_emulator.cable.tcp_port import TcpPort
from firmware_sim.errors import InputError

HAS_PTYS = hasattr(os, "openpty")


def open_port(
    *,
    pty: bool = False,
    tcp: int | None = None,
    udp: int | None = None,
    ws: int | None = None,
    lasting_name: bool = False,
) -> Port:
    """The port asked for; if none is, a pseudo-terminal where there are any. Raises InputError.

    With `lasting_name`, a pseudo-terminal's SOURCE still holds after an unplug.
    """
    if udp is not None or ws is not None:
        from device_emulator.cable.wifi_ports import UdpPort, WebSocketPort

        return UdpPort(udp or 0) if ws is None else WebSocketPort(ws)
    if tcp is not None or not (pty or HAS_PTYS):
        return TcpPort(tcp or 0)
    if not HAS_PTYS:
        raise InputError("this system has no pseudo-terminals; use --tcp 0 instead")
    from device_emulator.cable.pty_port import PtyPort

    return PtyPort(lasting_name=lasting_name)
