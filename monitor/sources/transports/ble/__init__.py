"""`ble`, `ble:NAME` and `ble:NAME,characteristic=UUID`: a Bluetooth LE device, through bleak.

Without a name, a strap or an NPG Lite is taken as soon as it is seen. A serial module could be
anything, so it is only listened to, and passed over if it gives no samples. Once a device has
given samples, no other is ever taken: the next strap is on somebody else.
"""

import asyncio
import time
from contextlib import suppress
from typing import NamedTuple

from bleak import BleakClient, BleakScanner
from bleak.backends.device import BLEDevice
from bleak.exc import BleakBluetoothNotAvailableError, BleakBluetoothNotAvailableReason
from bleak.uuids import normalize_uuid_16, normalize_uuid_str

from monitor.core.errors import InputError
from monitor.sources.base import Battery
from monitor.sources.transports.ble.gatt import RADIO_ERRORS, REPLY_S, Peripheral
from monitor.sources.transports.ble.kinds import Kind, advertised_kind, streaming_for
from monitor.sources.transports.inbox import RETRY_S, TURN_S, Inbox

BATTERY = normalize_uuid_16(0x2A19)
BATTERY_EVERY_S = 60.0
SCAN_S = 3.0  # a device advertises several times in this long
STRAPS_FIRST_S = 1.5
CONNECT_S = 15.0
TRIAL_S = 6.0
WAKE_IT = (
    "Switch it on and bring it near; a strap must be worn, with its electrodes wet. Disconnect it "
    "from any phone, and in this computer's Bluetooth settings"
)


class _Seen(NamedTuple):
    device: BLEDevice
    name: str
    kind: Kind | None


class _BluetoothOffError(InputError):
    """It can be switched on while the monitor waits."""


def run(source: str, inbox: Inbox) -> None:
    # bleak wants one loop on one thread, and on Windows no thread that has shown a window.
    asyncio.run(_Follower(source, inbox).run())


def nearby() -> list[tuple[str, str]]:
    """The SOURCE and description of each device that has a name or is of a known kind."""

    async def scan() -> list[_Seen]:
        scanner = await _started_scanner()
        await asyncio.sleep(SCAN_S)
        with suppress(*RADIO_ERRORS):
            await scanner.stop()
        return _seen_by(scanner)

    found = [seen for seen in asyncio.run(scan()) if seen.kind or seen.name != seen.device.address]
    names = [seen.name.casefold() for seen in found]

    def unique_name(seen: _Seen) -> str:
        is_unique = sum(name.startswith(seen.name.casefold()) for name in names) == 1
        return seen.name if is_unique else seen.device.address

    return [
        (f"ble:{unique_name(seen)}", seen.kind.description if seen.kind else "of no known kind")
        for seen in found
    ]


class _Follower:
    def __init__(self, source: str, inbox: Inbox) -> None:
        self._name, has_option, uuid = source.partition(":")[2].partition(",characteristic=")
        try:
            self._characteristic = normalize_uuid_str(uuid.strip()) if has_option else None
        except ValueError:
            raise InputError(f"{uuid!r} is no UUID; give all of it, or its 4 hex digits") from None
        self._inbox = inbox
        self._followed: _Seen | None = None
        self._passed_over: list[str] = []
        self._battery: int | None = None

    async def run(self) -> None:
        following = asyncio.create_task(self._follow())
        while not (following.done() or self._inbox.stopping.is_set()):
            await asyncio.wait([following], timeout=TURN_S)
        following.cancel()
        with suppress(asyncio.CancelledError):
            await following

    async def _follow(self) -> None:
        while not self._inbox.stopping.is_set():
            try:
                seen = await self._find()
            except InputError as error:
                if not (self._followed or isinstance(error, _BluetoothOffError)):
                    raise
                self._inbox.complain(str(error))
            else:
                await self._use(seen)
            await asyncio.sleep(RETRY_S)

    async def _find(self) -> _Seen:
        while True:  # a scan does not notice that its adapter was switched off, so begin anew
            scanner, since_s = await _started_scanner(), time.monotonic()
            self._inbox.ready()
            try:
                while (waited_s := time.monotonic() - since_s) < SCAN_S:
                    await asyncio.sleep(TURN_S)
                    for seen in _seen_by(scanner):
                        if self._is_wanted(seen, waited_s):
                            return seen
            finally:
                with suppress(*RADIO_ERRORS):
                    await scanner.stop()
            if self._followed:
                self._inbox.complain(f"waiting for {self._followed.name} to come back. {WAKE_IT}")
            else:
                wanted = f"named {self._name!r}" if self._name else "of a known kind"
                self._inbox.complain(
                    f"no Bluetooth device {wanted} is in sight. {WAKE_IT}. "
                    "`ecg-monitor ports --ble` lists what is near"
                )

    def _is_wanted(self, seen: _Seen, waited_s: float) -> bool:
        address = seen.device.address
        if self._followed:
            return address == self._followed.device.address
        if name := self._name.casefold():
            return seen.name.casefold().startswith(name) or address.casefold() == name
        if seen.kind is None or address in self._passed_over:
            return False
        return bool(seen.kind.name) or waited_s >= STRAPS_FIRST_S

    async def _use(self, seen: _Seen) -> None:
        client = BleakClient(seen.device, timeout=CONNECT_S)
        is_on_trial = not (self._name or self._followed or (seen.kind and seen.kind.name))
        try:
            await client.connect()
            await self._read(Peripheral(client, seen.name, self._inbox), seen, is_on_trial)
            self._inbox.closed(f"{seen.name} has stopped sending, or is out of reach")
        except RADIO_ERRORS as error:
            cause = str(error) or "no answer"
            self._inbox.closed(f"cannot read {seen.name} ({cause}); trying again. {WAKE_IT}")
        except InputError:
            if not is_on_trial:
                raise
        finally:
            with suppress(*RADIO_ERRORS):
                await client.disconnect()
        if is_on_trial and not self._followed:
            self._passed_over.append(seen.device.address)
            self._inbox.closed(
                f'{seen.name} gave no samples, and is passed over; "ble:{seen.name}" keeps to it'
            )

    async def _read(self, device: Peripheral, seen: _Seen, is_on_trial: bool) -> None:
        streaming = streaming_for(device, self._characteristic, may_ask=bool(self._name))
        async with streaming(device) as must_restart:
            since_s = battery_due_s = time.monotonic()
            while device.client.is_connected and not must_restart():
                if self._inbox.has_samples:
                    self._followed = seen
                elif is_on_trial and not self._followed and time.monotonic() > since_s + TRIAL_S:
                    return
                if time.monotonic() >= battery_due_s and (self._followed or not is_on_trial):
                    battery_due_s += BATTERY_EVERY_S
                    await self._read_battery(device.client)
                await asyncio.sleep(TURN_S)

    async def _read_battery(self, client: BleakClient) -> None:
        with suppress(*RADIO_ERRORS, ValueError):  # many have none
            async with asyncio.timeout(REPLY_S):
                (percent,) = await client.read_gatt_char(BATTERY)
            if percent != self._battery and percent <= 100:
                self._battery = percent
                self._inbox.post(Battery(percent))


def _seen_by(scanner: BleakScanner) -> list[_Seen]:
    """Known kinds first, and then the nearest."""
    found = []
    heard = scanner.discovered_devices_and_advertisement_data.values()
    for device, advertisement in sorted(heard, key=lambda pair: -pair[1].rssi):
        name = advertisement.local_name or device.name or device.address
        found.append(_Seen(device, name, advertised_kind(name, advertisement.service_uuids)))
    return sorted(found, key=lambda seen: (not seen.kind, not (seen.kind and seen.kind.name)))


async def _started_scanner() -> BleakScanner:
    """Raises InputError."""
    try:
        scanner = BleakScanner()
        await scanner.start()
    except RADIO_ERRORS as error:
        raise _why_no_bluetooth(error) from None
    return scanner


def _why_no_bluetooth(error: Exception) -> InputError:
    reasons = BleakBluetoothNotAvailableReason
    reason = error.reason if isinstance(error, BleakBluetoothNotAvailableError) else None
    if reason is reasons.POWERED_OFF:
        return _BluetoothOffError(
            "Bluetooth is switched off; switch it on in the system's settings"
        )
    if reason in (reasons.NO_BLUETOOTH, reasons.NO_BLE_CENTRAL_ROLE):
        return InputError(
            "this computer has no Bluetooth LE adapter; plug in one for Bluetooth 4.2 or later"
        )
    is_denied = isinstance(error, PermissionError) or "AccessDenied" in str(error)
    if is_denied or (reason and reason.name.startswith("DENIED")):
        return InputError(
            "permission to use Bluetooth was denied. On macOS, allow your terminal under Privacy & "
            "Security > Bluetooth; on Windows, under Privacy > Radios; on Linux, run "
            "`sudo usermod -aG bluetooth $USER`, then log out and log in again"
        )
    return InputError(
        f"no Bluetooth adapter can be reached ({error}). Check that there is one; on Linux, "
        "install bluez and run `sudo systemctl start bluetooth`"
    )
