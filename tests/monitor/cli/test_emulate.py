"""`emulate`, as another program sees it."""

import json
import os
import shutil
import signal
from itertools import islice

import numpy as np
import pytest
import serial
from typer.testing import CliRunner

from device_emulator.cable.opening import HAS_PTYS
from firmware_sim.avr.build import INSTALL_COMMAND, build_firmware
from firmware_sim.protocols import PROTOCOLS
from monitor.cli.main import build_app
from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions
from monitor.formats import read_recording
from monitor.sources.simulated.emulated import open_device
from tests.firmware_sim.avr.toolchain import TIMERLESS_SKETCH, need_toolchain, write_sketch
from tests.monitor.sources.transports.peers import Reader
from tests.support import PATIENCE_S, run_cli, running, wait_until

posix_only = pytest.mark.skipif(not HAS_PTYS, reason="needs pseudo-terminals and signals")


def connect(emulator):
    return serial.serial_for_url(emulator.stdout.readline().rstrip("\n"), timeout=PATIENCE_S)


def read_numbers(client, count):
    while not client.readline().strip().isdigit():  # the first line may be torn, or a greeting
        pass
    return [int(client.readline()) for _ in range(count)]


@posix_only
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_by_default_it_prints_text_on_a_pty_and_a_signal_ends_it_cleanly(stop):
    with running("emulate") as emulator, connect(emulator) as client:
        assert client.port.startswith("/dev/")
        assert all(0 < count < 1023 for count in read_numbers(client, 50))
        emulator.send_signal(stop)
        output, errors = emulator.communicate(timeout=PATIENCE_S)
    assert (emulator.returncode, output) == (0, "")
    assert "Traceback" not in errors


@posix_only
@pytest.mark.parametrize("stop", ["SIGTERM", "SIGHUP"])
def test_it_ends_cleanly_with_no_client_and_leaves_no_link(stop, request):
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may be run under nohup
    request.addfinalizer(lambda: signal.signal(signal.SIGHUP, before))
    with running("emulate", "--pty", "--fault", "unplug") as emulator:
        source = emulator.stdout.readline().strip()
        assert os.path.exists(source)
        emulator.send_signal(getattr(signal, stop))
        assert emulator.wait(PATIENCE_S) == 0
    assert not os.path.islink(source)


@pytest.mark.parametrize(
    ("source", "rate", "bits"), [("sim", 500, 10), ("sim:bits=12,sample_rate=250", 250, 12)]
)
def test_the_source_may_change_the_protocols_rate_and_width(source, rate, bits):
    decoder = PROTOCOLS["native"].decoder()
    with (
        running("emulate", source, "--tcp", 0, "--protocol", "native") as emulator,
        connect(emulator) as client,
    ):
        assert client.port.startswith("socket://127.0.0.1:")
        while not decoder.feed(client.read(100)):
            pass
    assert (decoder.stream.sample_rate, decoder.stream.bits) == (rate, bits)


def test_a_device_with_a_handshake_answers_the_host():
    arguments = "emulate", "--tcp", 0, "--protocol", "chords"
    with running(*arguments) as emulator, connect(emulator) as client:
        client.write(b"WHORU\n")
        assert client.readline() == b"UNO-R3\r\n"
        client.write(b"START\n")
        assert client.read(2) == b"\xc7\x7c"


def test_a_recording_is_the_heart(data):
    path = data / "mitdb" / "100.dat"
    with running("emulate", path, "--tcp", 0) as emulator, connect(emulator) as client:
        assert "leaves out V5; for more, give --protocol" in emulator.stderr.readline()
        counts = read_numbers(client, 500)
    recorded = read_recording(path).read(0, 3600).values
    expected = np.interp(np.arange(5000) / 500, np.arange(3600) / 360, recorded)
    fits = [np.corrcoef(counts, expected[at : at + 500])[0, 1] for at in range(1500)]
    assert max(fits) > 0.99


def test_a_protocol_carries_the_leads_that_fit_and_the_rest_are_named():
    source, decoder, rows = "sim:textbook,leads=12", PROTOCOLS["olimex"].decoder(), []
    with (
        running("emulate", source, "--tcp", 0, "--protocol", "olimex") as emulator,
        connect(emulator) as client,
    ):
        warning = emulator.stderr.readline()
        while len(rows) < 100:
            rows += [sample.values for sample in decoder.feed(client.read(100))]
    device = open_device(source, ReadOptions(), sample_rate=250, bits=10)
    np.testing.assert_array_equal(rows, device.read_leads(len(rows)).counts[:, :6])
    assert f"leaves out {', '.join(device.leads[6:])};" in warning


@pytest.mark.parametrize(("flag", "protocol"), [("--udp", "text"), ("--ws", "chords")])
def test_the_monitor_reads_a_wifi_board_that_restarts(flag, protocol):
    arguments = flag, 0, "--protocol", protocol, "--fault", "unplug=6:0.5"
    with running("emulate", *arguments) as emulator:
        source = emulator.stdout.readline().strip()
        with Reader(source) as reader:
            reader.until(lambda: reader.states.count(True) == 2).take(100)
    assert source.startswith(f"{flag[2:]}://127.0.0.1:")
    assert reader.info.sample_rate == pytest.approx(PROTOCOLS[protocol].sample_rate, rel=0.05)


def test_the_monitor_reads_the_bundled_firmware_with_no_options():
    need_toolchain()
    with running("emulate", "--firmware", "sim:bpm=120,variability=0", "--tcp", 0) as emulator:
        source = emulator.stdout.readline().strip()
        with running("watch", source, "--json", "--duration", PATIENCE_S) as monitor:
            events = map(json.loads, monitor.stdout)
            beats_s = (event["time_s"] for event in events if event["event"] == "beat")
            intervals_s = np.diff(list(islice(beats_s, 5)))
    assert np.median(intervals_s) == pytest.approx(0.5, rel=0.02)


def test_the_bundled_firmware_sends_three_leads():
    need_toolchain()
    decoder = PROTOCOLS["native"].decoder()
    with (
        running("emulate", "--firmware", "sim:textbook,leads=6", "--tcp", 0) as emulator,
        connect(emulator) as client,
    ):
        assert "leaves out aVR, aVL, aVF;" in emulator.stderr.readline()
        while not (samples := decoder.feed(client.read(100))):
            pass
    assert len(samples[-1].values) == 3


@pytest.mark.parametrize("kind", ["ino", "elf", "folder"])
def test_a_users_own_firmware_runs(tmp_path, kind):
    need_toolchain()
    folder = tmp_path / "mine"
    folder.mkdir()
    sketch = write_sketch(folder, TIMERLESS_SKETCH)
    elf = shutil.copy(build_firmware(sketch), tmp_path / "mine.elf")
    firmware = {"ino": sketch, "elf": elf, "folder": folder}[kind]
    arguments = "emulate", "sim:rhythm=asystole", "--firmware", firmware, "--tcp", 0
    with running(*arguments) as emulator, connect(emulator) as client:
        assert read_numbers(client, 10) == pytest.approx([337] * 10, abs=10)


def test_without_the_toolchain_it_exits_2_with_the_install_command():
    result = run_cli("emulate", "--firmware", env={**os.environ, "PATH": ""})
    assert (result.returncode, result.stdout) == (2, "")
    assert INSTALL_COMMAND in result.stderr


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ("--pty --tcp 0", "not both"),
        ("--udp 0 --ws 0", "not both"),
        ("--udp 0 --protocol cyton", "give --ws or --tcp"),
        ("--protocol morse", "choose from"),
        ("--fault fire", "choose from"),
        ("COM3", "give sim"),
        ("sim sim", "give one SOURCE"),
        ("mine.ino", "put --firmware before it"),
        ("--firmware mine.hex", ".ino or .elf"),
        ("--firmware absent.ino", "no file absent.ino"),
        ("--firmware mine.ino --protocol text", "leave out --protocol"),
        ("--firmware --protocol cyton", "choose native or text"),
        ("--firmware --baud 9600", "leave out --baud"),
    ],
)
def test_bad_input_names_the_remedy(arguments, remedy):
    result = CliRunner().invoke(build_app(("emulate",)), ["emulate", *arguments.split()])
    assert isinstance(result.exception, InputError)
    assert remedy in str(result.exception)
    assert result.stdout == ""


@posix_only
def test_brainflow_reads_the_emulated_cyton():
    from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams

    with running("emulate", "sim:bpm=120,variability=0", "--protocol", "cyton") as emulator:
        parameters = BrainFlowInputParams()
        parameters.serial_port = emulator.stdout.readline().strip()
        BoardShim.disable_board_logger()
        cyton = BoardShim(BoardIds.CYTON_BOARD, parameters)
        cyton.prepare_session()
        try:
            cyton.start_stream()
            wait_until(lambda: cyton.get_board_data_count() >= 500)
            counters, microvolts = cyton.get_board_data()[:2, :500]
        finally:
            cyton.release_session()
    assert set(np.diff(counters) % 256) == {1}
    assert 800 < np.ptp(microvolts) < 1800
    beats = np.flatnonzero(np.diff((microvolts > 0.6 * microvolts.max()).astype(int)) == 1)
    assert np.diff(beats) == pytest.approx([125] * 3, abs=1)
