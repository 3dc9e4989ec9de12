"""`ecg-monitor emulate`: be a device on a pseudo-terminal or a port of this computer."""

import os
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options
from monitor.cli.console import collected_interrupts, say, warn
from monitor.core.errors import InputError

if TYPE_CHECKING:
    from device_emulator.device import Device
    from firmware_sim.link import Uart

FIRMWARE_SUFFIXES = (".ino", ".elf")
OTHER_FIRMWARE_SUFFIXES = (".hex", ".c", ".cpp", ".pde")
SKETCH_SWITCHES = {"native": (), "text": ("TEXT_OUTPUT=1",)}
MAX_SKETCH_LEADS = 3
PPM_PER_PERCENT = 10_000

Arguments = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="SOURCE", help="The heart: sim (the default), sim:KEY=VALUE,... or a recording."
    ),
]
Pty = Annotated[
    bool, typer.Option("--pty", help="Serve on a pseudo-terminal: the default where there are any.")
]
Tcp = Annotated[
    int | None,
    typer.Option("--tcp", metavar="PORT", min=0, max=65535, help="Serve on loopback; 0 picks."),
]
Udp = Annotated[
    int | None,
    typer.Option("--udp", metavar="PORT", min=0, max=65535, help="Send datagrams to loopback."),
]
Ws = Annotated[
    int | None,
    typer.Option("--ws", metavar="PORT", min=0, max=65535, help="Serve a WebSocket on loopback."),
]
Firmware = Annotated[
    bool,
    typer.Option(
        "--firmware",
        help="Run real firmware on a simulated Uno: the FILE.ino or FILE.elf that follows, "
        "or else the bundled sketch.",
    ),
]
Baud = Annotated[
    int | None,
    typer.Option("--baud", metavar="N", min=50, max=10**8, help="Send only the samples that fit."),
]
Fault = Annotated[
    list[str] | None,
    typer.Option(
        "--fault",
        metavar="NAME[=VALUE],...",
        help="drop=SHARE, corrupt=SHARE, burst=S, stall=S:S, unplug=S:S, skew=PERCENT, boot=S, "
        "garble, seed=N. A name alone takes a typical value.",
    ),
]


def emulate(
    arguments: Arguments = None,
    pty: Pty = False,
    tcp: Tcp = None,
    udp: Udp = None,
    ws: Ws = None,
    protocol: options.Protocol = None,
    firmware: Firmware = False,
    baud: Baud = None,
    fault: Fault = None,
    sample_rate: options.SampleRate = None,
    channel: options.Channel = None,
    gain: options.Gain = None,
) -> None:
    """Be an ECG board, for this monitor or any other program.

    The first line of output is the SOURCE that connects to it. The protocol is text unless you
    name another. Ctrl-C ends it.

    Example: ecg-monitor emulate sim:bpm=90 --tcp 5000 --protocol native --fault drop=0.001
    """
    from device_emulator.cable.faults import parse_faults
    from device_emulator.cable.opening import open_port
    from device_emulator.cable.server import Server
    from firmware_sim.protocols import protocol_named
    from monitor.core.recording import ReadOptions
    from monitor.sources.simulated.emulated import open_device

    source, sketch = _sort_arguments(arguments or [], firmware)
    faults = parse_faults(",".join(fault or []))
    ports = {"--pty": pty or None, "--tcp": tcp, "--udp": udp, "--ws": ws}
    if len(given := [flag for flag, value in ports.items() if value is not None]) > 1:
        raise InputError(f"give {given[0]} or {given[1]}, not both")
    if udp is not None and protocol and protocol_named(protocol).handshake:
        raise InputError(
            f"a {protocol} board waits to be started, and one that sends datagrams hears nothing; "
            "give --ws or --tcp"
        )
    if firmware and baud:
        raise InputError("firmware sets its own baud rate; leave out --baud")
    open_heart = partial(
        open_device,
        source,
        ReadOptions(channel=channel, sample_rate=sample_rate, gain=gain),
        clock_ppm=faults.skew * PPM_PER_PERCENT,
    )
    is_plain = protocol is None and channel is None
    if firmware:
        power_on = _real_firmware(open_heart, sketch, protocol, is_plain)
    else:
        power_on = _emulated_firmware(open_heart, protocol or "text", baud, is_plain)

    with collected_interrupts() as interrupts:  # so that the port is always taken down whole
        port = open_port(pty=pty, tcp=tcp, udp=udp, ws=ws, lasting_name=faults.unplug is not None)
        with closing(port), closing(Server(power_on, port, faults)) as server:
            print(port.source, flush=True)
            say(f"Connect with: ecg-monitor view {port.source}\nCtrl-C ends the emulator.")
            server.run(lambda: bool(interrupts), on_late=_warn_late)


def _sort_arguments(arguments: list[str], firmware: bool) -> tuple[str, Path | None]:
    """Tell the heart from the firmware, since an option cannot have an optional value."""
    sources, sketches = [], []
    for argument in arguments:
        suffix = Path(argument).suffix.lower()
        if suffix in OTHER_FIRMWARE_SUFFIXES:
            raise InputError(f"{argument} cannot be run; give --firmware a .ino or .elf file")
        if suffix in FIRMWARE_SUFFIXES:
            sketches.append(Path(argument))
        elif os.path.isfile(in_folder := Path(argument, f"{Path(argument).absolute().name}.ino")):
            sketches.append(in_folder)
        else:
            sources.append(argument)
    if sketches and not firmware:
        raise InputError(f"{sketches[0]} is firmware; put --firmware before it")
    if len(sources) > 1 or len(sketches) > 1:
        raise InputError(
            f"too many arguments: {' '.join(arguments)}; give one SOURCE, and at most one "
            ".ino or .elf file after --firmware"
        )
    return next(iter(sources), "sim"), next(iter(sketches), None)


def _emulated_firmware(
    open_heart: Callable[..., "Device"], protocol_name: str, baud: int | None, is_plain: bool
) -> Callable[[], "Uart"]:
    from device_emulator.cable.line import Throttled
    from device_emulator.cable.wiring import wire_board
    from firmware_sim.protocols import protocol_named

    protocol = protocol_named(protocol_name)
    device = open_heart(sample_rate=protocol.sample_rate, bits=protocol.bits)
    leads = _leads_sent(device, protocol.max_leads, f"the {protocol_name} protocol", is_plain)
    power_on = partial(wire_board, device, protocol_name, leads)
    return (lambda: Throttled(power_on(), baud)) if baud else power_on


def _real_firmware(
    open_heart: Callable[..., "Device"],
    sketch: Path | None,
    protocol_name: str | None,
    is_plain: bool,
) -> Callable[[], "Uart"]:
    from device_emulator.cable.wiring import wire_chip
    from firmware_sim.avr.build import build_firmware
    from firmware_sim.avr.chip import ANALOG_PINS, INPUT_BITS, INPUT_RATE_HZ

    if sketch and protocol_name:
        raise InputError(f"{sketch} speaks its own protocol; leave out --protocol")
    switches = SKETCH_SWITCHES.get(protocol_name or "native")
    if switches is None:
        raise InputError(
            f"the bundled sketch does not speak {protocol_name!r}; choose native or text"
        )
    device = open_heart(sample_rate=INPUT_RATE_HZ, bits=INPUT_BITS)
    if sketch:
        _leads_sent(device, ANALOG_PINS, "an Uno", is_plain=False)
        return partial(wire_chip, device, build_firmware(sketch))
    leads = _leads_sent(device, MAX_SKETCH_LEADS, "the bundled sketch", is_plain)
    more = [f"LEAD_COUNT={leads}"] if leads > 1 else []
    return partial(wire_chip, device, build_firmware(defines=(*switches, *more)))


def _leads_sent(device: "Device", max_leads: int, carrier: str, is_plain: bool) -> int:
    """How many fit; the rest are named. With no options a recording gives one, as 1.0 promised."""
    why, remedy = f"{carrier} has room for", "choose with --channel"
    if is_plain and device.settings.recording:
        max_leads, why, remedy = 1, "by default it sends", "for more, give --protocol or --channel"
    sent, left_out = device.leads[:max_leads], device.leads[max_leads:]
    if left_out:
        warn(f"{why} {', '.join(sent)}, and leaves out {', '.join(left_out)}; {remedy}")
    return len(sent)


def _warn_late() -> None:
    warn(
        "the emulator has fallen behind real time, so a monitor will measure too low a rate; "
        "close other programs, or let the firmware sleep between samples"
    )
