import os
import select
import socket
from contextlib import ExitStack, closing

import pytest
import serial

from device_emulator.cable import opening
from device_emulator.cable.opening import HAS_PTYS, open_port
from device_emulator.cable.tcp_port import LOOPBACK, MAX_CLIENTS
from firmware_sim.errors import InputError
from tests.support import PATIENCE_S, wait_until

needs_pty = pytest.mark.skipif(not HAS_PTYS, reason="this system has no pseudo-terminals")
EVERY_BYTE = bytes(range(256))


@pytest.fixture(
    params=[{"tcp": 0}, pytest.param({"pty": True}, marks=needs_pty)], ids=["tcp", "pty"]
)
def port(request):
    with closing(open_port(**request.param, lasting_name=True)) as port:
        yield port


@pytest.fixture
def pty():
    with closing(open_port(pty=True)) as port:
        yield port


def connect(port):
    client = serial.serial_for_url(port.source, timeout=PATIENCE_S)
    wait_until(lambda: port.listen().opened)
    return client


def connect_plainly(port):
    """As `cat` does: nothing is set, and nothing is flushed."""
    client = os.fdopen(os.open(port.source, os.O_RDWR | os.O_NOCTTY), "rb", buffering=0)
    assert port.listen().opened
    return client


def dial(port):
    client = socket.create_connection((LOOPBACK, int(port.source.rpartition(":")[2])), PATIENCE_S)
    wait_until(lambda: port.listen().opened)
    return client


def read_through(client, ending):
    data = b""
    while not data.endswith(ending):
        assert select.select([client], [], [], PATIENCE_S)[0]
        data += client.read(4096)
    return data


def test_every_byte_passes_unchanged_both_ways(port):
    with connect(port) as client:
        port.send(EVERY_BYTE, 0)
        assert client.read(256) == EVERY_BYTE
        client.write(EVERY_BYTE)
        assert wait_until(lambda: port.listen().data) == EVERY_BYTE


def test_a_client_may_leave_and_come_back(port):
    for visit in (b"first", b"again"):
        port.listen()
        port.send(b"to nobody", 0)
        with connect(port) as client:
            port.send(visit, 0)
            assert client.read(5) == visit


def test_a_client_that_never_reads_does_not_block(port):
    with connect(port) as client:
        for _ in range(300):
            port.send(bytes(65_536), 0)
        client.write(b"still heard")
        assert wait_until(lambda: port.listen().data) == b"still heard"


def test_an_unplugged_port_hangs_up_vanishes_and_returns_under_its_name(port):
    source = port.source
    with serial.serial_for_url(source) if "://" not in source else dial(port) as client:
        port.unplug()
        assert select.select([client], [], [], PATIENCE_S)[0]
        assert (client.recv(1) if "://" in source else os.read(client.fileno(), 1)) == b""
    with pytest.raises(serial.SerialException):
        serial.serial_for_url(source)
    port.plug_in()
    assert port.source == source
    with connect(port) as client:
        port.send(b"back", 0)
        assert client.read(4) == b"back"


@needs_pty
def test_what_one_client_left_does_not_reach_the_next(pty):
    with connect(pty):
        pty.send(b"old", 0)
    pty.listen()
    with connect_plainly(pty) as client:
        pty.send(b"\r\nnew", 0)
        assert read_through(client, b"new") == b"\r\nnew"


def oldest_after_a_pause(pty, seconds):
    """Send the time each tenth of a second, and return the first that the client then reads."""
    with connect(pty) as client:
        for step in range(10 * seconds + 1):
            pty.send(b"%4d" % step, step / 10)
            # The system queues a write a moment later, and real steps leave it that moment.
            wait_until(lambda: client.in_waiting >= pty._unread_bytes)
        return int(client.read(4)) / 10


@needs_pty
def test_a_short_pause_loses_nothing(pty):
    assert oldest_after_a_pause(pty, 1) == 0


@needs_pty
def test_a_long_pause_leaves_no_backlog(pty):
    assert oldest_after_a_pause(pty, 5) >= 4.7


@needs_pty
def test_a_client_that_reads_but_never_catches_up_loses_nothing(pty):
    with connect(pty) as client:
        pty.send(b"-", 0)
        for step in range(26):
            pty.send(bytes([ord("a") + step]), step)
            assert client.read(1) == (bytes([ord("a") + step - 1]) if step else b"-")


@needs_pty
@pytest.mark.parametrize("baud", [57_600, 74_880, 250_000])
def test_a_pty_knows_its_clients_baud_rate(pty, baud):
    with connect(pty) as client:
        client.baudrate = baud
        assert pty.host_baud == baud


@needs_pty
def test_a_lasting_name_is_cleared_away():
    with closing(open_port(pty=True, lasting_name=True)) as port:
        assert os.path.islink(port.source)
    assert not os.path.exists(port.source.removesuffix("/tty"))


def test_every_tcp_client_gets_the_bytes_even_if_it_has_finished_talking():
    with closing(open_port(tcp=0)) as port, dial(port) as first, dial(port) as second:
        first.shutdown(socket.SHUT_WR)
        port.listen()
        port.send(b"x", 0)
        assert first.recv(1) == second.recv(1) == b"x"


def test_the_oldest_tcp_client_makes_room():
    with closing(open_port(tcp=0)) as port, ExitStack() as stack:
        clients = [stack.enter_context(dial(port)) for _ in range(MAX_CLIENTS + 1)]
        port.send(b"x", 0)
        assert [client.recv(1) for client in clients] == [b""] + [b"x"] * MAX_CLIENTS


def test_a_busy_tcp_port_names_the_remedy():
    with socket.create_server((LOOPBACK, 0)) as taken, pytest.raises(InputError, match="--tcp 0"):
        open_port(tcp=taken.getsockname()[1])


def test_without_ptys_the_default_is_tcp(monkeypatch):
    monkeypatch.setattr(opening, "HAS_PTYS", False)
    with closing(open_port()) as port:
        assert port.source.startswith("socket://127.0.0.1:")
    with pytest.raises(InputError, match="--tcp 0"):
        open_port(pty=True)
