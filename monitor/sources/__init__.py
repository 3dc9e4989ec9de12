"""Where samples come from: the emulator, a device, standard input or a replayed file."""

import os
import re
from importlib import import_module
from typing import Literal

from monitor.core.addresses import public_name
from monitor.core.errors import InputError
from monitor.sources.base import Source, SourceOptions
from monitor.sources.transports import transport_of

SourceKind = Literal["sim", "stdin", "port", "file"]

_PORT = re.compile(r"auto|(\\\\\.\\)?COM\d+|/dev/.+|[a-z][a-z0-9]+://.*", re.IGNORECASE)
_BARE_WORD = re.compile(r"[^./\\]*")


def source_kind(source: str) -> SourceKind:
    """What a SOURCE string names. A `port` is any device, with a cable or without."""
    if source == "sim" or source.startswith("sim:"):
        return "sim"
    if source in ("-", "/dev/stdin"):
        return "stdin"
    if os.path.isfile(source):
        return "file"
    # A port can also be a link to one, from anywhere.
    target = os.path.realpath(source) if os.path.islink(source) else source
    return "port" if _PORT.fullmatch(target) or transport_of(source) else "file"


def open_source(source: str, options: SourceOptions) -> Source:
    """Open what a SOURCE string names, or raise InputError."""
    kind = source_kind(source)
    if kind == "sim":
        from monitor.sources.simulated.emulated import EmulatedSource

        return EmulatedSource(source, options)
    if kind == "stdin":
        from monitor.sources.stdin import StdinSource

        return StdinSource(options)
    if kind == "port" and (transport := transport_of(source)):
        from monitor.sources.transports.remote import RemoteSource

        return RemoteSource(source, options, import_module(transport).run)
    if kind == "port":
        from monitor.sources.transports.serial import SerialSource

        return SerialSource(public_name(source), options)  # pyserial has no use for a password
    return _open_file(source, options)


def nearby_devices(scheme: Literal["ble", "lsl"]) -> list[tuple[str, str]]:
    """The SOURCE and description of what can be found, in a few seconds. Raises InputError."""
    transport = transport_of(scheme)
    assert transport is not None
    found: list[tuple[str, str]] = import_module(transport).nearby()
    return found


def _open_file(path: str, options: SourceOptions) -> Source:
    from monitor.formats import open_recording
    from monitor.sources.replay import ReplaySource

    looks_like_no_file = _BARE_WORD.fullmatch(path) or public_name(path) != path
    if looks_like_no_file and not (os.path.exists(path) or os.path.exists(f"{path}.hea")):
        raise InputError(
            f"unknown source {public_name(path)!r}: no file has that name. Give sim, auto, ble, "
            "lsl, a port such as COM3 or /dev/ttyACM0, a URL such as socket://127.0.0.1:5000 or "
            "ws://192.168.4.1:81, a file, or - for a pipe"
        )
    recording = open_recording(path, options)
    return ReplaySource(recording, speed=options.speed, loop=options.loop)
