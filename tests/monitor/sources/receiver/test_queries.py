"""Every query that is sent, against every board that might hear it."""

from itertools import islice

import pytest

from device_emulator.cable.line import misread
from firmware_sim.protocols import PROTOCOLS
from monitor.core.samples import Block
from monitor.sources.receiver.probe import BAUDS
from monitor.sources.receiver.queries import for_returning_board, for_unknown_board
from tests.firmware_sim.protocols.wire import firmware
from tests.monitor.sources.rig import Mute, Rig, Script, board, heartbeat

# From OpenBCI's library: logs on the SD card, the radio's own commands, and every other setting.
CYTON_LASTING = set(b"ASFGHJKLahj\xf0")
CYTON_SETTINGS = set(b"12345678qwertyui!@#$%^&*QWERTYUIp0=-[]xXzZdcC/~`<>{}:;")
WOKEN = [name for name, protocol in PROTOCOLS.items() if protocol.handshake]


class Overheard:
    """A board that notes what it hears. It may be deaf at first, or slow as old Chords boards."""

    def __init__(self, protocol, *, off_until_s=0.0, while_off=b"", quiet_s=0.0, baud=None):
        self.power_on, self.off_until_s, self.while_off = board(protocol), off_until_s, while_off
        self.quiet_s, self.heard, self.waiting, self.own_baud = quiet_s, b"", b"", baud

    def __call__(self):
        self.board, self.time_s, self.said = self.power_on(), 0.0, b""
        self.baud = self.own_baud or self.board.baud
        return self

    def receive(self, data):
        if self.time_s < self.off_until_s:
            self.said += self.while_off
        else:
            self.heard, self.waiting, self.last_s = (
                self.heard + data,
                self.waiting + data,
                self.time_s,
            )

    def run_until(self, time_s):
        self.time_s, said, self.said = time_s, self.said, b""
        if self.waiting and time_s >= self.last_s + self.quiet_s:
            command, self.waiting = self.waiting, b""
            if not self.quiet_s:
                self.board.receive(command)
            elif command.strip() in (b"WHORU", b"START", b"STOP"):
                self.board.receive(command.strip() + b"\n")
        return said + self.board.run_until(time_s)

    def close(self):
        pass


def test_no_routine_query_changes_anything_on_a_board_of_another_kind():
    risky = {protocol.handshake.risky_query for protocol in map(PROTOCOLS.get, WOKEN)}
    plans = [for_unknown_board(list(PROTOCOLS), BAUDS)]
    plans += [for_returning_board(n, baud) for n in WOKEN for baud in PROTOCOLS[n].handshake.bauds]
    queries = {query for plan in plans for query in islice(plan, 100) if query.data}
    assert {query.protocol for query in queries} == set(WOKEN)
    for query in queries:
        for name, protocol in PROTOCOLS.items():
            heard = misread(query.data, query.baud, protocol.baud)
            if name == "cyton" and (query.data not in risky or query.baud != protocol.baud):
                assert not set(heard) & (CYTON_LASTING | CYTON_SETTINGS), query
            elif name != "bitalino":  # whatever starts that one is undone; see test_serial.py
                device = firmware(name, started=False)
                device.respond(heard)
                assert device.streaming == (protocol.handshake is None), (name, query)


@pytest.mark.parametrize("faults", ["garble", "garble,boot", "garble,unplug=6:1"])
def test_a_cyton_is_sent_nothing_that_touches_its_sd_card(faults):
    cyton = Overheard("cyton")
    rig = Rig(cyton, faults).run(10, step_s=0.02)
    assert rig.timed(Block)[0][0] < 4.2
    assert rig.states[-1]
    assert not set(cyton.heard) & CYTON_LASTING


@pytest.mark.parametrize("on_s", [3, 4, 5, 9])
def test_nor_is_one_that_is_switched_on_after_its_dongle_has_complained(on_s):
    failure = b"Failure: Communications timeout - Device failed to poll Host$$$"
    cyton = Overheard("cyton", off_until_s=on_s, while_off=failure)
    rig = Rig(cyton, "garble").run(on_s + 4, step_s=0.02)
    assert rig.states[-1]
    assert not set(cyton.heard) & CYTON_LASTING
    assert on_s < 6 or "switch it to PC" in rig.complaint


def test_the_risky_query_follows_a_cytons_silence_and_is_soon_given_up():
    queries = list(islice(for_unknown_board(list(PROTOCOLS), BAUDS), 500))
    risky = [at for at, q in enumerate(queries) if b"H" in q.data and q.baud == 115_200]
    assert len(risky) == 2
    assert all(queries[at - 1].data == b"v" and queries[at - 1].wait_s > 1.3 for at in risky)


@pytest.mark.parametrize("baud", [115_200, 230_400])
def test_chords_firmware_of_2024_is_started_with_no_wrong_advice(baud):
    rig = Rig(Overheard("chords", quiet_s=1.0, baud=baud), "garble,boot").run(9, step_s=0.02)
    assert rig.states == [True]


def test_a_board_that_dtr_and_rts_hold_in_reset_is_let_go():
    releases = []
    rig = Rig(Script(lambda n, t: heartbeat(t) if releases else b""))
    rig.wire.toggle_reset = lambda: releases.append(rig.time_s)
    assert (rig.run(12, step_s=0.05).states[-1], len(releases)) == (True, 1)


def test_they_are_raised_again_if_that_does_not_help():
    rig, releases = Rig(Mute()), []
    rig.wire.toggle_reset = lambda: releases.append(rig.time_s)
    rig.run(60, step_s=0.1)
    assert len(releases) == 2
