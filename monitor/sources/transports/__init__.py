"""How a device's bytes arrive.

A serial port is polled (`serial`). Every other transport is a module with a function
`run(source, inbox)`, which `remote` runs on a thread of its own: it finds the device, reports to
the `Inbox` until that is stopping, and reconnects by itself. It raises InputError where trying
again cannot help. One that can look around also has `nearby()`.
"""

# By what a SOURCE begins with. A module is imported when it is first used.
TRANSPORTS = {
    "ble": "ble",
    "lsl": "lsl",
    "mqtt://": "mqtt",
    "mqtts://": "mqtt",
    "udp://": "udp",
    "ws://": "websocket",
    "wss://": "websocket",
}


def transport_of(source: str) -> str | None:
    """The full name of the module that reads a SOURCE, if it is one of these."""
    scheme, _, rest = source.lower().partition(":")
    module = TRANSPORTS.get(f"{scheme}://" if rest.startswith("//") else scheme)
    return module and f"{__name__}.{module}"
