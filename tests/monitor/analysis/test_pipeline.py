"""One analysis, whatever the chunks, the scale or the length of the signal."""

import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from monitor.analysis.events import AlarmChanged, BeatFound, BeatLabelled, Vitals
from monitor.analysis.pipeline import Pipeline
from monitor.analysis.settings import AnalysisSettings
from monitor.core.samples import Block, Chunk, Gap
from tests.monitor.analysis.emulated_beats import pieces
from tests.monitor.analysis.patients import RATE, beating, emulated, signal_info, span, watch

PLAIN = AnalysisSettings(waves=False)


@cache
def eventful():
    samples = emulated("scenario=arrest,muscle=0.02,mains=0.1", 110)[0][span(30)]
    samples[span(12, 14)] = np.nan
    return samples


def feed(pipeline, chunks):
    return [event for chunk in chunks for event in pipeline.process(Block.of(chunk))]


def of_kind(events, *kinds):
    return [event for event in events if isinstance(event, kinds)]


@settings(max_examples=6)
@given(st.lists(st.integers(0, 3000), min_size=1, max_size=6).map(lambda sizes: [*sizes, 23]))
def test_the_events_do_not_depend_on_the_chunks(sizes):
    pipeline = Pipeline(signal_info(), PLAIN)
    assert feed(pipeline, pieces(eventful(), sizes)) + pipeline.flush() == watch(eventful()).events


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-3, 2), (4000, 1 << 20)])
def test_labels_and_alarms_do_not_depend_on_gain_offset_or_polarity(gain, offset):
    changed, plain = watch(gain * eventful() + offset, unit="counts"), watch(eventful())
    kinds = BeatLabelled, AlarmChanged
    assert of_kind(changed.events, *kinds) == of_kind(plain.events, *kinds)


@pytest.mark.parametrize("rate", [100, 128, 360, 2000, 10_000])
def test_the_alarms_come_at_any_sample_rate(rate):
    samples = signal.resample_poly(emulated("scenario=arrest", 110)[0], rate, RATE)
    alarms = watch(samples, sample_rate=rate).alarms
    del alarms["rate_high"]
    assert alarms == pytest.approx({"vt": 59, "vf": 79, "asystole": 104}, abs=4)


def test_the_state_does_not_grow():
    pipeline, minute = Pipeline(signal_info(), PLAIN), emulated("rhythm=pvc", 60)[0]
    sizes = []
    for _ in range(2):
        feed(pipeline, [minute] * 5)
        sizes.append(len(pickle.dumps(pipeline)))
    assert sizes[1] < sizes[0] + 500


def test_a_splice_is_neither_a_pause_nor_a_loss():
    beats = Chunk.of(beating((80, 15), (0, 2)))
    seen = watch(Chunk.join([beats, Chunk.missing(1, Gap.SPLICE), Chunk.of(np.zeros(RATE)), beats]))
    assert not seen.alarms
    assert seen.summary.lost_samples == 0


def test_a_refined_sample_rate_corrects_the_heart_rate():
    pipeline, samples = Pipeline(signal_info(), PLAIN), beating((80, 30))
    feed(pipeline, [samples[span(0, 10)]])
    pipeline.refine(signal_info(sample_rate=1.05 * RATE, first_rate=RATE))
    assert of_kind(feed(pipeline, [samples[span(10)]]), Vitals)[-1].bpm == pytest.approx(
        84, abs=0.2
    )


def test_limits_and_the_detector_change_while_it_runs():
    pipeline, samples = Pipeline(signal_info(), PLAIN), beating((80, 30))
    assert not of_kind(feed(pipeline, [samples[span(0, 15)]]), AlarmChanged)
    pipeline.change(replace(PLAIN, detector="classic", rate_high_bpm=70))
    events = feed(pipeline, [samples[span(15)]])
    assert [event.kind for event in of_kind(events, AlarmChanged)] == ["rate_high"]
    assert of_kind(events, BeatFound)[-1].index == pytest.approx(30.5 * RATE, abs=5)
