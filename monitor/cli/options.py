"""The options that several commands share."""

import math
from typing import Annotated, Literal

import typer


def positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter(f"{value:g} cannot be used; give a number above 0")
    return value


def _above_zero(value: float) -> float:
    return value if value == math.inf else positive(value) or value


SourceArgument = Annotated[
    str,
    typer.Argument(
        metavar="SOURCE",
        help="auto, a port, ble, lsl, a URL (socket, udp, ws, mqtt), a file, - for standard input, "
        "or sim:MODEL,KEY=VALUE,... `ecg-monitor model --keys` lists the keys of sim.",
    ),
]
File = Annotated[str, typer.Argument(metavar="FILE", help="A recording in any format.")]
SampleRate = Annotated[
    float | None,
    typer.Option("--sample-rate", metavar="HZ", callback=positive, help="The true sample rate."),
]
Channel = Annotated[
    str | None,
    typer.Option(
        "--channel",
        metavar="NAME_OR_INDEX",
        help="Use only this lead, or these: II,V5. The first is 0.",
    ),
]
Gain = Annotated[
    float | None,
    typer.Option("--gain", metavar="COUNTS_PER_MV", callback=positive, help="The signal's scale."),
]
Baud = Annotated[int | None, typer.Option("--baud", min=1, help="The port's baud rate.")]
Protocol = Annotated[
    str | None,
    typer.Option(
        "--protocol",
        metavar="NAME",
        help="text, native, olimex, chords, protocentral, spikershield, bitalino or cyton; for "
        "bare binary samples uint8, uint16be, uint16le, int16be or int16le.",
    ),
]
Speed = Annotated[
    float,
    typer.Option(
        "--speed",
        metavar="X",
        callback=_above_zero,
        help="Play a file or sim this many times faster; inf is full speed.",
    ),
]
Loop = Annotated[bool, typer.Option("--loop", help="Start a file again at its end.")]
Record = Annotated[
    str | None,
    typer.Option("--record", metavar="PATH", help="Record to PATH.hea, PATH.dat and annotations."),
]
Start = Annotated[float, typer.Option("--start", metavar="S", min=0, help="Begin S seconds in.")]
Lsl = Annotated[
    bool, typer.Option("--lsl", help="Publish the leads and beats on Lab Streaming Layer.")
]
Duration = Annotated[
    float | None,
    typer.Option("--duration", metavar="S", callback=positive, help="Stop after S seconds."),
]
Detector = Annotated[
    Literal["adaptive", "classic"],
    typer.Option("--detector", help="classic is the fixed-threshold detector, for teaching."),
]
Threshold = Annotated[
    float | None,
    typer.Option(
        "--threshold",
        metavar="H",
        callback=positive,
        help="The classic detector's swing, in the signal's unit (default 0.6 mV or 120 counts).",
    ),
]
RateLow = Annotated[float, typer.Option("--rate-low", metavar="BPM", help="Alarm below this.")]
RateHigh = Annotated[float, typer.Option("--rate-high", metavar="BPM", help="Alarm above this.")]
Page = Annotated[
    Literal["letter", "a4"], typer.Option("--page", case_sensitive=False, help="The paper's size.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, one object a line.")]
Corrections = Annotated[
    bool,
    typer.Option("--corrections/--no-corrections", help="Use the corrections made in the window."),
]
