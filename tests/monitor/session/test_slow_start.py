from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from monitor.analysis import pipeline
from monitor.analysis.events import BeatFound
from monitor.analysis.settings import AnalysisSettings
from monitor.core.ring_buffer import RingBuffer
from monitor.core.samples import Block, Lead, SignalInfo
from monitor.session.analysis import LiveAnalysis
from tests.monitor.sources.rig import BEAT_S, heartbeat


def test_a_rate_that_is_measured_while_the_analysis_loads_holds_for_its_backlog(monkeypatch):
    info = SignalInfo(name="board", sample_rate=250, leads=(Lead(unit="counts"),))
    untrusted, ring = replace(info, rate_trusted=False), RingBuffer(1 << 12, leads=1)
    acquisition, events = SimpleNamespace(ring=ring, info=untrusted, ended_at=None), []

    class Slow(pipeline.Pipeline):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            ring.write(Block.of(heartbeat(np.arange(2000) / 250)))
            acquisition.info = info

    monkeypatch.setattr(pipeline, "Pipeline", Slow)
    LiveAnalysis(acquisition, AnalysisSettings(waves=False), events.extend).step()
    beats = [event for event in events if isinstance(event, BeatFound)]
    assert beats[-1].bpm == pytest.approx(60 / BEAT_S, rel=0.01)
