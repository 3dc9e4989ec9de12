import math

import numpy as np
import pytest

from monitor.core.errors import InputError
from monitor.core.recording import Recording
from monitor.core.samples import Annotation, Block, Gap, Lead, SignalInfo
from monitor.sources import open_source, source_kind
from monitor.sources.base import Ended, Notice, SourceOptions
from monitor.sources.pacing import MAX_AT_ONCE, Pacer
from monitor.sources.replay import ReplaySource


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def ramp(length=1000, **fields):
    return Recording(
        info=SignalInfo(name="ramp", sample_rate=100.0, leads=(Lead(unit="mV"),)),
        length=length,
        load=lambda start, stop: Block.of(np.arange(start, stop)),
        **fields,
    )


def started(recording, **options):
    clock = Clock()
    source = ReplaySource(recording, clock=clock, **options)
    source.read()

    def after(seconds):
        clock.now += seconds
        return source.read()

    return source, after


def samples(events):
    return Block.join([event for event in events if isinstance(event, Block)]).lead(0)


def test_the_pacer_does_not_drift_over_an_hour_of_uneven_calls():
    clock = Clock()
    pacer = Pacer(500.0, clock=clock)
    total = pacer.due()
    for step in np.random.default_rng(0).uniform(0.001, 0.2, 36_000):
        clock.now += step
        total += pacer.due()
    assert total == int(clock.now * 500)


def test_the_pacer_pays_off_a_backlog_in_blocks():
    clock = Clock()
    pacer = Pacer(MAX_AT_ONCE, clock=clock)
    pacer.due()
    clock.now = 2.5
    assert [pacer.due() / MAX_AT_ONCE for _ in range(4)] == [1, 1, 0.5, 0]


def test_a_file_describes_itself_and_its_warnings_first():
    events = ReplaySource(ramp(warnings=("torn",))).read()
    assert isinstance(events[0], SignalInfo)
    assert Notice("torn") in events


def test_replay_runs_in_real_time_by_default_and_at_any_speed():
    source, after = started(ramp())
    assert samples(after(1)).values.tolist() == list(range(100))
    source.set_speed(4)
    after(0)
    assert samples(after(0.5)).values.tolist() == list(range(100, 300))


def test_time_spent_paused_is_not_made_up():
    source, after = started(ramp())
    source.pause()
    assert after(5) == []
    source.play()
    after(0)
    assert samples(after(1)).values.tolist() == list(range(100))


def test_a_seek_is_a_splice_and_labels_follow_it():
    source, after = started(ramp(annotations=(Annotation(300, "N"), Annotation(510, "V"))))
    after(1)
    source.seek(500)
    events = after(0) + after(1)
    assert samples(events).gaps[0] == Gap.SPLICE
    assert samples(events).values[1:].tolist() == list(range(500, 600))
    assert [event for event in events if isinstance(event, Annotation)] == [Annotation(111, "V")]
    assert (source.file_index(50), source.file_index(111)) == (50, 510)


def test_the_end_is_told_once():
    _, after = started(ramp(150))
    events = after(2) + after(2)
    assert len(samples(events)) == 150
    assert events.count(Ended()) == 1


def test_a_loop_starts_again_and_never_ends():
    _, after = started(ramp(150), loop=True)
    events = after(2) + after(0) + after(0.5)
    np.testing.assert_array_equal(samples(events).values, [*range(150), math.nan, *range(50)])
    assert Ended() not in events


@pytest.mark.parametrize(
    ("source", "kind"),
    [
        ("sim", "sim"),
        ("sim:bpm=90", "sim"),
        ("simple.csv", "file"),
        ("-", "stdin"),
        ("auto", "port"),
        ("COM12", "port"),
        ("/dev/ttyACM0", "port"),
        ("socket://127.0.0.1:5000", "port"),
        (r"C:\data\100.dat", "file"),
    ],
)
def test_what_a_source_string_names(source, kind):
    assert source_kind(source) == kind


@pytest.mark.parametrize("source", ["simm", "", "a\0b", "x" * 5000])
def test_an_unknown_source_is_refused_with_the_choices(source):
    with pytest.raises(InputError, match=r"unknown source.*sim, auto"):
        open_source(source, SourceOptions())
