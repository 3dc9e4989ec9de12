"""The faults that can be asked for, and how they are written: `drop=0.01,unplug=10:2`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from firmware_sim.errors import InputError

MAX_HOLD_S = 60  # held bytes are kept in memory
MAX_SKEW_PERCENT = 10  # what an uncalibrated RC oscillator can be off by


@dataclass(frozen=True)
class Outage:
    """Something works for `working_s`, fails for `failing_s`, and so on for ever."""

    working_s: float
    failing_s: float

    def covers(self, time_s: float) -> bool:
        return time_s % (self.working_s + self.failing_s) >= self.working_s


@dataclass(frozen=True, kw_only=True)
class Faults:
    """What goes wrong between the board and the host. By default, nothing."""

    drop: float = 0.0
    """The share of bytes that are lost."""
    corrupt: float = 0.0
    """The share of bytes that arrive as another value."""
    burst: float = 0.0
    """Bytes are held, and handed over together every so many seconds."""
    stall: Outage | None = None
    """The port stays open, and what is sent either way is lost."""
    unplug: Outage | None = None
    """The port vanishes, and the board restarts when it returns."""
    skew: float = 0.0
    """The board's clock is fast by this percentage."""
    boot: float | None = None
    """Opening the port restarts the board: so many seconds of silence, then boot text."""
    garble: bool = False
    """A host that listens at the wrong baud rate reads what a real UART would."""
    seed: int = 0


def _between(low: float, high: float) -> Callable[[str], float]:
    def read(text: str) -> float:
        if not low <= float(text) <= high:
            raise ValueError(text)
        return float(text)

    return read


def _outage(text: str) -> Outage:
    working_s, failing_s = map(float, text.split(":"))
    if not (0 < working_s < math.inf and failing_s > 0):
        raise ValueError(text)
    return Outage(working_s, failing_s)


def _switch(text: str) -> bool:
    return bool(("off", "on").index(text))


@dataclass(frozen=True)
class _Syntax:
    read: Callable[[str], Any]
    expected: str
    typical: str
    """The value of a fault that is named without one."""


_SHARE = _Syntax(_between(0, 1), "a share of the bytes from 0 to 1", "0.001")
_OUTAGE = _Syntax(_outage, "the seconds of working and of failing", "10:3")
_SECONDS = _between(0, MAX_HOLD_S), f"seconds from 0 to {MAX_HOLD_S}"
_SYNTAX = {
    "drop": _SHARE,
    "corrupt": _SHARE,
    "burst": _Syntax(*_SECONDS, "0.25"),
    "stall": _OUTAGE,
    "unplug": _OUTAGE,
    "skew": _Syntax(
        _between(-MAX_SKEW_PERCENT, MAX_SKEW_PERCENT),
        f"a percentage from -{MAX_SKEW_PERCENT} to {MAX_SKEW_PERCENT}",
        "2",
    ),
    "boot": _Syntax(*_SECONDS, "1.5"),
    "garble": _Syntax(_switch, "on or off", "on"),
    "seed": _Syntax(int, "a whole number", "1"),
}


def parse_faults(text: str) -> Faults:
    """Read `NAME` or `NAME=VALUE` items with commas between. Raises InputError."""
    values = {}
    for item in filter(str.strip, text.split(",")):
        name, equals, value = map(str.strip, item.partition("="))
        if name not in _SYNTAX:
            raise InputError(f"there is no fault {name!r}; choose from {', '.join(_SYNTAX)}")
        syntax = _SYNTAX[name]
        try:
            values[name] = syntax.read(value if equals else syntax.typical)
        except ValueError:
            raise InputError(
                f"{name} cannot be {value!r}; give {syntax.expected}, as in {name}={syntax.typical}"
            ) from None
    return Faults(**values)
