import errno
import math
import threading

import numpy as np
import pytest

import monitor
from monitor.analysis.pipeline import Pipeline
from monitor.analysis.settings import AnalysisSettings
from monitor.core.samples import Block, Lead, SignalInfo
from monitor.session import Failed, Session, acquisition, open_session
from monitor.session.recorder import Recorder
from monitor.sources.base import Ended, Notice, SourceOptions
from tests.support import EXAMPLE, wait_until

INFO = SignalInfo(name="scripted", sample_rate=500.0, leads=(Lead(unit="mV"),))


class Scripted:
    """A live source that gives one list of events on each read."""

    can_wait = False
    closed = False

    def __init__(self, *reads):
        self.reads = list(reads)

    def read(self):
        return self.reads.pop(0) if self.reads else []

    def close(self):
        self.closed = True


def run(session, until=Ended):
    events = []
    session.start(0.001)
    wait_until(lambda: events.extend(session.poll()) or any(isinstance(e, until) for e in events))
    session.stop()
    return events + session.poll()


def test_a_file_longer_than_the_ring_loses_nothing_at_full_speed(data, tmp_path):
    path = str(data / "mitdb" / "100.dat")
    options = SourceOptions(speed=math.inf)
    session = open_session(path, options, AnalysisSettings(), str(tmp_path / "copy"))
    run(session)
    samples = monitor.read_recording(path).samples
    assert session.ring.capacity < len(samples) == session.summary.length
    np.testing.assert_array_equal(
        session.summary.beats().indexes, monitor.detect_beats(samples, 360)
    )
    np.testing.assert_array_equal(monitor.read_recording(tmp_path / "copy").samples, samples)


def test_samples_and_recording_do_not_wait_for_the_analysis(monkeypatch, tmp_path):
    compiled, process = threading.Event(), Pipeline.process
    monkeypatch.setattr(Pipeline, "process", lambda *args: compiled.wait() and process(*args))
    session = Session(Scripted([INFO], *[[Block.of(np.zeros(100))]] * 5), AnalysisSettings())
    session.start_recording(tmp_path / "x")
    session.start(0.001)
    wait_until(lambda: session.recording.length == 500)
    assert (session.ring.written, session.analysis.position) == (500, 0)
    compiled.set()
    session.stop()
    assert session.analysis.position == 500
    assert session.source.closed


def test_an_overrun_is_reported_and_counted_as_lost(monkeypatch):
    monkeypatch.setattr(acquisition, "_capacity", lambda _info: 1000)
    session = Session(Scripted([INFO, Block.of(np.zeros(1500)), Ended()]), AnalysisSettings())
    assert any(isinstance(event, Notice) and "fell behind" in event.text for event in run(session))
    assert (session.summary.length, session.summary.lost_samples) == (1500, 500)


def test_a_recording_that_is_overrun_says_so(monkeypatch, tmp_path):
    monkeypatch.setattr(acquisition, "_capacity", lambda _info: 1000)
    session = Session(Scripted([INFO, Block.of(np.zeros(1500)), Ended()]), AnalysisSettings())
    session.start_recording(tmp_path / "x")
    run(session)
    assert any("the recording has a gap" in text for text in session.summary.warnings())
    assert np.isnan(monitor.read_recording(tmp_path / "x").samples).sum() == 500


def test_a_warning_from_before_the_signal_is_in_the_summary():
    source = Scripted([Notice("early")])
    session = Session(source, AnalysisSettings()).start(0.001)
    wait_until(session.poll)
    source.reads.append([INFO, Block.of(np.zeros(10))])
    wait_until(lambda: session.poll() and session.summary)
    session.stop()
    assert "early" in session.summary.warnings()


def test_a_full_disk_is_reported_keeps_what_was_written_and_monitoring_goes_on(
    monkeypatch, tmp_path
):
    write = Recorder.write

    def write_until_full(recorder, chunk):
        if recorder.length >= 500:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(recorder, chunk)

    monkeypatch.setattr(Recorder, "write", write_until_full)
    options = SourceOptions(speed=20, loop=True)
    session = open_session(str(EXAMPLE), options, AnalysisSettings(), str(tmp_path / "x")).start()
    (failed,) = wait_until(lambda: [e for e in session.poll() if isinstance(e, Failed)])
    then = session.analysis.position
    wait_until(lambda: session.analysis.position > then + 1000)
    session.stop()
    assert (failed.fatal, session.recording) == (False, None)
    assert "No space left" in failed.text
    kept = monitor.read_recording(tmp_path / "x").samples
    assert kept[:500] == pytest.approx(monitor.read_recording(EXAMPLE).samples[:500], abs=1e-6)
