import socket
import sys
from contextlib import closing

import pytest

from monitor.core.errors import InputError
from tests.monitor.sources.transports.peers import (
    LOOPBACK,
    Reader,
    free_port,
    is_heartbeat,
    lines,
    sending,
)


@pytest.fixture
def port():
    return free_port(socket.SOCK_DGRAM)


def test_it_reads_a_board_through_a_restart_and_drops_a_huge_datagram(port):
    with Reader(f"udp://{LOOPBACK}:{port}") as reader:
        for _ in range(2):
            with closing(socket.socket(type=socket.SOCK_DGRAM)) as board:
                board.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 16)
                board.connect((LOOPBACK, port))
                board.send(b"900\n" * 5000)
                with sending(lambda n, board=board: board.send(lines(n))):
                    assert is_heartbeat(reader.take(500)[-200:])
    assert reader.info.sample_rate == pytest.approx(250, rel=0.05)
    assert reader.values.max() < 700
    assert "over 16,384 bytes was dropped" in reader.notices


@pytest.mark.skipif(sys.platform != "linux", reason="needs a second loopback address")
def test_it_binds_only_its_own_address_and_says_so(port, monkeypatch):
    monkeypatch.setattr("monitor.sources.transports.udp.PATIENCE_S", 0)
    with Reader(f"udp://{LOOPBACK}:{port}") as reader:
        with socket.socket(type=socket.SOCK_DGRAM) as other:
            other.bind(("127.0.0.2", port))
        reader.hear("only this computer can send there")


def test_a_port_that_is_taken_names_the_remedy(port):
    source = f"udp://{LOOPBACK}:{port}"
    with Reader(source), pytest.raises(InputError, match="close the program that listens"):
        Reader(source)


@pytest.mark.parametrize("source", ["udp://:5005", "udp://127.0.0.1", "udp://127.0.0.1:70000"])
def test_it_guesses_no_address(source):
    with pytest.raises(InputError, match="needs a host and a port"):
        Reader(source)
