"""A stand-in for BlueZ on a private D-Bus, and emulated devices behind it.

Unmodified bleak talks to it. The devices are written from their makers' published formats, and
share no code with the decoders.
"""

import asyncio
import struct
import subprocess
import threading
import time
from contextlib import contextmanager, suppress

import numpy as np
from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from tests.monitor.sources.rig import COUNTS_PER_MV, ZERO_COUNT, heartbeat

ADAPTER = "/org/bluez/hci0"
CONFIG = """<busconfig><listen>unix:path={}</listen><auth>EXTERNAL</auth><policy context="default">
<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>"""
SIGNATURES = {bool: "b", str: "s", int: "n", list: "as", bytes: "ay"}
PATHS = ("Adapter", "Device", "Service")
BATTERY = "00002a19-0000-1000-8000-00805f9b34fb"


@contextmanager
def private_bus(folder):
    """Yields the address of a D-Bus that nothing else uses."""
    (folder / "bus.conf").write_text(CONFIG.format(folder / "bus"))
    command = ["dbus-daemon", "--nofork", "--print-address", f"--config-file={folder}/bus.conf"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as daemon:
        try:
            yield daemon.stdout.readline().decode().strip()
        finally:
            daemon.terminate()


def _variants(properties):
    return {
        name: Variant("o" if name in PATHS else SIGNATURES[type(value)], value)
        for name, value in properties.items()
    }


class Peripheral:
    """Sends `packets(n)` every `period_s` while it streams. Its patient's time never stops."""

    services = ()
    streams_unasked = True

    def __init__(self, name, characteristics, packets=None, period_s=0.04):
        self.name, self.characteristics, self.period_s = name, characteristics, period_s
        self.packets = packets or self.packets
        self.data = next(iter(characteristics))
        self.is_on, self.is_streaming = True, self.streams_unasked
        self.connections, self.written, self.skipped, self.next_packet = 0, [], set(), 0

    def read(self, uuid):
        return b""

    def write(self, uuid, data):
        """Returns what to notify on the same characteristic, if anything."""

    def drop(self):
        self.is_streaming = self.streams_unasked


def uart(name, kind="nordic"):
    """Prints 250 lines a second, which its radio cuts into pieces of 20 bytes."""

    def packets(n):
        text = b"".join(b"%d\r\n" % count for count in heartbeat((10 * n + np.arange(10)) / 250))
        return [text[at : at + 20] for at in range(0, len(text), 20)]

    nordic = "6e40000{}-b5a3-f393-e0a9-e50e24dcca9e".format
    short = "0000{}-0000-1000-8000-00805f9b34fb".format
    service, characteristics = {
        "nordic": (nordic(1), {nordic(3): ["notify"], nordic(2): ["write"]}),
        "hm10": (short("ffe0"), {short("ffe1"): ["notify", "write-without-response"]}),
    }[kind]
    device = Peripheral(name, characteristics, packets)
    device.services = [service]
    return device


class Strap(Peripheral):
    """A Polar H10 whose clock makes 130.17 samples a second."""

    CONTROL, DATA = (f"fb005c8{n}-02e7-f387-1cad-8acd2d8df0c8" for n in (1, 2))
    RATE, FRAME = 130.17, 73
    streams_unasked = False

    def __init__(self, name="Polar H10 0A1B2C3D", refusal=0):
        flags = {self.DATA: ["notify"], self.CONTROL: ["read", "write", "indicate"]}
        super().__init__(name, {**flags, BATTERY: ["read"]}, period_s=self.FRAME / self.RATE)
        self.refusal, self.is_slow, self.sent = refusal, False, []

    def read(self, uuid):
        return bytes([87]) if uuid == BATTERY else bytes.fromhex("0f05") + bytes(15)

    def write(self, uuid, data):
        status, settings = 0, bytes.fromhex("0001 8200 0101 0e00")
        if data == b"\x01\x00":
            return b"\xf0\x01\x00\x00\x00" + settings
        if data not in (b"\x02\x00" + settings, b"\x03\x00"):
            status = 5
        elif self.is_streaming == (data[0] == 2):
            status = 6
        elif not (status := self.refusal):
            self.is_streaming = data[0] == 2
        return bytes([0xF0, data[0], 0, status, 0])

    def packets(self, n):
        if self.is_slow:
            return []
        times_s = (self.FRAME * n + np.arange(self.FRAME)) / self.RATE
        microvolts = ((heartbeat(times_s) - ZERO_COUNT) * 1000 / COUNTS_PER_MV - 100).astype(int)
        self.sent += microvolts.tolist()
        time_ns = 599_616_000 * 10**9 + round(times_s[-1] * 1e9)
        readings = b"".join(value.to_bytes(3, "little", signed=True) for value in self.sent[-73:])
        return [struct.pack("<BQB", 0, time_ns, 0) + readings]


class NpgLite(Peripheral):
    DATA, CONTROL = "beb5483e-36e1-4688-b7f5-ea07361b26a8", "0000ff01-0000-1000-8000-00805f9b34fb"
    streams_unasked = False

    def __init__(self):
        flags = {self.DATA: ["notify"], self.CONTROL: ["read", "write", "notify"]}
        super().__init__("NPG-30:A4", flags, period_s=0.02)

    def write(self, uuid, data):
        self.is_streaming = data == b"START"

    def packets(self, n):
        rows = 10 * n + np.arange(10)
        counts = zip(rows.tolist(), (4 * heartbeat(rows / 500)).tolist(), strict=True)
        return [b"".join(struct.pack(">B3H", row % 256, 2048, c, 2048) for row, c in counts)]


class BlueZ:
    """Runs on a thread of its own. A test switches a device off and on with its `is_on`."""

    def __init__(self, address, devices=(), *, adapter=True, powered=True, denies=False):
        self.powered, self._denies = powered, denies
        self._address, self._objects, self._devices, self._notifying = address, {}, {}, set()
        self._is_scanning, self._is_ready, self._is_closed = False, threading.Event(), False
        if adapter:
            self._objects[ADAPTER] = "Adapter1", {"Powered": powered, "Roles": ["central"]}
        for number, device in enumerate(devices, 1):
            self._add(number, device)
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()))
        self._thread.start()
        assert self._is_ready.wait(60)

    def close(self):
        self._is_closed = True
        self._thread.join()

    def _add(self, number, device):
        address = f"F0:00:00:00:00:{number:02X}"
        path = f"{ADAPTER}/dev_{address.replace(':', '_')}"
        self._devices[path] = device
        names = {"Address": address, "Name": device.name, "Alias": device.name, "Adapter": ADAPTER}
        states = dict.fromkeys(("Paired", "Connected", "ServicesResolved"), False)
        self._objects[path] = "Device1", {**names, **states, "UUIDs": list(device.services)}
        service = f"{path}/service0001"
        uuid = "0000aaaa-0000-1000-8000-00805f9b34fb"
        self._objects[service] = "GattService1", {"UUID": uuid, "Device": path, "Primary": True}
        for handle, (uuid, flags) in enumerate(device.characteristics.items(), 2):
            properties = {"UUID": uuid, "Service": service, "Flags": flags, "Value": b""}
            self._objects[f"{service}/char{handle:04x}"] = "GattCharacteristic1", properties

    async def _serve(self):
        self._bus = await MessageBus(self._address).connect()
        self._bus.add_message_handler(self._answer)
        await self._bus.request_name("org.bluez")
        self._is_ready.set()
        start_s, sent, turn = time.monotonic(), dict.fromkeys(self._devices, 0), 0
        while not self._is_closed:
            await asyncio.sleep(0.01)
            turn += 1
            if ADAPTER in self._objects and self._objects[ADAPTER][1]["Powered"] != self.powered:
                self._set(ADAPTER, Powered=self.powered)
            for path, device in self._devices.items():
                due = int((time.monotonic() - start_s) / device.period_s)
                self._run(path, device, range(sent[path], due), turn)
                sent[path] = due
        self._bus.disconnect()
        with suppress(Exception):
            await self._bus.wait_for_disconnect()

    def _run(self, path, device, numbers, turn):
        if not self._objects[path][1]["Connected"]:
            if device.is_on and self._is_scanning and not turn % 10:
                self._set(path, RSSI=-50 - turn // 10 % 2)
        elif not device.is_on:
            self._disconnect(path)
        elif device.is_streaming and (data := f"{path}/service0001/char0002") in self._notifying:
            for number in numbers:
                for packet in () if number in device.skipped else device.packets(number):
                    self._set(data, Value=packet)
        device.next_packet = numbers.stop

    def _set(self, path, **changes):
        interface, properties = self._objects[path]
        properties.update(changes)
        body = [f"org.bluez.{interface}", _variants(changes), []]
        signal = "org.freedesktop.DBus.Properties", "PropertiesChanged", "sa{sv}as"
        self._bus.send(Message.new_signal(path, *signal, body))

    def _disconnect(self, path):
        self._notifying = {each for each in self._notifying if not each.startswith(path)}
        self._devices[path].drop()
        self._set(path, ServicesResolved=False, Connected=False)

    def _answer(self, call):
        if call.message_type != MessageType.METHOD_CALL:
            return None
        if self._denies:
            return Message.new_error(call, "org.freedesktop.DBus.Error.AccessDenied", "Rejected")
        if call.member == "GetManagedObjects":
            objects = {
                path: {f"org.bluez.{interface}": _variants(properties)}
                for path, (interface, properties) in self._objects.items()
            }
            return Message.new_method_return(call, "a{oa{sa{sv}}}", [objects])
        if call.member.endswith("Discovery"):
            self._is_scanning = call.member == "StartDiscovery"
        elif device := self._devices.get(call.path.partition("/service")[0]):
            if not device.is_on and call.member != "Disconnect":
                return Message.new_error(call, "org.bluez.Error.Failed", "Not connected")
            return self._answer_for(device, call) or Message.new_method_return(call)
        return Message.new_method_return(call)

    def _answer_for(self, device, call):
        path, uuid = call.path, self._objects[call.path][1].get("UUID")
        match call.member:
            case "Connect":
                device.connections += 1
                self._set(path, Connected=True)
                self._set(path, ServicesResolved=True)
            case "Disconnect":
                self._disconnect(path)
            case "StartNotify":
                self._notifying.add(path)
            case "ReadValue":
                self._set(path, Value=device.read(uuid))  # BlueZ echoes a read as a notification
                return Message.new_method_return(call, "ay", [device.read(uuid)])
            case "WriteValue":
                device.written.append(bytes(call.body[0]))
                if reply := device.write(uuid, device.written[-1]):
                    self._set(path, Value=reply)
        return None
