"""The rate, the gaps and the even grid."""

import re

import numpy as np
import pytest

from monitor.core.errors import InputError
from monitor.core.samples import Gap
from monitor.formats.table.timing import grid
from tests.monitor.formats.table.imitations import (
    COUNTS,
    MV,
    RATE,
    RR_S,
    counts_of,
    ecg_mv,
    lines,
    rows,
    stamp,
)

ROWS = np.arange(len(COUNTS))
LONG_ROWS = np.arange(30 * RATE)
LONG_COUNTS = counts_of(ecg_mv(LONG_ROWS / RATE))


def without(span, *columns, header=""):
    return lines(*(np.delete(column, span) for column in columns), header=header)


def with_holes(values, span):
    holed = values.astype(float)
    holed[span] = np.nan
    return holed


def arrivals(burst_s, reading_s=0.0):
    """When a computer would see each sample: in bursts, each a little late."""
    burst = np.floor(LONG_ROWS / RATE / burst_s + 1e-9).astype(int)
    late_s = np.random.default_rng(3).uniform(0, min(burst_s / 3, 0.02), burst[-1] + 1)
    place = LONG_ROWS - np.searchsorted(burst, burst)
    return 1.7e9 + (burst + 1) * burst_s + late_s[burst] + place * reading_s


@pytest.mark.parametrize("rate", [100, 128, 360, 512, 800, 1000, 1500, 2048])
def test_times_rounded_to_milliseconds_give_the_rate_and_leave_the_samples_alone(read, rate):
    times_s = np.arange(6 * rate) / rate
    recording = read(lines(times_s.round(3), ecg_mv(times_s)))
    assert (recording.sample_rate, recording.warnings) == (rate, ())
    np.testing.assert_array_equal(recording.samples, ecg_mv(times_s))


@pytest.mark.parametrize(
    "times",
    [
        4 * ROWS + 123_456,
        4000 * ROWS + 1_500_000_000,
        4_000_000 * ROWS,
        4 * ROWS + 1_700_000_000_000,
        40_000 * ROWS + 638_448_849_071_230_000,
        [f"{0.42 + row / RATE / 86_400:.12f}" for row in ROWS],
        ["20240301" + re.sub(r"\D", "", stamp(row / RATE, start_s=36_957)) for row in ROWS],
        ["2024-03-01_" + stamp(row / RATE).replace(":", "-") for row in ROWS],
        [stamp(row / RATE, start_s=39_597).replace(":", "") for row in ROWS],
        (4 * ROWS + 62_000) % 2**16,
        (4 * ROWS) % 1000,
        (4000 * ROWS - 3_000_000) % 2**32,
        [stamp(row / RATE, start_s=86_397) for row in ROWS],
        [stamp(row / RATE, start_s=3597)[3:] for row in ROWS],
        [stamp(row / RATE).replace(".", ":") for row in ROWS],
    ],
    ids=lambda times: str(times[1]),
)
def test_an_unlabelled_clock_in_any_unit_and_across_its_wrap(read, times):
    recording = read(lines(times, COUNTS))
    assert (recording.sample_rate, recording.warnings) == (RATE, ())
    np.testing.assert_array_equal(recording.samples, COUNTS)


@pytest.mark.parametrize("span", [slice(700, 701), slice(700, 1200), slice(50, 1900, 50)])
@pytest.mark.parametrize("times", [4 * ROWS, ROWS], ids=["clock", "counter"])
def test_missing_rows_stay_a_gap(read, span, times):
    recording = read(without(span, times, COUNTS, header="# 250 Hz\n"))
    assert recording.sample_rate == RATE
    assert "missing" in recording.warnings[0]
    np.testing.assert_array_equal(recording.samples, with_holes(COUNTS, span))


def test_a_wrapping_counter_shows_a_loss_that_bursty_stamps_hide(read):
    span = slice(3000, 3005)
    recording = read(without(span, LONG_ROWS % 256, LONG_COUNTS, arrivals(0.1)))
    np.testing.assert_array_equal(recording.samples, with_holes(LONG_COUNTS, span))


@pytest.mark.parametrize("jitter_s", [0.001, 0.003])
def test_uneven_samples_are_put_on_an_even_grid(read, jitter_s):
    times_s = np.cumsum(0.004 + np.random.default_rng(4).uniform(-jitter_s, jitter_s, 3000))
    recording = read(lines(times_s.round(6), ecg_mv(times_s, 0)))
    grid_s = times_s[0] + np.arange(recording.length) / recording.sample_rate
    assert recording.info.main_lead.counts_per_unit is None
    np.testing.assert_allclose(recording.samples, ecg_mv(grid_s, 0), atol=0.08)


def test_a_loop_that_is_sometimes_late_leaves_no_gaps(read):
    times_ms = np.cumsum(np.where(ROWS % 200 == 99, 11, 4))
    recording = read(lines(times_ms, ecg_mv(times_ms / 1000)))
    assert recording.length / recording.sample_rate == pytest.approx(times_ms[-1] / 1000, abs=0.01)
    assert not np.isnan(recording.samples).any()


BURSTS = {
    "USB": arrivals(0.016, 0.0001),
    "serial monitor": arrivals(0.033).round(3),
    "Bluetooth": arrivals(0.5, 0.00002),
    "Bluetooth, printed": arrivals(0.5, 0.001),
    "whole seconds": (1.7e9 + 0.3 + LONG_ROWS / RATE).astype(int),
}


@pytest.mark.parametrize("kind", BURSTS)
def test_bursty_stamps_give_the_rate_and_leave_the_samples_alone(read, kind):
    recording = read(lines(BURSTS[kind], LONG_COUNTS))
    assert recording.sample_rate == pytest.approx(RATE, rel=0.002)
    assert recording.warnings == ()
    np.testing.assert_array_equal(recording.samples, LONG_COUNTS)


@pytest.mark.parametrize("kind", BURSTS)
def test_a_gap_among_bursts_stays_a_gap(read, kind):
    recording = read(without(slice(3000, 3750), BURSTS[kind], LONG_COUNTS))
    assert recording.sample_rate == pytest.approx(RATE, rel=0.002)
    missing = np.flatnonzero(np.isnan(recording.samples))
    assert (missing[0], len(missing)) == (3000, pytest.approx(750, abs=10))


def test_stamps_given_to_a_whole_buffer_give_the_rate(read):
    recording = read(lines(arrivals(3, 0.00004), LONG_COUNTS))
    assert recording.sample_rate == pytest.approx(RATE, rel=0.005)
    np.testing.assert_array_equal(recording.samples, LONG_COUNTS)


def test_a_stall_that_is_caught_up_is_no_gap(read):
    times = arrivals(0.033)
    times[3000:3500] = times[3500]
    np.testing.assert_array_equal(read(lines(times, LONG_COUNTS)).samples, LONG_COUNTS)


def test_lead_off_lines_that_come_faster_do_not_change_the_heart_rate(read):
    off = (LONG_ROWS >= 2000) & (LONG_ROWS < 5200)
    times_s = np.cumsum(np.where(off, 1 / 320, 1 / 192))
    cells = np.where(off, "!", counts_of(ecg_mv(times_s)).astype(str))
    stamps = [stamp(s // 0.033 * 0.033) for s in times_s]
    recording = read(lines(stamps, cells).replace(",", " -> "))
    r_waves = np.flatnonzero(np.diff((recording.samples > 700).astype(int)) == 1)
    assert np.median(np.diff(r_waves)) / recording.sample_rate == pytest.approx(RR_S, rel=0.01)
    gaps = recording.read(0, recording.length).gaps
    assert (gaps == Gap.LEADS_OFF).sum() / recording.sample_rate == pytest.approx(10, abs=0.5)


@pytest.mark.parametrize("jump_ms", [-4000, 3_600_000, 10**12])
def test_a_clock_that_is_reset_gives_one_lost_sample_and_a_warning(read, jump_ms):
    recording = read(
        lines(4 * ROWS + 1234 + jump_ms * (ROWS >= 1200), COUNTS, header="millis,ecg\n")
    )
    assert "jumps: 1" in recording.warnings[0]
    np.testing.assert_array_equal(recording.samples, np.insert(COUNTS * 1.0, 1200, np.nan))


@pytest.mark.parametrize("row", [0, 900, -1])
@pytest.mark.parametrize("time", [12, 99_999_999, "nan"])
def test_one_garbled_time_changes_nothing(read, row, time):
    times = list(4 * ROWS + 50_000)
    times[row] = time
    np.testing.assert_array_equal(read(lines(times, COUNTS)).samples, COUNTS)


def test_the_times_overrule_the_header_with_a_warning(read):
    recording = read("# Sampling rate: 500 Hz\n" + rows("{s},{mv}"))
    assert recording.sample_rate == RATE
    assert "header says 500 Hz" in recording.warnings[0]


def test_the_user_overrules_the_times(read):
    text = without(slice(700, 800), 4 * ROWS, COUNTS)
    near, far = read(text, sample_rate=251), read(text, sample_rate=400)
    assert (near.sample_rate, near.length) == (251, len(COUNTS))
    assert (far.sample_rate, far.length) == (400, len(COUNTS) - 100)
    assert "ignored" in far.warnings[0]


@pytest.mark.parametrize(
    ("text", "name", "rate"),
    [
        ("Time (s),ECG\n" + rows("{ms},{mv}"), "a.csv", 250),
        (lines(ROWS + 5000, MV, header="time,ecg\n"), "a.csv", 1000),
        (lines(20 * ROWS, MV), "a.csv", 50),
        (lines(ROWS // RATE, MV), "a.csv", 250),
        (rows("{mv}"), "rest_200Hz.csv", 200),
    ],
    ids=["wrong unit", "steps of one", "slow", "unnamed seconds", "file name"],
)
def test_a_doubtful_rate_comes_with_a_warning(read, text, name, rate):
    recording = read(text, name=name)
    assert recording.sample_rate == rate
    assert "--sample-rate" in recording.warnings[0]


@pytest.mark.parametrize("step", [100, 1000])
def test_rows_too_slow_for_an_ecg_are_refused(read, step):
    noise = np.random.default_rng(5).integers(500, 600, len(ROWS))
    with pytest.raises(InputError, match=r"rows a second.*--sample-rate"):
        read(lines(step * ROWS + 1_700_000_000_000, noise))


def test_times_that_imply_endless_gaps_are_refused(read):
    with pytest.raises(InputError, match="samples missing"):
        read(lines(4 * ROWS + 3_000_000 * (ROWS // 50), COUNTS))


def test_blocks_join_without_a_seam(read, monkeypatch):
    monkeypatch.setattr(grid, "BLOCK_ROWS", 500)
    span = slice(480, 1100)
    recording = read(without(span, 4 * LONG_ROWS, LONG_COUNTS))
    np.testing.assert_array_equal(recording.samples, with_holes(LONG_COUNTS, span))
