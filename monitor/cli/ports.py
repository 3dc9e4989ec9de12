"""`ecg-monitor ports`."""

from collections.abc import Sequence
from typing import Annotated

import typer

from monitor.cli.console import say
from monitor.core.text import printable

Ble = Annotated[bool, typer.Option("--ble", help="List the Bluetooth LE devices that are near.")]
Lsl = Annotated[bool, typer.Option("--lsl", help="List the streams of Lab Streaming Layer.")]


def ports(ble: Ble = False, lsl: Lsl = False) -> None:
    """List the serial ports with their boards' names, or the devices that have no cable.

    Each line begins with a SOURCE, and the likeliest ECG comes first.

    Example: ecg-monitor ports --ble
    """
    from monitor.sources import nearby_devices

    if ble:
        _show(
            nearby_devices("ble"),
            "No Bluetooth device found. Switch it on, and disconnect it from any phone; a strap "
            "must be worn.",
        )
    if lsl:
        _show(
            nearby_devices("lsl"),
            "No stream found. Start its sender, on this network, and let it through the firewall.",
        )
    if not (ble or lsl):
        _show_serial_ports()


def _show_serial_ports() -> None:
    from monitor.sources.transports.ports import list_ports

    found = list_ports()
    usb_ids = (" [{:04x}:{:04x}]".format(*port.usb_id) if port.usb_id else "" for port in found)
    _show([(p.device, p.description + usb_id) for p, usb_id in zip(found, usb_ids, strict=True)])
    if all(port.is_built_in for port in found):
        say(
            "No board found. Plug one in with a cable that carries data, look for a wireless one "
            "with --ble or --lsl, or try the emulated one: ecg-monitor emulate --tcp 0"
        )


def _show(rows: Sequence[tuple[str, str]], if_none: str = "") -> None:
    width = max((len(source) for source, _ in rows), default=0)
    for source, description in rows:
        print(printable(f"{source:{width}}  {description}"))
    if if_none and not rows:
        say(if_none)
