"""Unmodified bleak, against emulated devices behind a stand-in for BlueZ."""

import asyncio
import json
import signal
import sys
from contextlib import ExitStack, closing
from functools import partial

import numpy as np
import pytest

if sys.platform != "linux":
    pytest.skip("BlueZ is Linux's Bluetooth", allow_module_level=True)

from bleak import BleakClient, BleakScanner
from bleakheart import PolarMeasurementData

from monitor.cli.ports import ports
from monitor.core.errors import InputError
from monitor.sources.base import Battery
from monitor.sources.transports import ble
from tests.monitor.sources.transports.ble.bluez import (
    BATTERY,
    BlueZ,
    NpgLite,
    Peripheral,
    Strap,
    private_bus,
    uart,
)
from tests.monitor.sources.transports.peers import Reader, counts, is_heartbeat, program
from tests.support import PATIENCE_S, running

START, STOP = bytes.fromhex("02 00 00 01 82 00 01 01 0e 00"), b"\x03\x00"
OWN, OTHER = (f"12345678-0000-0000-0000-00000000000{n}" for n in (1, 2))


@pytest.fixture
def bus(tmp_path_factory, monkeypatch):
    program("dbus-daemon")
    for name, seconds in {"SCAN_S": 0.8, "STRAPS_FIRST_S": 0.5, "RETRY_S": 0.1}.items():
        monkeypatch.setattr(ble, name, seconds)
    with private_bus(tmp_path_factory.mktemp("bus")) as address:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", address)
        yield address


@pytest.fixture
def near(bus):
    with ExitStack() as stack:
        yield lambda *devices, **how: stack.enter_context(closing(BlueZ(bus, devices, **how)))


def test_a_strap_is_found_read_exactly_and_stopped(near):
    near(lamp := uart("Lamp"), strap := Strap())
    with Reader("ble") as reader:
        reader.take(1)
        strap.skipped.add(strap.next_packet + 1)
        reader.take(4 * 73)
    assert np.rint(1000 * reader.values).tolist() == strap.sent[: len(reader.values)]
    assert (reader.lost, reader.info.main_lead.unit) == (73, "mV")
    assert reader.all(Battery) == [Battery(87)]
    assert (strap.written, lamp.connections) == ([START, STOP], 0)


def test_watch_shows_the_battery_and_stops_the_strap_when_its_terminal_closes(near):
    near(strap := Strap())
    heed = partial(signal.signal, signal.SIGHUP, signal.SIG_DFL)
    with running("watch", "ble", "--json", preexec_fn=heed) as watch:
        assert {"event": "battery", "percent": 87} in map(json.loads, watch.stdout)
        watch.send_signal(signal.SIGHUP)
        watch.communicate(timeout=PATIENCE_S)
    assert strap.written == [START, STOP]


def test_bleakheart_reads_the_same_strap(near):
    async def read():
        frames = asyncio.Queue()
        async with BleakClient(await BleakScanner.find_device_by_name(strap.name)) as client:
            sensor = PolarMeasurementData(client, ecg_queue=frames)
            await sensor.start_streaming("ECG")
            microvolts = [value for _ in range(3) for value in (await frames.get())[2]]
            await sensor.stop_streaming("ECG")
        return microvolts

    near(strap := Strap())
    assert asyncio.run(asyncio.wait_for(read(), 60)) == strap.sent[: 3 * 73]
    assert strap.written == [START, STOP]


def test_a_slow_strap_is_explained_and_stopped_though_it_sent_nothing(near, monkeypatch):
    monkeypatch.setattr(ble.polar, "EXPLAIN_S", 0.5)
    strap = Strap()
    strap.is_slow = strap.is_streaming = True  # as a program that crashed left it
    near(strap)
    with Reader("ble") as reader:
        reader.hear("often take 30 s")
    assert strap.written == [START, STOP, START, STOP]


def test_the_same_strap_is_waited_for_and_never_another(near):
    mine, other = Strap(), Strap("Polar H10 FFFFFFFF")
    mine.is_on = other.is_on = False
    bluez = near(other, mine)
    with Reader("ble") as reader:
        reader.hear("a strap must be worn")
        mine.is_on = True
        reader.take(1)
        mine.is_on, other.is_on = False, True
        reader.hear("waiting for Polar H10 0A1B2C3D")
        bluez.powered = False
        reader.hear("switched off")
        mine.is_on = bluez.powered = True
        reader.take(73)
    assert (mine.connections, other.connections) == (2, 0)
    assert reader.lost > 73


@pytest.mark.parametrize(("status", "remedy"), [(10, "Bluetooth 4.2"), (5, "update its firmware")])
def test_a_straps_refusal_names_the_remedy(near, status, remedy):
    near(Strap(refusal=status))
    with pytest.raises(InputError, match=remedy), Reader("ble") as reader:
        reader.take(1)


@pytest.mark.parametrize("kind", ["nordic", "hm10"])
def test_a_serial_module_is_read_and_sent_nothing(near, kind):
    near(module := uart("Board", kind))
    with Reader("ble") as reader:
        assert is_heartbeat(reader.take(250))
    assert module.written == []


def test_a_serial_module_with_no_samples_is_passed_over(near, monkeypatch):
    monkeypatch.setattr(ble, "TRIAL_S", 0.3)
    lamp = uart("Lamp")
    lamp.packets = lambda _: [b"on\n"]
    near(lamp)
    with Reader("ble") as reader:
        reader.hear("passed over").hear("no Bluetooth device")
    assert (lamp.connections, lamp.written) == (1, [])


def test_an_npg_lite_is_started_read_and_stopped(near):
    near(npg := NpgLite())
    with Reader("ble:npg") as reader:
        assert is_heartbeat(reader.take(400), rate=500, scale=4)
        npg.skipped.add(npg.next_packet + 10)
        reader.take(400)
    assert (reader.lost, npg.written) == (10, [b"START", b"STOP"])


def test_a_characteristic_and_a_sample_type_can_be_named(near):
    flags = {OWN: ["notify"], OTHER: ["notify"]}
    near(Peripheral("Mine", flags, lambda n: [np.array(counts(n), "<u2").tobytes()]))
    with pytest.raises(InputError, match=f"it has {OWN}, {OTHER}"), Reader("ble:Mine") as reader:
        reader.take(1)
    with Reader(f"ble:Mine,characteristic={OWN}", protocol="uint16le") as reader:
        assert is_heartbeat(reader.take(250))


def test_a_watch_with_only_a_heart_rate_says_so(near):
    near(Peripheral("Watch", {BATTERY.replace("2a19", "2a37"): ["notify"]}, lambda _: []))
    with pytest.raises(InputError, match="only a heart rate"), Reader("ble:Watch") as reader:
        reader.take(1)


@pytest.mark.parametrize(
    ("how", "remedy"),
    [({"adapter": False}, "plug in one"), ({"denies": True}, "usermod"), (None, "install bluez")],
)
def test_no_bluetooth_names_the_remedy(near, how, remedy):
    if how:
        near(**how)
    with pytest.raises(InputError, match=remedy):
        Reader("ble")


def test_ports_lists_what_is_near_as_sources(near, capsys):
    near(Peripheral("\x1b[2JTV", {OWN: []}, counts), uart("Twin"), uart("Twin", "hm10"), Strap())
    ports(ble=True)
    assert sorted(" ".join(line.split()) for line in capsys.readouterr().out.splitlines()) == [
        "ble:F0:00:00:00:00:02 Nordic UART",
        "ble:F0:00:00:00:00:03 HM-10 serial module",
        "ble:Polar H10 0A1B2C3D Polar H10 chest strap",
        "ble:\\x1b[2JTV of no known kind",
    ]
