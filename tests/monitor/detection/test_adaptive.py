"""What holds for any signal: chunks, scale, sample rate, gaps and the order of reports."""

import doctest
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor import BeatDetector, InputError, detect_beats
from monitor.detection.adaptive import Engine
from monitor.detection.decision import LOOK
from monitor.detection.network import trained_weights
from tests.monitor.detection.signals import RATE, bench, emulated, errors, times

SAMPLE_RATES = st.sampled_from([100, 128, 250, 360, 500, 977, 2000])


@cache
def troubled(rate=RATE):
    """Ectopic beats, noise and gaps, so that many decisions are close ones."""
    text = f"rhythm=pvc,muscle=0.15,motion=1.5,mains=0.3,sample_rate={rate},seed=4"
    samples = emulated(text, 24)[0]
    for start_s, stop_s in ((1.0, 1.01), (7, 7.05), (12, 13.3)):
        samples[round(start_s * rate) : round(stop_s * rate)] = np.nan
    return samples


def stream(chunks, rate=RATE):
    detector = BeatDetector(rate)
    return [beat for chunk in chunks for beat in detector.process(chunk)] + detector.flush()


@given(SAMPLE_RATES, st.lists(st.floats(0, 1), max_size=40))
def test_any_chunks_give_the_same_beats_at_the_same_moments(rate, cuts):
    samples = troubled(rate)
    chunks = np.split(samples, [int(cut * len(samples)) for cut in sorted(cuts)])
    beats = stream(chunks, rate)
    assert beats == stream([samples], rate)
    assert [beat.index for beat in beats] == detect_beats(samples, rate).tolist()


@pytest.mark.parametrize("rate", [100, 360, 500])
def test_no_judgement_uses_a_sample_that_has_not_come(rate):
    logs = np.zeros((2, 2000), LOOK)
    whole, stepped = (Engine(rate, trained_weights(), log) for log in logs)
    whole.process(troubled(rate))
    for index, sample in enumerate(troubled(rate)):
        assert (stepped.process([sample])[:, 1] == index).all()
    assert whole.looks == stepped.looks > 100
    assert logs[0].tobytes() == logs[1].tobytes()


@given(SAMPLE_RATES, st.floats(-9, 9), st.floats(-1e5, 1e5), st.sampled_from([1, -1]))
def test_gain_offset_and_polarity_do_not_matter(rate, decades, offset, sign):
    changed = sign * 10**decades * (troubled(rate) + offset)
    assert stream([changed], rate) == stream([troubled(rate)], rate)


@pytest.mark.parametrize("rate", [100, 125, 192.3, 256, 360, 1000, 4000, 10_000, 44_100])
def test_every_sample_rate_gives_the_same_times_and_a_short_delay(rate):
    samples, peaks_s = emulated(f"sample_rate={rate},muscle=0.01,mains=0.1", 12)
    assert errors(samples, peaks_s, rate, tolerance_s=0.002 + 1 / rate) == []
    late = [beat for beat in stream([samples], rate) if beat.index > 3 * rate]
    assert np.median([beat.decided_index - beat.index for beat in late]) <= 0.2 * rate


@given(SAMPLE_RATES)
def test_reports_come_in_order_and_within_450_ms(rate):
    beats = stream([troubled(rate)], rate)
    assert (np.diff([beat.index for beat in beats]) > 0.15 * rate).all()
    assert (np.diff([beat.decided_index for beat in beats]) >= 0).all()
    delays = [beat.decided_index - beat.index for beat in beats if beat.index > 3 * rate]
    assert 0 <= min(delays) <= max(delays) <= 0.45 * rate


def test_beats_of_the_learning_period_come_late_but_within_3_s():
    samples, peaks_s = emulated()
    first = BeatDetector(RATE).process(samples[: round(3 * RATE)])
    assert [beat.index / RATE for beat in first] == pytest.approx(peaks_s[:3], abs=0.004)


@pytest.mark.parametrize("seconds", [0.9, 1.7, 2.5, 3.4])
def test_a_very_short_signal_keeps_its_beats(seconds):
    assert errors(*emulated("", seconds)) == []


def test_a_beat_just_before_the_end_is_flushed_and_not_reported_again():
    samples, peaks_s = emulated()
    cut = round((peaks_s[8] + 0.06) * RATE)
    detector = BeatDetector(RATE)
    before, flushed = detector.process(samples[:cut]), detector.flush()
    assert [beat.decided_index for beat in flushed] == [cut - 1]
    assert detector.flush() == []
    assert len(before + flushed + detector.process(samples[cut:]) + detector.flush()) == len(
        peaks_s
    )


@pytest.mark.parametrize("gap_s", [0.01, 0.3, 2, 30])
@pytest.mark.parametrize("filler", [np.nan, np.inf])
def test_it_resumes_with_the_first_beat_after_a_gap(gap_s, filler):
    whole, peaks_s = emulated("mains=0.2,muscle=0.01", 45)
    for lead_s in (0.08, 0.2, 0.4):
        samples = whole.copy()
        stop_s = peaks_s[42] - lead_s
        samples[round((stop_s - gap_s) * RATE) : round(stop_s * RATE)] = filler
        samples[round(stop_s * RATE) :] += 3 * (gap_s > 0.1)
        seen_s = peaks_s[(peaks_s < stop_s - gap_s) | (peaks_s > stop_s)]
        wrong = [t for t in errors(samples, seen_s) if abs(t - (stop_s - gap_s)) > 0.05]
        assert wrong == [], lead_s


def test_scattered_lost_samples_cost_no_beat():
    samples, peaks_s = emulated("mains=0.2")
    samples[np.random.default_rng(0).random(len(samples)) < 0.05] = np.nan
    assert errors(samples, peaks_s) == []


@pytest.mark.parametrize("filler", [np.nan, 0.0])
def test_a_signal_may_begin_after_a_long_wait(filler):
    samples, peaks_s = emulated()
    waiting = np.full(len(times(10)), filler + samples[0])
    assert errors(np.r_[waiting, samples], peaks_s + 10) == []


def runs_of(values):
    runs = st.lists(st.tuples(values, st.integers(1, 400)), max_size=20)
    return runs.map(lambda runs: np.repeat([value for value, _ in runs], [n for _, n in runs]))


@given(runs_of(st.floats()))
def test_any_numbers_at_all_give_beats_in_order(junk):
    samples = np.r_[junk, bench(seconds=5)[0], junk]
    found = detect_beats(samples, RATE)
    assert (np.diff(np.r_[-1, found, len(samples)]) > 0).all()


@given(runs_of(st.floats(-1e9, 1e9)))
def test_garbage_a_billion_times_the_signal_is_forgotten(junk):
    samples, peaks_s = bench(seconds=40)
    found = detect_beats(np.r_[junk, np.full(100, np.nan), samples], RATE) - len(junk) - 100
    assert (np.diff(found) > 0).all()
    assert found[found > 20 * RATE] / RATE == pytest.approx(peaks_s[peaks_s > 20], abs=0.01)


def test_any_layout_of_one_channel_is_taken():
    counts = np.round(200 * emulated()[0])
    expected = detect_beats(counts, RATE).tolist()
    frozen = counts.copy()
    frozen.flags.writeable = False
    strided = np.c_[counts, counts][:, 0]
    for samples in (counts.astype(np.int16), counts.tolist(), counts[:, None], frozen, strided):
        assert detect_beats(samples, RATE).tolist() == expected
    assert detect_beats([], RATE).tolist() == []


def test_bad_arguments_are_refused_with_the_remedy():
    with pytest.raises(InputError, match="one channel"):
        detect_beats(np.zeros((100, 2)), RATE)
    for rate in (0, -1, 5, np.nan):
        with pytest.raises(InputError, match=r"sample rate .* with `sample_rate`"):
            BeatDetector(rate)


def test_the_trace_peaks_where_the_beats_are():
    samples, peaks_s = emulated()
    detector = BeatDetector(RATE)
    detector.process(samples)
    trace = detector.trace()
    assert 8 <= np.ptp(trace.index) / RATE < 10
    assert np.abs(peaks_s - trace.index[trace.signal.argmax()] / RATE).min() < 0.03
    assert trace.rising.any()
    assert (trace.swing < 0.2 * trace.signal.max()).all()


def test_the_example_in_the_docstring_runs():
    [example] = doctest.DocTestFinder().find(detect_beats)
    results = doctest.DocTestRunner().run(example)
    assert (results.attempted, results.failed) == (5, 0)
