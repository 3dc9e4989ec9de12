"""Against Mosquitto, and its own client."""

import json
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest

from monitor import read_recording
from monitor.core.errors import InputError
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
from tests.support import run_cli, running, wait_until

PASSWORD = "s3cret"


class Broker:
    def __init__(self, folder):
        self.port, self.config = free_port(), folder / "mosquitto.conf"
        self.address = f"{LOOPBACK}:{self.port}"
        self.url = f"mqtt://ann:{PASSWORD}@{self.address}"
        logins = folder / "logins"
        command = [program("mosquitto_passwd"), "-c", "-b", logins, "ann", PASSWORD]
        subprocess.run(command, check=True)
        # As root it would otherwise become a user who cannot read this folder.
        self.config.write_text(
            f"listener {self.port} {LOOPBACK}\npassword_file {logins}\nuser root\n"
        )
        self.publish = [program("mosquitto_pub"), "-h", LOOPBACK, "-p", str(self.port)]
        self.publish += ["-u", "ann", "-P", PASSWORD, "--nodelay", "-t"]

    def is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self.port)) == 0

    @contextmanager
    def running(self):
        with started(program("mosquitto"), "-c", self.config):
            wait_until(self.is_listening)
            yield

    @contextmanager
    def board(self, topic, message=lines):
        """Each line is a message."""
        with (
            started(*self.publish, topic, "-l", stdin=subprocess.PIPE, bufsize=0) as client,
            sending(lambda n: client.stdin.write(message(n))),
        ):
            yield


@pytest.fixture
def broker(tmp_path):
    return Broker(tmp_path)


@pytest.mark.skipif(sys.platform == "win32", reason="sends Ctrl-C as a signal")
def test_watch_gives_the_rate_carries_on_after_a_restart_and_keeps_the_password(broker, tmp_path):
    said = []

    def until_a_rate(events):
        for event in events:
            said.append(event)
            if event["event"] == "beat" and event["bpm"] and event["time_s"] > since_s:
                return event
        return None

    with running("watch", f"{broker.url}/ward/ecg", "--json", "--record", tmp_path / "r") as watch:
        events, since_s = map(json.loads, watch.stdout), 0
        assert "that it is running" in next(events)["detail"]
        with broker.running(), broker.board("ward/ecg"):
            first = until_a_rate(events)
        since_s = next(e for e in events if e.get("kind") == "signal_lost")["time_s"]
        with broker.running(), broker.board("ward/ecg"):
            second = until_a_rate(events)
            watch.send_signal(signal.SIGINT)
            said += [*events, watch.stderr.read()]
    assert first["decided_s"] < 10
    assert [first["bpm"], second["bpm"]] == pytest.approx([75, 75], rel=0.04)
    recording = read_recording(tmp_path / "r.hea")
    assert recording.length / 250 > second["time_s"]
    assert np.isnan(recording.samples).any()
    assert PASSWORD not in str(said) + "".join(str(f.read_bytes()) for f in tmp_path.glob("r.*"))


def test_a_wildcard_keeps_to_one_topic_and_drops_what_is_retained_or_huge(broker):
    with broker.running():
        subprocess.run([*broker.publish, "bed/1", "-r", "-m", "900\n" * 100], check=True)
        with Reader(f"{broker.url}/bed/#") as reader, broker.board("bed/1"):
            reader.take(1)
            with broker.board("bed/2", lambda _: b"900\n" * 10):
                reader.hear("bed/2 sends too")
            subprocess.run([*broker.publish, "bed/1", "-m", "900\n" * 20_000], check=True)
            reader.hear("over 65,536 bytes").take(50)
    assert is_heartbeat(reader.values)


@pytest.mark.parametrize(
    ("login", "path", "remedy"),
    [
        ("ann:s3cret2@", "/ecg", "refused the login"),
        ("", "/ecg", "refused the login"),
        ("ann:s3cret@", "", "name the topic"),
        ("ann:s3cret@", "/a#b", "is no topic"),
        ("ann:s3cret/2@", "/ecg", "%2F"),
    ],
)
def test_a_mistake_names_its_remedy_and_no_password(broker, login, path, remedy):
    with broker.running(), pytest.raises(InputError, match=remedy) as refusal:
        Reader(f"mqtt://{login}{broker.address}{path}")
    assert PASSWORD not in str(refusal.value)


def test_a_silent_topic_is_named(broker, monkeypatch):
    monkeypatch.setattr("monitor.sources.transports.mqtt.PATIENCE_S", 0)
    with broker.running(), Reader(f"{broker.url}/ecg") as reader:
        reader.hear("nothing is being published on")


def test_a_command_that_reads_files_quotes_no_password():
    result = run_cli("analyze", "--json", f"mqtt://ann:{PASSWORD}@{LOOPBACK}:1/ecg")
    assert result.returncode == 2
    assert PASSWORD not in result.stdout + result.stderr
