"""The oscilloscope alone, stepped by hand and checked by its pixels."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor import read_recording
from monitor.core.recording import Recording
from monitor.core.samples import Block, Lead, SignalInfo
from monitor.ui.theme import DARK
from monitor.ui.timeline import FileTimeline
from monitor.ui.trace.display_filter import DisplayFilter, Filter
from monitor.ui.trace.playhead import Playhead
from monitor.ui.trace.scale import Room, TraceStyle, extent_of, fit_level
from monitor.ui.trace.view import TraceView
from tests.monitor.ui.support import pixels_of
from tests.support import EXAMPLE

RAW = TraceStyle(filter=Filter.RAW, mm_per_mv=10.0)
PX_PER_MM = 4


def timeline_of(values, rate=500.0, unit="mV"):
    block = Block.of(values)
    leads = tuple(Lead(name=f"L{at}", unit=unit) for at in range(block.lead_count))
    return FileTimeline(
        Recording.holding(SignalInfo(name="x", sample_rate=rate, leads=leads), block)
    )


def pulses(rate=500.0, seconds=40):
    """1 mV for 0.2 s in every second."""
    return (np.arange(round(rate * seconds)) / rate % 1 < 0.2).astype(float)


@pytest.fixture
def scope(qtbot):
    def show(timeline, style, head):
        view = TraceView()
        qtbot.addWidget(view)
        view.resize(840, 300)
        view.show()
        view.set_style(style)
        view.set_timeline(timeline)
        view.set_leads(range(len(timeline.leads)), 0)
        view.show_until(head)
        return view

    return show


@pytest.mark.parametrize("rate", [125.0, 500.0, 10_000.0])
@pytest.mark.parametrize(("mm_per_s", "mm_per_mv"), [(12.5, 5.0), (25.0, 10.0), (50.0, 20.0)])
def test_the_trace_is_true_to_the_grid(scope, rate, mm_per_s, mm_per_mv):
    style = replace(RAW, mm_per_s=mm_per_s, mm_per_mv=mm_per_mv, scrolling=True)
    lit = pixels_of(scope(timeline_of(pulses(rate), rate), style, round(30.5 * rate)), DARK.trace)
    rows = np.flatnonzero(lit.any(axis=1))
    assert np.ptp(rows) == pytest.approx(mm_per_mv * PX_PER_MM, abs=2)
    tops = np.flatnonzero(np.diff(lit[rows[0] : rows[0] + 3].any(axis=0).astype(int)) == 1)
    assert np.median(np.diff(tops)) == pytest.approx(mm_per_s * PX_PER_MM, abs=1)


def test_the_grid_has_square_cells(scope):
    image = scope(timeline_of(pulses()), RAW, 0).grab().toImage()
    across = [x for x in range(100, 400) if image.pixelColor(x, 11).name() == DARK.grid_major]
    down = [y for y in range(250) if image.pixelColor(701, y).name() == DARK.grid_major]
    assert set(np.diff(across)) == set(np.diff(down)) == {5 * PX_PER_MM}


def test_a_sweep_wraps_behind_an_erase_bar_and_leaves_nothing_of_the_last_lap(scope):
    values = np.concatenate([pulses(seconds=8), np.zeros(6000)])
    view = scope(timeline_of(values), RAW, 500)
    for head in range(500, 6001, 10):
        view.show_until(head)
    lit = pixels_of(view, DARK.trace)[:, 40:]
    empty = np.flatnonzero(~lit.any(axis=0))
    assert (empty[0], len(empty)) == pytest.approx((400, 4 * PX_PER_MM), abs=2)
    heights = lit.sum(axis=0)
    assert heights[5:398].max() <= 3 < heights[420:].max()


@pytest.mark.parametrize(("step", "leads"), [(3, 1), (8, 1), (60, 1), (8, 3), (8, 12)])
def test_painting_strip_by_strip_leaves_the_same_screen_as_painting_it_all(
    scope, qapp, step, leads
):
    view = scope(timeline_of(np.outer(pulses(), np.ones(leads))), RAW, 3500)
    for head in range(3500, 4700, step):
        view.show_until(head)
        qapp.processEvents()
    on_screen = view.screen().grabWindow(view.winId()).toImage()
    assert on_screen == view.grab().toImage().convertToFormat(on_screen.format())


@pytest.mark.parametrize("count", [2, 3, 7, 12])
def test_each_lead_has_a_row_of_its_own_on_one_time_base_and_gain(scope, count):
    heights_mv = 0.25 + 0.05 * np.arange(count)
    view = scope(timeline_of(np.outer(pulses(), heights_mv)), replace(RAW, scrolling=True), 15_250)
    picture, lit = view.picture, pixels_of(view, DARK.trace)
    assert picture.frame.columns == (1 if count < 7 else 2)
    for row, height_mv in enumerate(heights_mv):
        top, foot = picture.to_screen(15_050, height_mv, row), picture.to_screen(15_200, 0, row)
        assert foot.y() - top.y() == pytest.approx(height_mv * 10 * PX_PER_MM)
        for point in (top, foot):
            assert lit[int(point.y()) - 1 : int(point.y()) + 2, int(point.x())].any()
            assert picture.frame.row_at(foot) == row


def test_a_gap_is_left_blank(scope):
    values = pulses()
    values[1000:1500] = np.nan
    drawn = pixels_of(scope(timeline_of(values), RAW, 3000), DARK.trace)[:, 40:].any(axis=0)
    assert drawn[5:195].all()
    assert not drawn[205:295].any()
    assert drawn[305:595].all()


def test_inverting_turns_the_trace_over(scope):
    for inverted in (False, True):
        view = scope(timeline_of(pulses()), replace(RAW, inverted=inverted), 3000)
        counts = pixels_of(view, DARK.trace).sum(axis=1)
        assert (counts.argmax() < np.flatnonzero(counts).mean()) == inverted


@pytest.mark.parametrize(("scale", "offset"), [(300, 512), (1e-3, 1.65), (4e4, -1.4e6)])
def test_uncalibrated_counts_of_any_size_fill_the_height(scope, scale, offset):
    view = scope(timeline_of(pulses() * scale + offset, unit="counts"), RAW, 3000)
    rows = np.flatnonzero(pixels_of(view, DARK.trace).any(axis=1))
    assert 80 < np.ptp(rows) < 250


def test_the_denoised_trace_is_smoother(scope, until):
    clean = np.tile(read_recording(EXAMPLE).samples, 4)[:15_000]
    timeline = timeline_of(clean + np.random.default_rng(1).normal(0, 0.1, len(clean)))
    noisy = scope(timeline, RAW, 14_000)
    denoised = scope(timeline, replace(RAW, filter=Filter.DENOISE), 14_000)
    until(lambda: denoised.show_until(14_000) or denoised.picture.rows[0].feed.stop > 13_000)
    ink = [pixels_of(view, DARK.trace).sum() for view in (noisy, denoised)]
    denoised.set_timeline(None)
    assert 1000 < ink[1] < 0.7 * ink[0]


def test_the_automatic_gain_does_not_blow_up_a_heart_that_has_stopped():
    noise = np.random.default_rng(0).normal(0, 1, 2000)
    fit = partial(fit_level, room=Room(60), calibrated=False, gain=None)
    beating = fit(extent_of(300 * pulses()))
    stopped = fit(extent_of(noise), current=beating, may_grow=False)
    assert stopped.mm_per_unit == beating.mm_per_unit


@pytest.mark.parametrize("rate", [250.0, 10_000.0])
@pytest.mark.parametrize(
    ("kind", "hz", "gain"),
    [
        (Filter.RAW, 50, 1),
        (Filter.MONITOR, 0.5, 0.707),
        (Filter.MONITOR, 10, 1),
        (Filter.MONITOR, 40, 0.707),
        (Filter.DIAGNOSTIC, 0.5, 1),
        (Filter.DIAGNOSTIC, 40, 1),
        (Filter.NOTCH, 0.5, 1),
        (Filter.NOTCH, 10, 1),
        (Filter.NOTCH, 50, 0),
        (Filter.NOTCH, 60, 0),
    ],
)
def test_the_filters_pass_and_stop_what_they_say(rate, kind, hz, gain):
    out = np.array(
        DisplayFilter(kind, rate).process(np.sin(2 * np.pi * hz * np.arange(8 * rate) / rate))
    )
    assert np.sqrt(2) * out[len(out) // 2 :].std() == pytest.approx(gain, abs=0.02)


@given(st.lists(st.integers(0, 1000), max_size=8))
def test_a_filter_gives_the_same_for_any_chunking_and_keeps_gaps(cuts):
    values = 512 + np.random.default_rng(0).normal(size=1000)
    values[300:303] = values[600:700] = np.nan
    pieces = DisplayFilter(Filter.MONITOR, 500, 50)
    joined = np.concatenate([pieces.process(piece) for piece in np.split(values, sorted(cuts))])
    np.testing.assert_array_equal(joined, DisplayFilter(Filter.MONITOR, 500, 50).process(values))
    np.testing.assert_array_equal(np.isnan(joined), np.isnan(values))
    assert np.nanmax(np.abs(joined)) < 5


def sweep(burst_frames, frames=3600):
    """What has arrived and what is shown, on each frame, of 8 samples a frame."""
    playhead = Playhead()
    arrived = np.arange(frames) // burst_frames * burst_frames * 8
    return arrived, np.array([playhead.advance(int(n), i / 60) for i, n in enumerate(arrived)])


def test_a_steady_stream_is_shown_at_once():
    np.testing.assert_array_equal(*sweep(1))


@pytest.mark.parametrize("burst_frames", [12, 34, 120], ids=["0.2 s", "0.56 s", "2 s"])
def test_bursts_are_swept_smoothly_and_the_lag_does_not_grow(burst_frames):
    arrived, shown = sweep(burst_frames)
    steps = np.diff(shown[4 * burst_frames :])
    assert steps.max() <= 12
    assert np.mean(steps > 0) > 0.9
    assert (arrived - shown).max() <= burst_frames * 8
