"""The kinds of Bluetooth device, and how each is known and started."""

import asyncio
from collections.abc import AsyncIterator, Callable, Collection
from contextlib import asynccontextmanager
from functools import partial
from typing import NamedTuple

from bleak.uuids import normalize_uuid_16

from monitor.core.errors import InputError
from monitor.sources.transports.ble import polar
from monitor.sources.transports.ble.gatt import Peripheral, Streaming
from monitor.sources.transports.npg import NpgDecoder

NPG_DATA, NPG_CONTROL = "beb5483e-36e1-4688-b7f5-ea07361b26a8", normalize_uuid_16(0xFF01)
NPG_SILENT_S = 5.0
NORDIC_SERVICE, NORDIC_WRITE, NORDIC_DATA = (
    f"6e40000{number}-b5a3-f393-e0a9-e50e24dcca9e" for number in (1, 2, 3)
)
HM10_SERVICE, HM10_DATA = normalize_uuid_16(0xFFE0), normalize_uuid_16(0xFFE1)
# Service changes, the battery and the heart rate: every one notifies, and none holds a waveform.
NO_SIGNALS = {normalize_uuid_16(number) for number in (0x2A05, 0x2A19, 0x2A37)}


@asynccontextmanager
async def _npg(device: Peripheral) -> AsyncIterator[Callable[[], bool]]:
    device.inbox.opened(device.name, decoder=NpgDecoder())
    await device.listen(NPG_DATA)
    try:
        await device.write(NPG_CONTROL, b"START")
        yield lambda: device.inbox.silent_s > NPG_SILENT_S
    finally:
        await device.write_last(NPG_CONTROL, b"STOP")


@asynccontextmanager
async def _any_bytes(
    data: str, commands: str | None, device: Peripheral
) -> AsyncIterator[Callable[[], bool]]:
    """What it notifies on `data` is read as a serial port's bytes would be."""
    loop = asyncio.get_running_loop()
    writes: set[asyncio.Task[None]] = set()

    def begin_write(characteristic: str, command: bytes) -> None:
        writes.add(task := loop.create_task(device.write_last(characteristic, command)))
        task.add_done_callback(writes.discard)

    def send(command: bytes) -> None:
        if commands and not loop.is_closed():
            loop.call_soon_threadsafe(begin_write, commands, command)

    device.inbox.opened(device.name, send=send if commands else None, is_uart=True)
    await device.listen(data)
    try:
        yield lambda: False
    finally:
        await asyncio.gather(*writes)


class Kind(NamedTuple):
    description: str
    data: str
    """The characteristic that carries its samples."""
    name: str = ""
    """What the name of every such device begins with."""
    service: str = ""
    """What it advertises, where its name says nothing. All sorts of things advertise these."""
    commands: str | None = None
    streaming: Streaming | None = None
    """Where it has a protocol of its own."""


KINDS = (
    Kind("Polar H10 chest strap", polar.DATA, name="Polar H10", streaming=polar.streaming),
    # Its UUIDs are those of the ESP32's tutorial, so only its name tells it from a sketch.
    Kind("NPG Lite", NPG_DATA, name="NPG", streaming=_npg),
    Kind("Nordic UART", NORDIC_DATA, service=NORDIC_SERVICE, commands=NORDIC_WRITE),
    Kind("HM-10 serial module", HM10_DATA, service=HM10_SERVICE, commands=HM10_DATA),
)


def advertised_kind(name: str, services: Collection[str]) -> Kind | None:
    for kind in KINDS:
        if name.startswith(kind.name) if kind.name else kind.service in services:
            return kind
    return None


def streaming_for(device: Peripheral, characteristic: str | None, *, may_ask: bool) -> Streaming:
    """How to read a connected device, or its `characteristic`. Raises InputError."""
    notifying = [
        each.uuid
        for each in device.client.services.characteristics.values()
        if {"notify", "indicate"} & set(each.properties) and each.uuid not in NO_SIGNALS
    ]
    for kind in KINDS:
        is_lookalike = kind.data == NPG_DATA and not device.name.startswith(kind.name)
        if kind.data in notifying and characteristic in (None, kind.data) and not is_lookalike:
            return kind.streaming or partial(
                _any_bytes, kind.data, kind.commands if may_ask else None
            )
    if characteristic in notifying or (characteristic is None and len(notifying) == 1):
        return partial(_any_bytes, characteristic or notifying[0], None)
    if not notifying:
        raise InputError(
            f"{device.name} has no characteristic that could carry an ECG. Most straps and watches "
            "send only a heart rate; a sketch must give its characteristic the notify property"
        )
    raise InputError(
        f"name the characteristic that carries the samples, as in "
        f'"ble:{device.name},characteristic=UUID"; it has {", ".join(sorted(notifying))}'
    )
