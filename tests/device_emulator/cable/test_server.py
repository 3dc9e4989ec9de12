"""The server between a real board and a port that is only a record of what happened to it."""

import pytest

from device_emulator.cable.faults import parse_faults
from device_emulator.cable.port import Heard
from device_emulator.cable.server import BOOT_TEXT, STEP_S, Server
from device_emulator.cable.wiring import wire_board
from device_emulator.device import Device
from device_emulator.settings import Settings
from firmware_sim.protocols import PROTOCOLS


class FakePort:
    source = "fake"
    host_baud = None

    def __init__(self):
        self.is_plugged_in = True
        self.heard = Heard(True, b"")
        self.sent = b""

    def listen(self):
        assert self.is_plugged_in
        heard, self.heard = self.heard, Heard(False, b"")
        return heard

    def send(self, data, time_s):
        assert self.is_plugged_in
        self.sent += data

    def unplug(self):
        self.is_plugged_in = False

    def plug_in(self):
        self.is_plugged_in = True


class Bench:
    def __init__(self, faults="", protocol="native", **settings):
        device = Device(Settings(**settings))
        self.port = FakePort()
        self.server = Server(lambda: wire_board(device, protocol), self.port, parse_faults(faults))
        self.steps = 0
        self.now_s = 1000.0

    def run(self, seconds):
        """Step on, and return what was sent meanwhile."""
        self.port.sent = b""
        for _ in range(round(seconds * 64)):
            self.server.step(self.steps / 64)
            self.steps += 1
        return self.port.sent

    def run_on_a_clock(self, seconds, oversleep_s):
        """Return how often the server said that it was late."""
        late, end_s = [], self.now_s + seconds

        def sleep(asked_s):
            self.now_s += asked_s + oversleep_s

        self.server.run(
            lambda: self.now_s >= end_s, lambda: late.append(1), lambda: self.now_s, sleep
        )
        return len(late)


def decode(data):
    return PROTOCOLS["native"].decoder().feed(data)


def test_the_samples_sent_are_the_devices():
    counts = [sample.values[0] for sample in decode(Bench().run(2))]
    assert counts == Device(Settings()).read(992).counts.tolist()


def test_oversleeping_makes_no_drift():
    bench = Bench(protocol="text")
    assert bench.run_on_a_clock(60, oversleep_s=0.0313) == 0
    assert bench.port.sent.count(b"\n") == pytest.approx((bench.now_s - 1000) * 500, abs=1)


def test_a_sample_leaves_within_one_step():
    bench = Bench(protocol="text")
    bench.run_on_a_clock(STEP_S / 2, oversleep_s=1e-6)
    assert bench.port.sent.count(b"\n") == 2


def test_falling_behind_is_reported_once():
    assert Bench().run_on_a_clock(10, oversleep_s=0.5) == 1


def test_the_board_waits_for_its_first_client():
    bench = Bench()
    bench.port.heard = Heard(False, b"")
    bench.run_on_a_clock(5, oversleep_s=0)
    assert bench.port.sent == b""


def test_a_skewed_clock_takes_more_samples_of_the_same_heart():
    assert len(decode(Bench(clock_ppm=20_000).run(10 + 1 / 64))) == 5100


def test_a_stall_is_silent_and_leaves_a_gap():
    bench = Bench("stall=1:2")
    before = bench.run(1)
    assert bench.run(2) == b""
    assert bench.port.is_plugged_in
    assert sum(sample.lost_before for sample in decode(before + bench.run(1))) == 1000


def test_after_an_unplug_the_board_starts_again_but_the_heart_went_on():
    bench = Bench("unplug=1:2")
    first = bench.run(1)
    assert bench.run(2) == b""
    assert not bench.port.is_plugged_in
    second = bench.run(1)
    assert second[:21] == first[:21]  # the announcement, and a counter of 0
    counts = [sample.values[0] for sample in decode(second)]
    assert counts == Device(Settings()).read(1500 + len(counts)).counts[1500:].tolist()


def test_each_opening_brings_silence_and_then_boot_text():
    bench = Bench("boot=0.5", "text")
    for _ in range(2):
        bench.port.heard = Heard(True, b"")
        assert bench.run(0.5) == b""
        sent = bench.run(1)
        assert sent.startswith(BOOT_TEXT)
        assert sent.removeprefix(BOOT_TEXT).count(b"\n") == 492


def test_commands_reach_the_board_but_not_its_bootloader():
    bench = Bench("boot=0.5", "chords")
    bench.port.heard = Heard(True, b"START\n")
    assert bench.run(1) == BOOT_TEXT
    bench.port.heard = Heard(False, b"START\n")
    assert bench.run(1).startswith(b"\xc7\x7c")


@pytest.mark.parametrize(
    ("faults", "host_baud", "is_read"),
    [("garble", 115_200, True), ("garble", 57_600, False), ("", 57_600, True)],
)
def test_the_baud_rate_matters_only_when_asked(faults, host_baud, is_read):
    bench = Bench(faults)
    bench.port.host_baud = host_baud
    assert bool(decode(bench.run(1))) == is_read
