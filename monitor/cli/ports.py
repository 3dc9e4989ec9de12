"""`ecg-monitor ports`."""

from monitor.cli.console import say
from monitor.core.text import printable


def ports() -> None:
    """List the serial ports with their boards' names, the likeliest ECG board first.

    Example: ecg-monitor ports
    """
    from monitor.sources.transports.ports import list_ports

    found = list_ports()
    width = max((len(port.device) for port in found), default=0)
    for port in found:
        usb_id = " [{:04x}:{:04x}]".format(*port.usb_id) if port.usb_id else ""
        print(printable(f"{port.device:{width}}  {port.description}{usb_id}"))
    if all(port.is_built_in for port in found):
        say(
            "No board found. Plug one in with a cable that carries data, or try the emulated "
            "one: ecg-monitor emulate --tcp 0"
        )
