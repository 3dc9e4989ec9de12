import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import waves as bench
from benchmarks.reference import ludb
from monitor.analysis.events import BeatLabelled
from monitor.analysis.waves.intervals import P_ON, QRS_OFF, QRS_ON, T_OFF, T_PEAK
from monitor.analysis.waves.meter import WaveMeter
from tests.monitor.analysis.emulated_beats import emulate, meter_after, pieces

# From the segment model's table: P on, QRS on, QRS end, T peak and T end, from the R.
SEGMENTS_MS = (-190, -50, 45, 290, 375)
SLACK_MS = (12, 12, 12, 12, 35)  # its T has no sharp end


def measure(samples, beats, rate=500):
    meter = WaveMeter(rate, "mV")
    return meter.process(samples, beats) + meter.flush()


def marks_ms(samples, beats, rate=500):
    columns = np.array(bench.as_columns(measure(samples, beats, rate)))
    return (columns - [beat.index for beat in beats]).T * 1000 / rate


def test_held_out_ludb_lead_ii_is_within_reach(data):
    figures = bench.agreement(bench.ours, ludb.records(held_out=True), "ii")
    for figure, reach_ms in zip(figures, bench.REACH_SD_MS, strict=True):
        assert figure.found_percent >= 94
        assert abs(figure.mean_ms) <= 10
        assert figure.sd_ms < reach_ms


@pytest.mark.parametrize("shift_ms", [-24, 24])
def test_the_marks_do_not_hang_on_where_the_detector_puts_the_r(data, shift_ms):
    moves_ms = []
    for record in ludb.records(held_out=True):
        strip = ludb.strip(record, "ii")
        on_r, beside = (
            marks_ms(
                strip.samples, [BeatLabelled(int(r), "N") for r in strip.beats[:, ludb.R] + by]
            )
            for by in (0, shift_ms // 2)
        )
        moves_ms.extend(np.abs(beside + shift_ms - on_r))
    assert (np.nanmedian(moves_ms, axis=0) < 5).all()


@pytest.mark.parametrize("lead", ["i", "v2", "v5"])
def test_other_held_out_leads_are_nearly_as_good(data, lead):
    figures = bench.agreement(bench.ours, ludb.records(held_out=True), lead)
    for figure, reach_ms in zip(figures, bench.REACH_SD_MS, strict=True):
        assert figure.found_percent >= 90
        assert figure.sd_ms < 1.4 * reach_ms


def test_a_mark_on_a_pacing_spike_still_gives_the_wide_qrs(data):
    strip = ludb.strip(45, "i")
    spikes = [
        int(onset) - 25 + strip.samples[int(onset) - 25 : int(onset)].argmin()
        for onset in strip.beats[:, QRS_ON]
    ]
    ends_ms = marks_ms(strip.samples, [BeatLabelled(spike, "N") for spike in spikes])[:, QRS_OFF]
    assert np.median(np.abs(ends_ms - 2 * (strip.beats[:, QRS_OFF] - spikes))) < 20


def test_an_absent_p_wave_is_reported_absent(data):
    in_sinus, without = bench.p_wave_percents(stop=400)
    assert in_sinus > 98
    assert without < 3


@pytest.mark.parametrize("source", ["rhythm=af", "rhythm=af,muscle=0.05", "vanderpol,P.drive=0"])
def test_fibrillation_waves_and_a_flat_line_are_no_p_waves(source):
    assert np.isnan(marks_ms(*emulate(source, 40))[:, P_ON]).mean() > 0.9


@pytest.mark.parametrize("source", ["T.height_mv=0", "rhythm=bench"])
def test_a_beat_with_no_t_wave_has_no_qt(source):
    samples, beats = emulate(source)
    assert np.isnan(marks_ms(samples, beats)[:, [T_PEAK, T_OFF]]).all()
    assert meter_after(samples, beats).median_beat().intervals.qt_ms is None


@pytest.mark.parametrize("rate", [100, 128, 250, 360, 999, 10_000])
def test_a_known_beat_at_any_sample_rate_from_the_first_on(rate):
    samples, beats = emulate("segments,variability=0", 6, rate)
    whole = [beat for beat in beats if 0.25 < beat.index / rate < 5.5]
    assert (np.abs(marks_ms(samples, whole, rate) - SEGMENTS_MS) < SLACK_MS).all()


@pytest.mark.parametrize("hz", [49.8, 50, 60.1])
def test_hum_and_wander_barely_move_the_marks(hz):
    samples, beats = emulate("segments")
    turns = 2 * np.pi * np.arange(len(samples)) / 500
    spoiled = samples + np.sin(hz * turns) + 0.3 * np.sin(0.2 * turns)
    assert marks_ms(spoiled, beats[1:-1]) == pytest.approx(marks_ms(samples, beats[1:-1]), abs=12)


def test_inverted_and_biphasic_t_waves():
    samples, beats = emulate("gaussian,bpm=60,variability=0,T.height_mv=0")
    since_ms = (np.arange(len(samples))[:, None] - [beat.index for beat in beats]) * 2

    def t_marks(*lobes):
        t_wave = sum(
            mv * np.exp(-0.5 * ((since_ms - at) / 35) ** 2).sum(axis=1) for mv, at in lobes
        )
        return np.median(marks_ms(samples + t_wave, beats[1:-1]), axis=0)[[T_PEAK, T_OFF]]

    assert t_marks((-0.3, 280)) == pytest.approx([280, 355], abs=15)
    for sign in (1, -1):
        peak, end = t_marks((0.2 * sign, 230), (-0.2 * sign, 320))
        assert min(abs(peak - 225), abs(peak - 325)) < 15
        assert end == pytest.approx(395, abs=25)
        larger_first = t_marks((0.25 * sign, 230), (-0.12 * sign, 320))
        assert larger_first == pytest.approx([228, 395], abs=15)


@settings(max_examples=10)
@given(st.lists(st.integers(0, 3000), min_size=1, max_size=5), st.integers(0, 4000))
def test_any_chunking_and_lateness_give_the_same_marks(sizes, late):
    samples, beats = emulate("gaussian,rhythm=pvc,muscle=0.05", 45)
    samples[9000:9300] = np.nan
    meter, measured, count = WaveMeter(500, "mV"), [], 0
    for piece in pieces(samples, [*sizes, 50]):
        due = [beat for beat in beats if count <= beat.index + late < count + len(piece)]
        measured += meter.process(piece, due)
        count += len(piece)
    measured += meter.process(samples[:0], [beat for beat in beats if beat.index + late >= count])
    assert measured + meter.flush() == measure(samples, beats)


@pytest.mark.parametrize(("gain", "offset"), [(200, 512), (-1, 0), (1e-9, 0), (1, 1e7)])
def test_any_gain_offset_and_polarity(gain, offset):
    samples, beats = emulate("gaussian,muscle=0.03")
    expected = pytest.approx(marks_ms(samples, beats), abs=0.01, nan_ok=True)
    assert marks_ms(gain * samples + offset, beats) == expected


@pytest.mark.parametrize(
    ("gap_ms", "lost"), [((-400, -120), [P_ON]), ((200, 500), [T_PEAK, T_OFF]), ((120, 122), [])]
)
def test_marks_in_a_gap_are_withheld_and_the_rest_stay(gap_ms, lost):
    samples, beats = emulate("segments")
    expected = marks_ms(samples, beats[4:5])[0]
    expected[lost] = np.nan
    samples[slice(*(beats[4].index + ms // 2 for ms in gap_ms))] = np.nan
    assert marks_ms(samples, beats[4:5])[0] == pytest.approx(expected, abs=8, nan_ok=True)


@pytest.mark.parametrize("value", [0.0, 5.0, np.nan])
def test_a_beat_with_no_signal_has_no_marks(value):
    beats = [BeatLabelled(index, "N") for index in (0, 400, 800, 1200, 1999)]
    assert np.isnan(marks_ms(np.full(2000, value), beats)).all()
    assert meter_after(np.full(2000, value), beats).median_beat() is None


@given(st.integers(0, 2**32), st.floats(0, 0.3), st.sampled_from([40, 100, 500]))
def test_marks_are_in_order_whatever_the_signal(seed, lost, rate):
    rng = np.random.default_rng(seed)
    samples = rng.standard_cauchy(4 * rate).cumsum()
    samples[rng.random(len(samples)) < lost] = np.nan
    beats = [BeatLabelled(int(index), "N") for index in np.unique(rng.integers(4 * rate, size=8))]
    for marks in marks_ms(samples, beats, rate):
        assert (np.diff(marks[~np.isnan(marks)]) > 0).all()
    median = meter_after(samples, beats, rate).median_beat()
    assert median is None or np.isfinite(median.samples).all()


def test_memory_stays_flat():
    samples, beats = emulate(seconds=20)
    meter, sizes = WaveMeter(500, "mV"), []
    tracemalloc.start()
    for start in range(0, 30 * len(samples), len(samples)):
        meter.process(samples, [BeatLabelled(start + beat.index, "N") for beat in beats])
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[5] < 100_000


class TestMedianBeat:
    def test_values_of_a_known_beat_in_noise(self):
        median = meter_after(*emulate("segments,muscle=0.02,wander=0.1", 20)).median_beat()
        found = median.intervals
        assert (found.pr_ms, found.qrs_ms) == pytest.approx((140, 95), abs=12)
        assert found.qt_ms == pytest.approx(
            1000 * (median.marks_s["t_off"] - median.marks_s["qrs_on"])
        )
        assert found.qtc_bazett_ms == pytest.approx(found.qt_ms / 0.885**0.5, rel=0.02)
        assert found.st_mv == pytest.approx(0, abs=0.03)
        assert found.doubtful == ()
        assert median.samples.max() == pytest.approx(0.7, abs=0.03)
        assert list(median.waves) == list("PQRST")
        assert median.explained > 0.98

    def test_st_elevation_is_measured_only_where_the_scale_is_known(self):
        samples, beats = emulate("segments")
        for beat in beats:
            samples[beat.index : beat.index + 180] += 0.2 * np.interp(
                np.arange(len(samples[beat.index :][:180])), [10, 22, 130, 180], [0, 1, 1, 0]
            )
        assert meter_after(samples, beats).median_beat().intervals.st_mv == pytest.approx(
            0.2, abs=0.03
        )
        assert measure(samples, beats)[3].st_mv == pytest.approx(0.2, abs=0.03)
        assert meter_after(samples, beats, unit="counts").median_beat().intervals.st_mv is None

    def test_fibrillation_has_no_p_mark_and_no_pr(self):
        median = meter_after(*emulate("gaussian,rhythm=af", 30)).median_beat()
        assert "p_on" not in median.marks_s
        assert median.intervals.pr_ms is None

    def test_ventricular_beats_stay_out_of_it(self):
        median = meter_after(*emulate("gaussian,rhythm=bigeminy", 30)).median_beat()
        assert median.samples.max() == pytest.approx(1, abs=0.05)
        assert median.explained > 0.99

    def test_heavy_noise_is_flagged(self):
        median = meter_after(*emulate("gaussian,muscle=0.6,motion=1", 20)).median_beat()
        assert (
            median is None or median.intervals.qt_ms is None or "qt_ms" in median.intervals.doubtful
        )

    def test_it_needs_three_beats_and_goes_when_they_stop(self):
        samples, beats = emulate()
        assert meter_after(samples, beats[-3:-1]).median_beat() is None
        meter = meter_after(samples, beats[-5:-2])
        assert meter.median_beat().beat_count == 3
        meter.process(np.zeros(5000), [])
        assert meter.median_beat() is None

    def test_it_goes_within_three_beats_of_a_ventricular_run(self):
        samples, beats = emulate("gaussian,bpm=150", 12)
        run = [BeatLabelled(beat.index, "V") for beat in beats[-5:-2]]
        assert meter_after(samples, beats[:-4] + run[1:]).median_beat()
        assert meter_after(samples, beats[:-5] + run).median_beat() is None

    @pytest.mark.parametrize("rhythm", ["vt", "block3", "asystole"])
    def test_no_sinus_value_stays_on_show_six_seconds_into_another_rhythm(self, rhythm):
        sinus, beats = emulate("segments,variability=0", 20)
        other, later = emulate(f"segments,rhythm={rhythm}", 6)
        # As if the labels had missed the change.
        later = [BeatLabelled(beat.index + len(sinus), "N") for beat in later]
        before = meter_after(sinus, beats).median_beat().intervals
        after = meter_after(np.append(sinus, other), beats + later).median_beat()
        assert before.pr_ms
        assert not before.doubtful
        if after:
            assert after.intervals.pr_ms is None or "pr_ms" in after.intervals.doubtful
            assert after.intervals.qrs_ms > before.qrs_ms + 25

    def test_qtc_is_the_same_in_bigeminy_for_the_same_beat(self):
        plain, bigeminy = (
            meter_after(*emulate(f"textbook,rhythm={rhythm}", 40)).median_beat().intervals
            for rhythm in ("sinus", "bigeminy")
        )
        assert bigeminy.qtc_bazett_ms == pytest.approx(plain.qtc_bazett_ms, abs=10)

    @pytest.mark.parametrize("width_ms", [60, 80, 100, 120, 160])
    @pytest.mark.parametrize("more", ["t_mv=0", "t_mv=0.3,muscle=0.02"])
    def test_a_bench_qrs_has_its_own_width(self, width_ms, more):
        median = meter_after(*emulate(f"rhythm=bench,qrs_ms={width_ms},{more}")).median_beat()
        assert median.intervals.qrs_ms == pytest.approx(width_ms, abs=10)

    def test_a_narrow_qrs_with_an_early_t_is_no_pacing_spike(self):
        median = meter_after(*emulate("transfer")).median_beat()
        assert median.times_s[median.samples.argmax()] == pytest.approx(0, abs=0.005)
        assert median.intervals.qrs_ms < 70

    def test_a_refined_rate_corrects_it(self):
        meter = meter_after(*emulate())
        before = meter.median_beat().intervals.qt_ms
        meter.true_rate = 510
        assert meter.median_beat().intervals.qt_ms == pytest.approx(before * 500 / 510)

    def test_it_loads_neither_numba_nor_scipy(self):
        code = "import sys, monitor.analysis.waves; assert not {'numba', 'scipy'} & {*sys.modules}"
        subprocess.run([sys.executable, "-c", code], check=True)
