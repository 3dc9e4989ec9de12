"""Where samples come from: the emulator, a serial port, standard input or a replayed file."""

import os
import re
from typing import Literal

from monitor.core.errors import InputError
from monitor.sources.base import Source, SourceOptions

SourceKind = Literal["sim", "stdin", "port", "file"]

_PORT = re.compile(r"auto|(\\\\\.\\)?COM\d+|/dev/.+|[a-z][a-z0-9]+://.*", re.IGNORECASE)
_BARE_WORD = re.compile(r"[^./\\]*")


def source_kind(source: str) -> SourceKind:
    """What a SOURCE string names."""
    if source == "sim" or source.startswith("sim:"):
        return "sim"
    if source in ("-", "/dev/stdin"):
        return "stdin"
    if os.path.isfile(source):
        return "file"
    # A port can also be a link to one, from anywhere.
    target = os.path.realpath(source) if os.path.islink(source) else source
    return "port" if _PORT.fullmatch(target) else "file"


def open_source(source: str, options: SourceOptions) -> Source:
    """Open what a SOURCE string names, or raise InputError."""
    kind = source_kind(source)
    if kind == "sim":
        from monitor.sources.simulated.emulated import EmulatedSource

        return EmulatedSource(source, options)
    if kind == "stdin":
        from monitor.sources.stdin import StdinSource

        return StdinSource(options)
    if kind == "port":
        from monitor.sources.transports.serial import SerialSource

        return SerialSource(source, options)
    return _open_file(source, options)


def _open_file(path: str, options: SourceOptions) -> Source:
    from monitor.formats import open_recording
    from monitor.sources.replay import ReplaySource

    if _BARE_WORD.fullmatch(path) and not (os.path.exists(path) or os.path.exists(f"{path}.hea")):
        raise InputError(
            f"unknown source {path!r}: no file has that name. Give sim, auto, a port such as COM3 "
            "or /dev/ttyACM0, a URL such as socket://127.0.0.1:5000, a file, or - for a pipe"
        )
    recording = open_recording(path, options)
    return ReplaySource(recording, speed=options.speed, loop=options.loop)
