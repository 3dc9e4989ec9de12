"""What every wireless transport shares, on a clock that is stepped by hand."""

import json
import struct
import subprocess
import sys
from queue import SimpleQueue

import numpy as np
import pytest

from monitor.core.errors import InputError
from monitor.sources import source_kind
from monitor.sources.base import SourceOptions
from monitor.sources.transports import inbox as limits
from monitor.sources.transports.ble.polar import PolarDecoder
from monitor.sources.transports.remote import RemoteSource
from monitor.sources.transports.senders import OneSender, Sender
from tests.monitor.sources.rig import Log, board, heartbeat
from tests.monitor.sources.transports.peers import counts, is_heartbeat, lines

MESSAGE_S = 0.04


class Air(Log):
    """A source whose transport is the test."""

    def __init__(self, **options):
        super().__init__()
        self.time_s, handed = 0.0, SimpleQueue()

        def run(_, inbox):
            inbox.ready()
            handed.put(inbox)

        self.source = RemoteSource("air", SourceOptions(**options), run, clock=lambda: self.time_s)
        self.inbox = handed.get()
        self.senders = OneSender(self.inbox)

    def run(self, seconds, act=lambda n: None, step_s=MESSAGE_S):
        for _ in range(round(seconds / step_s)):
            self.time_s += step_s
            act(round(self.time_s / step_s))
            self.note(self.time_s, self.source.read())
        return self

    def play(self, seconds, messages, step_s=MESSAGE_S):
        return self.run(seconds, lambda n: list(map(self.inbox.received, messages(n))), step_s)

    def datagrams(self, seconds, *senders):
        """Each sender is a host, a port or a function that gives one, and its messages."""

        def act(n):
            for host, port, message in senders:
                name = f"{host}:{port(n) if callable(port) else port}"
                self.senders.take(Sender(name, host), self.time_s, message(n))

        return self.run(seconds, act)


def in_pieces(size, ending, label=b""):
    """A bridge that cuts a serial stream anywhere."""
    text = b"".join(b"%s%d%s" % (label, c, ending) for n in range(200) for c in counts(n))
    starts = np.arange(0, len(text), size)
    return lambda n: [text[at : at + size] for at in starts[starts * 200 // len(text) == n - 1]]


MESSAGES = {
    "a number": lambda n: [b"%d" % count for count in counts(n)],
    "a C string": lambda n: [b"%d\0\0" % count for count in counts(n)],
    "a line": lambda n: [b"%d\r\n" % count for count in counts(n)],
    "lines": lambda n: [lines(n)],
    "lines with no last end": lambda n: [lines(n).strip()],
    "an object": lambda n: [json.dumps({"ecg": count}).encode() for count in counts(n)],
    "a row": lambda n: [",".join(map(str, counts(n))).encode()],
    "a list": lambda n: [json.dumps({"id": "a1", "ecg": counts(n)}).encode()],
    "a nested object": lambda n: [b'{"ecg": {"value": %d}}' % count for count in counts(n)],
    "an indented object": lambda n: [json.dumps({"ecg": counts(n)}, indent=2).encode()],
    "a list of objects": lambda n: [
        json.dumps({"ecg": [{"value": count} for count in counts(n)]}).encode()
    ],
    "rows and reports": lambda n: [
        b"S:" + b",".join(b"%d" % count for count in counts(n)),
        *[b"BPM:75"] * (n % 25 == 0),
    ],
    "pieces": in_pieces(13, b"\r\n"),
    "pieces with bare line feeds": in_pieces(13, b"\n"),
    "pieces of long lines": in_pieces(101, b"\n", b"Temperature:36.6,ECG:"),
}


@pytest.mark.parametrize("shape", MESSAGES)
def test_text_is_read_however_it_is_put_in_messages(shape):
    air = Air()
    air.inbox.opened("board")
    air.play(6, MESSAGES[shape])
    assert air.info.sample_rate == pytest.approx(250, rel=0.002)
    assert air.duration_s > 5.5
    assert is_heartbeat(air.signal.values)


def test_a_binary_protocol_gets_no_line_ends():
    air, device = Air(), board("olimex")()
    air.inbox.opened("board")
    air.play(5, lambda n: [device.run_until(n * MESSAGE_S)])
    assert (air.info.sample_rate, air.lost) == (250, 0)


def test_bare_samples_that_look_like_text_get_no_line_ends():
    air = Air(protocol="uint8")
    air.inbox.opened("board")
    air.play(5, lambda n: [bytes(count // 8 for count in counts(n))])
    assert (air.info.sample_rate, air.signal.values.min()) == (250, 49)


def test_a_restart_leaves_a_gap_of_its_length():
    air = Air()
    air.inbox.opened("board")
    air.play(6, MESSAGES["lines"]).inbox.closed("gone")
    air.run(3).inbox.opened("board")
    air.play(6, MESSAGES["lines"])
    assert (air.states, air.complaint) == ([True, False, True], "gone")
    assert air.beat_slip_s() < 0.02


def strap_frame(n, rate=130.17, clock_s=6e8):
    times_s = (73 * n + np.arange(73)) / rate
    readings = (int(c).to_bytes(3, "little", signed=True) for c in 4 * heartbeat(times_s) - 1700)
    return struct.pack("<BQB", 0, round((clock_s + times_s[-1]) * 1e9), 0) + b"".join(readings)


@pytest.mark.parametrize("rate", [128.2, 130.17, 131])
def test_a_straps_lost_frames_are_exact_gaps_and_its_bursts_are_none(rate):
    air, lost = Air(), {14, 20, 21, 22, 40}
    late_s = np.random.default_rng(1).uniform(0, 0.06, 60)
    due = {round((73 * (n + 1) / rate + late_s[n]) / 0.01): n for n in set(range(60)) - lost}
    air.inbox.opened("strap", decoder=PolarDecoder())
    air.play(35, lambda tick: [strap_frame(due[tick], rate)] if tick in due else [], 0.01)
    missing = np.isnan(air.signal.values[: 73 * 60]).reshape(60, 73)
    assert (set(np.flatnonzero(missing.all(axis=1))), missing.sum()) == (lost, 73 * len(lost))
    assert air.info.sample_rate == pytest.approx(rate, rel=0.004)


def flat(_):
    return b"900\n" * 10


@pytest.mark.parametrize("host", ["a", "b"])
def test_a_second_sender_is_ignored_even_after_the_first_has_stopped(host):
    air = Air().datagrams(3, ("a", 1, lines)).datagrams(3, ("a", 1, lines), (host, 2, flat))
    assert is_heartbeat(air.signal.values)
    assert np.nanmax(air.datagrams(6, (host, 2, flat)).signal.values) < 700
    assert air.notices == f"{host}:2 sends too, and is ignored; keeping to a:1"


@pytest.mark.parametrize("silent_s", [0, 0.4, 6])
def test_a_restarted_board_is_followed_on_its_new_port(silent_s):
    air = Air().datagrams(5, ("a", 1, lines)).run(silent_s).datagrams(6, ("a", 2, lines))
    assert air.states[-1]
    assert air.lost / 250 < silent_s + 0.7
    assert air.beat_slip_s() < 0.03


def test_a_stranger_that_came_first_does_not_lock_the_board_out():
    stranger = ("b", 1, lambda _: b"hello")
    air = Air().datagrams(1, stranger).datagrams(7, stranger, ("a", 1, lines))
    assert is_heartbeat(air.signal.values[-500:])


def test_a_program_with_a_new_port_for_each_message_is_one_sender():
    air = Air().datagrams(5, ("a", lambda n: 1000 + n, lines))
    assert (air.duration_s > 4.5, air.notices) == (True, "")


def test_a_flood_is_dropped_with_a_warning(monkeypatch):
    monkeypatch.setattr(limits, "MAX_WAITING_BYTES", 5000)
    air = Air()
    air.inbox.opened("board")
    for _ in range(1000):
        air.inbox.received(b"512\n" * 100)
    assert air.run(0.1).notices == limits.TOO_FAST


def test_a_transports_error_reaches_the_reader():
    def run(_, inbox):
        raise InputError("no adapter")

    with pytest.raises(InputError, match="no adapter"):
        RemoteSource("air", SourceOptions(), run)


def test_a_file_keeps_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [source_kind(name) for name in ("ble", "lsl:x", "udp", "ble.csv")] == [
        *["port"] * 2,
        *["file"] * 2,
    ]
    (tmp_path / "ble").touch()
    assert source_kind("ble") == "file"


def test_no_transport_is_imported_until_it_is_used():
    code = (
        "import sys, monitor.cli.main as main, monitor.api.live; main.build_app();"
        "print([m for m in ('bleak', 'paho', 'pylsl', 'websockets') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
