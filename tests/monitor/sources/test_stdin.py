import json
import os

import numpy as np
import pytest

from firmware_sim.protocols import PROTOCOLS
from monitor.core.errors import InputError
from monitor.sources.base import Ended, SourceOptions
from monitor.sources.stdin import StdinSource
from tests.monitor.sources.rig import BEAT_S, Log, board, heartbeat, start_up_s
from tests.support import run_cli, wait_until


def lines(rate, form="{ecg}", start_s=0, stop_s=4):
    steps = range(round(start_s * rate), round(stop_s * rate))
    fields = ({"n": n, "s": n / rate, "ms": 1000 * n // rate} for n in steps)
    return "".join(f"{form}\n".format(**f, ecg=heartbeat(f["s"])) for f in fields).encode()


@pytest.fixture
def read_file(tmp_path):
    """Give the bytes as `< file` does, and read to their end."""

    def read(data, **options):
        (tmp_path / "input").write_bytes(data)
        with (tmp_path / "input").open("rb") as file:
            source, log = StdinSource(SourceOptions(**options), descriptor=file.fileno()), Log()
            wait_until(lambda: log.note(0, source.read()) or log.all(Ended))
        assert source.can_wait
        return log

    return read


class Pipe(Log):
    """A live pipe, with its time stepped by hand."""

    def __init__(self):
        super().__init__()
        self.time_s, self.stamps = 0.0, []
        self.reader, self.writer = os.pipe()
        self.source = StdinSource(SourceOptions(), descriptor=self.reader, clock=self.clock)

    def clock(self):
        time_s = self.time_s
        self.stamps.append(time_s)
        return time_s

    def run(self, until_s, rate=0):
        while self.time_s < until_s:
            start_s, self.time_s, self.stamps = self.time_s, self.time_s + 0.125, []
            if rate:
                os.write(self.writer, lines(rate, start_s=start_s, stop_s=self.time_s))
                wait_until(lambda: self.stamps)
            self.note(self.time_s, self.source.read())

    def end(self):
        os.close(self.writer)
        wait_until(lambda: self.note(self.time_s, self.source.read()) or self.all(Ended))
        os.close(self.reader)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_capture_of_any_protocol_is_read_at_its_nominal_rate(read_file, protocol):
    device, handshake = board(protocol)(), PROTOCOLS[protocol].handshake
    if handshake:
        device.receive((handshake.risky_query or b"") + b"".join(handshake.start))
    log = read_file(device.run_until(3 + start_up_s(protocol)))
    assert log.trusted_rates == [PROTOCOLS[protocol].sample_rate]
    assert (log.duration_s, log.lost) == (pytest.approx(3, abs=0.001), 0)
    assert log.beat_slip_s() < 0.01


@pytest.mark.parametrize("form", ["{ecg}", "{n},{ecg}"])
def test_text_that_cannot_be_timed_says_that_its_rate_is_assumed(read_file, form):
    assert "500 Hz is assumed" in read_file(lines(360, form)).notices
    log = read_file(lines(360, form), sample_rate=360)
    assert (log.trusted_rates, log.notices, len(log.signal)) == ([360], "", 1440)


@pytest.mark.parametrize("form", ["{s:.4f},{ecg}", "{ecg} {ms}", "millis:{ms},ecg:{ecg}"])
def test_a_column_of_times_gives_the_rate(read_file, form):
    log = read_file(lines(360, form))
    assert (log.info.sample_rate, log.notices) == (pytest.approx(360, rel=0.001), "")


def test_a_few_lines_are_enough(read_file):
    assert read_file(b"1\n2\n3\n").signal.values.tolist() == [1, 2, 3]


@pytest.mark.parametrize(("data", "cause"), [(b"", "is empty"), (b"hello\n", "holds no samples")])
def test_input_without_samples_names_the_remedy(read_file, data, cause):
    with pytest.raises(InputError, match=f"{cause}; pipe in one number a line"):
        read_file(data)


def test_a_live_pipe_is_timed_and_a_silence_becomes_a_gap():
    pipe = Pipe()
    pipe.run(4, rate=192)
    assert not pipe.source.can_wait
    pipe.run(9)
    assert (pipe.states, pipe.duration_s > 8.5) == ([True, False], True)
    pipe.run(12, rate=192)
    pipe.end()
    assert (pipe.states, set(pipe.trusted_rates)) == ([True, False, True], {192})
    assert pipe.lost == pytest.approx(5 * 192, abs=2)
    assert pipe.beat_slip_s() < 0.02


def test_watch_reads_a_pipe_to_its_end():
    text = lines(250, stop_s=20).decode()
    result = run_cli("watch", "-", "--json", "--sample-rate", 250, input=text)
    *events, summary = map(json.loads, result.stdout.splitlines())
    assert (result.returncode, summary["duration_s"]) == (0, 20)
    times_s = [event["time_s"] for event in events if event["event"] == "beat"]
    assert np.diff(times_s) == pytest.approx([BEAT_S] * 24, abs=0.005)
