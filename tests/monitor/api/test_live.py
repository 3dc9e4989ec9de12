import doctest
import errno
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest

import monitor
from monitor.analysis.pipeline import Pipeline
from monitor.analysis.settings import AnalysisSettings
from monitor.api import live as live_module
from monitor.api.live import Stream
from monitor.core.samples import Block, Lead, SignalInfo
from monitor.session import Session, acquisition
from monitor.session.recorder import Recorder
from monitor.sources.base import Ended, LinkChanged
from tests.monitor.session.test_session import Scripted
from tests.support import EXAMPLE, wait_until


def of_kind(kind, events):
    return [event for event in events if isinstance(event, kind)]


def test_the_example_in_the_docstring_runs():
    assert doctest.testmod(live_module) == (0, 3)


def test_a_file_gives_all_its_samples_and_each_beat_after_them(tmp_path):
    recording = monitor.read_recording(EXAMPLE)
    with monitor.stream(EXAMPLE, speed=100, record=tmp_path / "copy") as live:
        events = list(live)
    assert events[0].state == "connected"
    count = 0
    for event in events:
        if isinstance(event, monitor.Samples):
            assert (event.start_s, event.leads) == (count / 500, recording.leads)
            count += len(event.values)
        elif isinstance(event, monitor.Heartbeat):
            assert event.decided_s <= count / 500
    values = np.concatenate([event.values for event in of_kind(monitor.Samples, events)])
    np.testing.assert_array_equal(values, recording.signals)
    np.testing.assert_allclose(monitor.read_recording(tmp_path / "copy").signals, values, atol=1e-6)
    beats = of_kind(monitor.Heartbeat, events)
    peaks_s = monitor.detect_beats(recording.samples, 500) / 500
    np.testing.assert_allclose([beat.time_s for beat in beats], peaks_s)
    np.testing.assert_allclose([beat.rr_s for beat in beats[1:]], np.diff(peaks_s))
    assert live.ended


def test_leaving_the_block_stops_the_source_even_on_an_error():
    source = Scripted([LinkChanged(True)])
    with pytest.raises(ZeroDivisionError), Stream(Session(source, AnalysisSettings())) as live:
        assert wait_until(live.poll) == [monitor.Status("connected")]
        assert live.poll() == []
        raise ZeroDivisionError
    assert source.closed


def test_a_duration_ends_a_source_that_would_go_on():
    with monitor.stream("sim", duration=0.2, speed=10) as live:
        assert 0 < sum(len(event.values) for event in of_kind(monitor.Samples, live)) <= 1500


def test_a_slow_reader_loses_no_beat_and_is_told_of_lost_samples(monkeypatch):
    monkeypatch.setattr(acquisition, "_capacity", lambda _info: 1000)
    samples = monitor.read_recording(EXAMPLE).samples[:5000]
    source = Scripted([SignalInfo(name="board", sample_rate=500, leads=(Lead(unit="mV"),))])
    with Stream(Session(source, AnalysisSettings())) as live:
        for stop in range(1000, 5001, 1000):
            source.reads.append([Block.of(samples[stop - 1000 : stop])])
            wait_until(lambda stop=stop: live.session.analysis.position == stop)
        source.reads.append([Ended()])
        events = list(live)
    (status,), (kept,) = of_kind(monitor.Status, events), of_kind(monitor.Samples, events)
    assert (status.state, status.detail[:4], kept.start_s) == ("samples_lost", "4000", 8)
    np.testing.assert_array_equal(kept.values[:, 0], samples[4000:])
    assert len(of_kind(monitor.Heartbeat, events)) == len(monitor.detect_beats(samples, 500))


def test_a_file_at_full_speed_waits_for_its_reader():
    with monitor.stream("sim", speed=math.inf) as live:
        ring = wait_until(lambda: live.session.ring)
        wait_until(
            lambda: (
                live.session.analysis.position == ring.written > 0
                and live.session._readers_behind()
            )
        )
        assert of_kind(monitor.Samples, live.poll())[0].start_s == 0


def test_a_fault_in_a_thread_is_raised_in_the_caller(monkeypatch):
    monkeypatch.setattr(Pipeline, "process", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError), monitor.stream("sim") as live:
        list(live)


def test_a_fault_that_was_never_read_is_raised_on_leaving(monkeypatch, tmp_path):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Recorder, "write", full)
    with pytest.raises(OSError, match="No space"), monitor.stream(record=tmp_path / "x") as live:
        wait_until(lambda: live.session.recording is None)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"speed": 0}, "`speed` 0"),
        ({"duration": math.nan}, "`duration` nan"),
        ({"rate_low": 130}, "`rate_low`"),
        ({"sample_rate": 5}, "`sample_rate`"),
        ({"detector": "best"}, "adaptive"),
    ],
)
def test_errors_name_keywords_and_not_options(keywords, cause):
    with pytest.raises(monitor.InputError, match=cause):
        monitor.stream(EXAMPLE, **keywords)


def test_public_functions_can_be_sent_to_other_processes():
    assert pickle.loads(pickle.dumps(monitor.read_recording)) is monitor.read_recording


def test_it_needs_no_qt():
    code = (
        "import sys; sys.modules['PySide6'] = None; import monitor\n"
        f"with monitor.stream({str(EXAMPLE)!r}, speed=1e9) as live: assert list(live)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
