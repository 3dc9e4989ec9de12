"""Beats and alarms draw on the leads that are good at the moment."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from device_emulator.device import Device
from device_emulator.settings import parse_settings
from monitor.analysis.events import BeatFound, BeatMeasured, LeadState, Vitals
from monitor.analysis.pipeline import Pipeline
from monitor.analysis.settings import AnalysisSettings
from monitor.core.samples import Block, Lead
from monitor.offline.scoring import match_beats
from tests.monitor.analysis.emulated_beats import pieces
from tests.monitor.analysis.patients import RATE, emulated, signal_info, sine, span, watch, white

PLAIN = AnalysisSettings(waves=False)
FAULTS = {
    LeadState.LOST: lambda length: np.full(length, np.nan),
    LeadState.STUCK: np.zeros,
    LeadState.HUM: lambda length: sine(length, 50, 4),
    LeadState.NOISY: lambda length: white(length, 2),
}


@cache
def _twelve(rhythm):
    device = Device(parse_settings(f"textbook,leads=12,rhythm={rhythm},muscle=0.01,bits=16"))
    capture = device.read_leads(45 * RATE)
    return device.to_mv(capture.counts), np.array([beat.index for beat in capture.beats])


def leads(count, rhythm="sinus"):
    signals, beats = _twelve(rhythm)
    return signals[:, [0, 10, 7, *range(1, 7), 8, 9, 11][:count]], beats


def wrong_beats(seen, true):
    match = match_beats(true, [beat.index for beat in seen.beats], 0.1 * RATE)
    return len(match.missed) + len(match.false)


@pytest.mark.parametrize("lead", [0, 1])
@pytest.mark.parametrize("fault", FAULTS)
def test_it_goes_on_when_one_lead_fails_and_names_that_lead(fault, lead):
    signals, true = leads(2)
    signals[span(15, 30), lead] = FAULTS[fault](15 * RATE)
    seen = watch(signals)
    assert wrong_beats(seen, true) <= 1
    assert not seen.alarms
    assert None not in seen.rates(5)
    assert (seen.at(25).leads[lead], seen.at(25).leads[1 - lead]) == (fault, LeadState.GOOD)
    assert seen.at(40).leads == (LeadState.GOOD,) * 2


def test_the_last_of_twelve_leads_is_enough():
    signals, true = leads(12)
    signals[:, :11] = 0
    seen = watch(signals)
    assert wrong_beats(seen, true) <= 3
    assert not seen.alarms
    assert seen.at(20).leads == (LeadState.FLAT,) * 11 + (LeadState.GOOD,)


def test_clean_leads_give_the_main_leads_beats_with_no_more_delay():
    signals = leads(12)[0]
    marks = [
        [(beat.index, beat.decided_index) for beat in watch(each).beats[5:]]
        for each in (signals, signals[:, 0])
    ]
    assert marks[0] == marks[1]


@pytest.mark.parametrize(("rhythm", "kind"), [("asystole", "asystole"), ("vf", "vf")])
def test_a_lethal_alarm_needs_every_lead_that_can_be_read(rhythm, kind):
    signals, arrest = leads(3)[0], leads(3, rhythm)[0]
    signals[span(20), :2] = arrest[span(20), :2]
    assert not {"asystole", "vf", "vt"} & set(watch(signals).alarms)
    signals[span(20), 2] = np.nan
    assert 20 < watch(signals).alarms[kind] < 28


def test_the_events_of_several_leads_do_not_depend_on_the_blocks():
    signals = leads(3, "pvc")[0]
    signals[span(10, 25), 0] += emulated("rhythm=asystole,motion=3,muscle=0.5", 15)[0]
    signals[span(20, 35), 1] += white(15 * RATE, 0.4)
    pipeline = Pipeline(signal_info(lead_count=3), PLAIN)
    blocks = map(Block.of, pieces(signals, [3, 0, 40, 700, 11]))
    events = [event for block in blocks for event in pipeline.process(block)]
    assert events + pipeline.flush() == watch(signals).events


def test_a_channel_that_is_no_ecg_is_not_analysed_and_classic_reads_the_main_lead():
    lead, block = Lead(unit="mV"), Block.of(leads(3)[0])
    pipeline = Pipeline(signal_info(leads=(lead, replace(lead, is_ecg=False), lead)), PLAIN)
    shown = []
    for detector, part in (
        ("adaptive", span(0, 15)),
        ("classic", span(15, 30)),
        ("adaptive", span(30)),
    ):
        pipeline.change(replace(PLAIN, detector=detector))
        events = pipeline.process(block[part])
        assert sum(isinstance(event, BeatFound) for event in events) >= 15
        shown.append([event for event in events if isinstance(event, Vitals)][-1].leads)
    good, unused = LeadState.GOOD, LeadState.NOT_ANALYSED
    assert shown == [(good, unused, good), (good, unused, unused), (good, unused, good)]


def test_no_wave_is_measured_in_a_main_lead_that_has_failed():
    signals = leads(2)[0]
    signals[span(15, 30), 0] = white(15 * RATE, 2)
    events = Pipeline(signal_info(lead_count=2), AnalysisSettings()).process(Block.of(signals))
    measured_s = [event.index / RATE for event in events if isinstance(event, BeatMeasured)]
    assert np.histogram(measured_s, [0, 17, 30, 45])[0].astype(bool).tolist() == [True, False, True]
