"""What the kinds of Bluetooth device have in common."""

import asyncio
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, suppress
from typing import NamedTuple

from bleak import BleakClient
from bleak.exc import BleakError

from monitor.sources.transports.inbox import Inbox

REPLY_S = 5.0
FAREWELL_S = 1.5
RADIO_ERRORS = (BleakError, OSError, EOFError)  # a timeout is an OSError


class Peripheral(NamedTuple):
    """A device that is connected."""

    client: BleakClient
    name: str
    inbox: Inbox

    async def listen(self, characteristic: str) -> None:
        """Send each notification to the inbox."""
        await self.client.start_notify(
            characteristic, lambda _, data: self.inbox.received(bytes(data))
        )

    async def write(self, characteristic: str, data: bytes) -> None:
        found = self.client.services.get_characteristic(characteristic)
        async with asyncio.timeout(REPLY_S):
            await self.client.write_gatt_char(
                characteristic, data, response=bool(found and "write" in found.properties)
            )

    async def write_last(self, characteristic: str, data: bytes) -> None:
        """Write to a device that may have gone already."""
        with suppress(*RADIO_ERRORS):
            async with asyncio.timeout(FAREWELL_S):
                await self.write(characteristic, data)


Streaming = Callable[[Peripheral], AbstractAsyncContextManager[Callable[[], bool]]]
"""Starts a device on entry and stops it on exit. What it yields says if it must be started anew."""
