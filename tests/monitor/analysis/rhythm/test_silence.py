"""Leads off or a lost link is never asystole, and asystole is never hidden as a bad signal."""

import numpy as np
import pytest

from device_emulator.device import Device
from device_emulator.settings import parse_settings
from monitor.core.samples import Chunk, Gap
from tests.monitor.analysis.patients import (
    RATE,
    bare_counts,
    beating,
    emulated,
    sine,
    span,
    watch,
    white,
)

LAST_BEAT_S = 15.5


def arrest():
    return beating((80, 15), (0, 20))


@pytest.mark.parametrize(
    "added",
    [
        np.zeros,
        lambda length: white(length, 0.1),
        lambda length: sine(length, 50, 2),
        lambda length: sine(length, 0.2, 0.5),
    ],
    ids=["nothing", "muscle", "hum", "wander"],
)
def test_asystole_is_raised_after_4_s_and_stays(added):
    samples = arrest()
    seen = watch(samples + added(len(samples)))
    [(start_s, end_s)] = seen.episodes("asystole")
    assert 4 <= start_s - LAST_BEAT_S <= 4.6
    assert end_s is None
    assert (seen.at(30).bpm, seen.at(30).reason) == (None, "no heartbeat")
    assert list(seen.alarms) == ["asystole"]


@pytest.mark.parametrize("level", [0, -0.3, 9999])
def test_a_living_signal_that_turns_to_one_exact_value_is_a_loose_lead(level):
    samples = arrest()
    samples[span(16)] = level
    seen = watch(samples)
    assert "leads_off" in seen.alarms
    assert set(seen.alarms) <= {"leads_off", "noisy"}


@pytest.mark.parametrize("rhythm", ["sinus", "af", "vf"])
def test_a_heart_that_never_had_noise_may_stop_on_one_exact_value(rhythm):
    before = emulated(f"rhythm={rhythm}", 20)[0]
    assert watch(np.append(before, np.zeros(10 * RATE))).alarms["asystole"] < 28


@pytest.mark.parametrize("patient", ["gaussian", "textbook", "textbook,muscle=0.01"])
@pytest.mark.parametrize(
    ("rhythm", "kind"), [("asystole", "asystole"), ("standstill", "asystole"), ("vf", "vf")]
)
def test_an_arrest_from_the_first_sample_is_still_an_arrest(patient, rhythm, kind):
    assert watch(emulated(f"{patient},rhythm={rhythm}", 15)[0]).alarms[kind] <= 10


def twelve_leads(settings, seconds):
    device = Device(parse_settings(f"textbook,leads=12,{settings}"))
    return device.to_mv(device.read_leads(seconds * RATE).counts)


@pytest.mark.parametrize("rhythm", ["asystole", "standstill", "standstill,muscle=0.01"])
def test_an_arrest_from_the_first_sample_of_twelve_leads_never_shows_a_rate(rhythm):
    seen = watch(twelve_leads(f"rhythm={rhythm}", 15))
    assert seen.alarms == {"asystole": pytest.approx(4.5, abs=0.1)}
    assert not any(seen.rates(0))


def test_no_beat_is_lost_when_twelve_leads_come_out_of_standstill():
    beats = twelve_leads("rhythm=sinus,bpm=30", 20)
    seen = watch(np.vstack([twelve_leads("rhythm=standstill", 10), beats]))
    assert len(seen.beats) == len(watch(beats).beats) >= 9
    assert seen.at(29).bpm == pytest.approx(30, abs=3)


def test_a_quiet_living_baseline_in_bare_counts_is_asystole():
    assert watch(bare_counts("rhythm=asystole", 10), unit="counts").alarms["asystole"] < 5


def test_a_flat_line_that_first_moves_is_not_asystole():
    samples = np.append(np.zeros(6 * RATE), white(10 * RATE, 0.005))
    assert "asystole" not in watch(samples).alarms


def test_hiss_after_a_loose_leads_noise_is_not_asystole():
    samples = np.append(white(10 * RATE, 2), white(15 * RATE, 0.01))
    assert list(watch(samples).alarms) == ["noisy"]


def test_beats_that_shrink_twentyfold_are_not_asystole():
    samples = beating((80, 50))
    samples[span(20)] /= 20
    assert watch(samples).at(35).bpm == pytest.approx(80, abs=1)


def test_p_waves_alone_are_asystole():
    samples = arrest()
    after_s = np.arange(len(samples[span(15.9)])) / RATE % 0.75 - 0.19
    samples[span(15.9)] += 0.1 * np.exp(-((after_s / 0.02) ** 2) / 2)
    [(start_s, end_s)] = watch(samples).episodes("asystole")
    assert (start_s < LAST_BEAT_S + 8, end_s) == (True, None)


def test_asystole_is_raised_between_bursts_of_movement():
    samples = arrest()
    samples += emulated("rhythm=asystole,motion=0.5", 40)[0][: len(samples)]
    assert watch(samples).alarms["asystole"] < LAST_BEAT_S + 8


def test_noise_does_not_end_asystole():
    samples = arrest()
    samples[span(25)] += white(len(samples[span(25)]), 0.5)
    assert watch(samples).episodes("asystole")[0][1] is None


def test_beats_end_asystole_but_one_does_not():
    seen = watch(beating((80, 15), (0, 8), (1, 0), (0, 8), (80, 9)))
    [(_, end_s)] = seen.episodes("asystole")
    assert 31.5 < end_s < 33.5
    assert seen.at(36).bpm == pytest.approx(80, abs=1)


def test_a_pause_is_raised_but_a_slow_rhythm_is_only_slow():
    assert watch(beating((80, 15), (0, 3), (80, 15))).alarms == {
        "pause": pytest.approx(19, abs=0.5)
    }
    assert list(watch(beating((24, 40))).alarms) == ["rate_low"]


@pytest.mark.parametrize(("why", "kind"), [(Gap.LEADS_OFF, "leads_off"), (Gap.LOST, "signal_lost")])
def test_missing_samples_raise_a_technical_alarm_and_nothing_else(why, kind):
    beats = Chunk.of(beating((80, 15)))
    seen = watch(Chunk.join([beats, Chunk.missing(20 * RATE, why), beats]))
    [(start_s, end_s)] = seen.episodes(kind)
    assert (start_s, end_s) == pytest.approx((17, 37.5), abs=1)
    assert list(seen.alarms) == [kind]
    assert seen.at(42).bpm == pytest.approx(80, abs=1)


def test_asystole_is_found_when_the_leads_come_back():
    parts = Chunk.of(beating((80, 15))), Chunk.missing(10 * RATE, Gap.LEADS_OFF)
    seen = watch(Chunk.join([*parts, Chunk.of(white(10 * RATE, 0.01))]))
    assert 30 < seen.alarms["asystole"] < 34


@pytest.mark.parametrize("amplifier", ["ideal", "ad8232"])
def test_an_amplifier_at_a_rail_that_nobody_reports_is_leads_off(amplifier):
    counts = bare_counts(f"leads_off=0.5,amplifier={amplifier}", 45)
    seen = watch(counts + np.round(white(len(counts), 0.7)), unit="counts")
    assert list(seen.alarms) == ["leads_off"]
    assert len(seen.episodes("leads_off")) == 2


def test_a_known_rail_is_leads_off_from_the_start():
    seen = watch(np.full(20 * RATE, 1023), unit="counts", rails=(0, 1023))
    assert list(seen.alarms) == ["leads_off"]


def test_a_loose_electrode_that_picks_up_hum_is_not_asystole():
    samples = arrest()
    samples[span(16)] += sine(len(samples[span(16)]), 50, 3)
    seen = watch(samples)
    assert list(seen.alarms) == ["noisy"]
    assert seen.at(30).reason == "there is only mains hum"


def test_an_overloaded_amplifier_is_given_time_to_recover():
    samples = beating((80, 15), (0, 6), (80, 9))
    samples[span(15.7)] += 3 * np.exp(-np.arange(len(samples[span(15.7)])) / RATE / 2)
    assert "asystole" not in watch(samples).alarms
    assert (
        watch(np.append(samples[span(0, 21)], [samples[21 * RATE]] * 1500)).alarms["asystole"]
        < 23.5
    )
