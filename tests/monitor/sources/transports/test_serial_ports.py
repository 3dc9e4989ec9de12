"""The serial source over real pseudo-terminals and loopback TCP."""

import errno
import json
import os
import signal
import socket
from contextlib import ExitStack, closing

import numpy as np
import pytest
import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from device_emulator.cable.opening import HAS_PTYS, open_port
from firmware_sim.protocols import PROTOCOLS
from monitor.core.errors import InputError
from monitor.core.samples import Block
from monitor.formats import read_recording
from monitor.sources import open_source
from monitor.sources.base import LinkChanged, SourceOptions
from monitor.sources.transports.connection import Connection
from monitor.sources.transports.dialer import Dialer
from tests.monitor.sources.rig import Mute, Rig, board, start_up_s
from tests.support import PATIENCE_S, running, wait_until

UNO, ADAPTER, DONGLE = (0x2341, 0x0043), (0x10C4, 0xEA60), (0x0403, 0x6015)
NO_ANSWER = "could not open port 'COM5': OSError(22, 'The semaphore timeout...', None, 121)"

pytestmark = pytest.mark.skipif(not HAS_PTYS, reason="needs pseudo-terminals")
both_transports = pytest.mark.parametrize("tcp", [None, 0], ids=["pty", "tcp"])


class PromptDialer(Dialer):
    """Dials within the step that asks, so that a busy machine cannot stretch the time."""

    poll = Dialer.dial


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def new_port(stack):
    return lambda **kind: stack.enter_context(closing(open_port(**kind)))


@pytest.fixture
def connect(stack):
    def connect(port, power_on, faults="", address=None, **options):
        dialer = PromptDialer(address or port.source)
        rig = Rig(power_on, faults, port=port, dialer=dialer, **options)
        stack.callback(rig.source.close)
        return rig

    return connect


@pytest.fixture
def usb(monkeypatch):
    """The only ports that the system lists: USB ids by device name."""
    ids = {}

    def comports():
        for device, usb_id in ids.items():
            if os.path.exists(device):
                info = ListPortInfo(device, skip_link_detection=True)
                info.vid, info.pid = usb_id
                yield info

    monkeypatch.setattr(list_ports, "comports", comports)
    return ids


@both_transports
@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_every_protocol_is_read_with_no_options(new_port, connect, protocol, tcp):
    rig = connect(new_port(tcp=tcp), board(protocol), "boot,garble")
    assert rig.run(7 + start_up_s(protocol)).timed(Block)[0][0] < 4 + start_up_s(protocol)
    assert rig.trusted_rates == [PROTOCOLS[protocol].sample_rate]
    assert (rig.states, rig.lost) == ([True], 0)
    assert rig.beat_slip_s() < 0.01


@both_transports
def test_every_fault_at_once(new_port, connect, tcp):
    faults = "drop=0.0005,corrupt=0.0005,burst=0.1,stall=5:1,boot,garble,unplug=13:2"
    rig = connect(new_port(tcp=tcp, lasting_name=True), board("native", skew=0.02), faults).run(22)
    assert rig.states == [True, False, True]
    assert rig.info.sample_rate == pytest.approx(510, rel=0.005)
    assert rig.duration_s == pytest.approx(22 - 1.5, abs=0.3)
    assert rig.beat_slip_s() < 0.15


@both_transports
@pytest.mark.parametrize("protocol", ["text", "chords"])
def test_it_reconnects_within_2_s(new_port, connect, protocol, tcp):
    rig = connect(new_port(tcp=tcp, lasting_name=True), board(protocol), "unplug=6:2").run(11)
    assert rig.states == [True, False, True]
    assert rig.timed(LinkChanged)[-1][0] < 10
    assert rig.beat_slip_s() < 0.02


@pytest.mark.parametrize("is_auto", [True, False])
def test_a_board_is_found_again_under_a_new_name(new_port, connect, usb, tmp_path, is_auto):
    port, old, new = new_port(lasting_name=True), tmp_path / "ttyACM0", tmp_path / "ttyACM1"
    old.symlink_to(port.source)
    usb[str(old)] = UNO
    rig = connect(port, board("native"), "unplug=4:2", "auto" if is_auto else str(old)).run(5)
    old.unlink()
    new.symlink_to(port.source)
    usb[str(new)] = UNO
    back_s, back = rig.run(9).timed(LinkChanged)[-1]
    assert (rig.states, back_s < 8) == ([True, False, True], True)
    assert str(new) in back.detail
    assert rig.beat_slip_s() < 0.02


def test_auto_waits_for_a_board_and_takes_the_one_that_talks(new_port, connect, usb):
    port, silent = new_port(), new_port()
    rig = connect(port, board("text"), address="auto").run(1)
    assert "no board found" in rig.complaint
    usb.update({silent.source: UNO, port.source: ADAPTER})
    rig.run(3)
    assert port.source in rig.all(LinkChanged)[-1].detail
    serial.Serial(silent.source, exclusive=True).close()  # it was let go


@pytest.mark.parametrize(("usb_id", "is_asked"), [(UNO, True), (ADAPTER, False)])
def test_auto_sends_queries_only_to_known_boards(new_port, connect, usb, usb_id, is_asked):
    port, mute, heard = new_port(), Mute(), []
    usb[port.source], mute.receive = usb_id, heard.append
    rig = connect(port, mute, address="auto").run(8, step_s=0.05)
    assert bool(heard) == is_asked
    assert ("name it" in rig.complaint) != is_asked


@pytest.mark.parametrize("address", ["auto", None])
@pytest.mark.parametrize(
    ("usb_id", "protocol", "is_risked"),
    [(DONGLE, None, False), (DONGLE, "chords", True), (UNO, None, True)],
)
def test_a_silent_cyton_dongle_is_never_sent_the_letters_of_the_sd_log(
    new_port, connect, usb, address, usb_id, protocol, is_risked
):
    port, mute, heard = new_port(), Mute(), bytearray()
    usb[port.source], mute.receive = usb_id, heard.extend
    connect(port, mute, address=address, protocol=protocol).run(25, step_s=0.1)
    assert heard
    assert bool(set(heard) & set(b"ASFGHJKLa")) == is_risked


@pytest.mark.parametrize("protocol", ["chords", "cyton"])
def test_boards_that_answer_are_still_found_behind_the_dongles_chip(
    new_port, connect, usb, protocol
):
    port = new_port()
    usb[port.source] = DONGLE
    assert connect(port, board(protocol), address="auto").run(6, step_s=0.05).states == [True]


def test_a_busy_port_names_the_remedy(new_port):
    name = new_port().source
    with serial.Serial(name, exclusive=True), pytest.raises(InputError, match=r"busy.*Close the"):
        open_source(name, SourceOptions())


@pytest.mark.parametrize(
    ("error", "remedy"),
    [
        (serial.SerialException(errno.EACCES, "denied"), r"usermod -aG \w+ .*log in again"),
        (serial.SerialException("could not open: PermissionError(13, 'Access')"), "busy"),
        (serial.SerialException("could not open: FileNotFoundError(2, '')"), "does not exist"),
        (serial.SerialException("PermissionError(13, 'A device', None, 31)"), "not functioning"),
        (serial.SerialException(NO_ANSWER), "Bluetooth port, switch its device on"),
    ],
    ids=["permission", "busy on Windows", "absent on Windows", "error 31", "error 121"],
)
def test_a_refused_port_names_the_remedy(new_port, monkeypatch, error, remedy):
    def refuse(port):  # for real, root is refused nothing
        raise error

    monkeypatch.setattr(serial.Serial, "open", refuse)
    with pytest.raises(InputError, match=remedy):
        open_source(new_port().source, SourceOptions())


def test_a_bluetooth_port_that_times_out_twice_is_still_opened(new_port, monkeypatch):
    real_open, failures = serial.Serial.open, [serial.SerialException(NO_ANSWER)] * 2

    def open_at_last(port):
        if failures:
            raise failures.pop()
        real_open(port)

    monkeypatch.setattr(serial.Serial, "open", open_at_last)
    open_source(new_port().source, SourceOptions()).close()
    assert not failures


def test_releasing_the_reset_drops_dtr_before_rts_and_the_next_call_raises_them(
    new_port, monkeypatch
):
    changes = []
    with closing(Connection(new_port().source, 9600, may_ask=True)) as connection:
        for name in ("dtr", "rts"):
            monkeypatch.setattr(
                serial.Serial,
                f"_update_{name}_state",
                lambda port, name=name: changes.append((name, getattr(port, name))),
            )
        connection.toggle_reset()
        connection.toggle_reset()
    assert changes == [("dtr", False), ("rts", False), ("dtr", True), ("rts", True)]


@pytest.mark.parametrize(
    ("source", "remedy"),
    [
        ("/dev/ttyABSENT0", r"does not exist.*ecg-monitor ports"),
        (os.devnull, "as a serial port"),
        ("socket://127.0.0.1", "give a pyserial URL"),
        ("morse://x", "give a pyserial URL"),
        ("loop://?logging", "give a pyserial URL"),
        ("hwgrep://(", "give a pyserial URL"),
    ],
)
def test_a_bad_address_names_the_remedy(usb, source, remedy):
    with pytest.raises(InputError, match=remedy):
        open_source(source, SourceOptions())


def test_a_tcp_port_where_nothing_listens_names_the_remedy():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match=r"cannot connect.*is running"):
            open_source(f"socket://127.0.0.1:{held.getsockname()[1]}", SourceOptions())


def test_a_recording_that_is_poured_in_at_once_is_all_read(stack):
    server = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
    address = f"socket://127.0.0.1:{server.getsockname()[1]}"
    source = stack.enter_context(closing(open_source(address, SourceOptions(sample_rate=250))))
    with server.accept()[0] as peer:
        peer.sendall(b"".join(b"%d\n" % (100 + n % 50) for n in range(5000)))
    chunk, *_ = wait_until(lambda: [event for event in source.read() if isinstance(event, Block)])
    assert chunk.lead(0).values[:5000].tolist() == [100 + n % 50 for n in range(5000)]


def test_in_real_time_the_timerless_sketch_is_watched_and_recorded_across_an_unplug(tmp_path):
    faults = "garble,boot=0.5,unplug=9:1"
    with running("emulate", "sim:bpm=90,variability=0", "--baud", 9600, "--fault", faults) as board:
        source, record = board.stdout.readline().strip(), tmp_path / "run"
        with running(
            "watch", source, "--json", "--record", record, "--duration", PATIENCE_S
        ) as watch:
            states, shown = [], []
            for event in map(json.loads, watch.stdout):
                states += [event["state"]] if event["event"] == "status" else []
                shown += [event["bpm"]] if event.get("bpm") else []
                if event.get("bpm") and event["time_s"] > 10 and len(states) >= 3:
                    break
            watch.send_signal(signal.SIGINT)
            summary = json.loads(watch.stdout.readlines()[-1])
    assert states[:3] == ["connected", "disconnected", "connected"]
    assert shown == pytest.approx([90] * len(shown), rel=0.02)
    assert summary["heart_rate_bpm"] == pytest.approx(90, rel=0.02)
    recording = read_recording(f"{record}.hea")
    assert recording.sample_rate == summary["sample_rate"] == pytest.approx(192, rel=0.02)
    assert np.isnan(recording.samples).sum() == summary["lost_samples"] > 192
