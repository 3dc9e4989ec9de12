import struct
import sys
import threading
from contextlib import closing, contextmanager, suppress
from http import HTTPStatus

import numpy as np
import pytest
from websockets.exceptions import ConnectionClosed
from websockets.sync.server import basic_auth, serve

from device_emulator.cable.tcp_port import TcpPort
from device_emulator.cable.wifi_ports import WebSocketPort
from monitor.core.errors import InputError
from tests.monitor.sources.rig import heartbeat
from tests.monitor.sources.transports.peers import (
    LOOPBACK,
    Reader,
    free_port,
    is_heartbeat,
    lines,
    program,
    sending,
    started,
)
from tests.support import wait_until

# websocketd sends each line as a message, without its line end.
SKETCH = """
import itertools, sys, time
start = time.monotonic()
for n, count in enumerate(itertools.cycle(sys.argv[1:])):
    time.sleep(max(0, start + n / 250 - time.monotonic()))
    print(count, flush=True)
"""


@contextmanager
def server(message, **options):
    """Yields its host and port."""

    def handle(connection):
        def send(n):
            with suppress(ConnectionClosed):
                connection.send(message(n))

        with sending(send), suppress(ConnectionClosed):
            list(connection)

    with serve(handle, LOOPBACK, 0, **options) as serving:
        threading.Thread(target=serving.serve_forever).start()
        yield f"{LOOPBACK}:{serving.socket.getsockname()[1]}"


def test_it_waits_for_websocketd_and_reads_it_through_a_restart(monkeypatch):
    port, beat = free_port(), heartbeat(np.arange(200) / 250)
    command = program("websocketd"), f"--address={LOOPBACK}", f"--port={port}"
    monkeypatch.setenv("ws_proxy", f"http://{LOOPBACK}:{free_port()}")
    monkeypatch.setenv("no_proxy", "")
    with Reader(f"ws://{LOOPBACK}:{port}") as reader:
        for _ in range(2):
            reader.hear("Check that the board is on")
            with started(*command, sys.executable, "-c", SKETCH, *beat):
                assert is_heartbeat(reader.take(400)[-200:])
    assert reader.info.sample_rate == pytest.approx(250, rel=0.05)
    assert reader.lost > 0


def test_it_reads_an_npg_lite_and_counts_its_lost_packet():
    def packet(n):
        rows = 20 * (n + (n > 20)) + np.arange(20)
        counts = zip(rows.tolist(), (4 * heartbeat(rows / 500)).tolist(), strict=True)
        return b"".join(struct.pack(">B3H6x", row % 256, c, 2048, 2048) for row, c in counts)

    with server(packet) as address, Reader(f"ws://{address}") as reader:
        reader.take(800)
    assert (reader.info.main_lead.bits, reader.lost) == (12, 20)


def test_a_login_is_sent_and_never_shown():
    check = basic_auth(credentials=("ann", "s3cr/t"))
    with server(lines, process_request=check) as address:
        with Reader(f"ws://ann:s3cr%2Ft@{address}/ecg?token=s3cret") as reader:
            reader.take(1)
        with pytest.raises(InputError, match="refused the login") as refusal:
            Reader(f"ws://ann:s3cret@{address}/ecg")
    assert reader.info.name == f"ws://{address}/ecg"
    assert "s3cr" not in f"{reader.events}{refusal.value}"


def test_a_huge_message_is_refused():
    with server(lambda _: b"1\n" * 40_000) as address, Reader(f"ws://{address}") as reader:
        reader.hear("over 65,536 bytes")
    assert not len(reader.values)


def test_a_wrong_path_and_a_wrong_scheme_are_named():
    def refuse(connection, _):
        return connection.respond(HTTPStatus.NOT_FOUND, "")

    with server(lines, process_request=refuse) as address:
        for scheme, remedy in (("ws", "check the path"), ("wss", "ws or wss")):
            with Reader(f"{scheme}://{address}/x") as reader:
                reader.hear(remedy)


def test_a_board_that_speaks_plain_tcp_is_named():
    with (
        closing(TcpPort()) as board,
        sending(lambda n: (board.listen(), board.send(lines(n), 0))),
        Reader(board.source.replace("socket", "ws")) as reader,
    ):
        reader.hear("Plain TCP is socket://")


def test_a_board_that_has_lost_its_power_is_found_out(monkeypatch):
    monkeypatch.setattr("monitor.sources.transports.websocket.PING_S", 0.1)
    monkeypatch.setattr("monitor.sources.transports.websocket.PONG_S", 0.1)
    with closing(WebSocketPort()) as board:
        greeting = threading.Thread(target=wait_until, args=[lambda: board.listen().opened])
        greeting.start()
        with Reader(board.source) as reader:
            greeting.join()
            reader.hear("no answer")
