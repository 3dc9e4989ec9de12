"""Summaries of beats that a test chooses, so that no detector stands between it and its subject."""

from functools import cache

import numpy as np

from monitor.analysis.events import (
    AlarmChanged,
    AlarmKind,
    BeatFound,
    BeatLabelled,
    Quality,
    Vitals,
)
from monitor.analysis.rhythm.rate import RateMeter
from monitor.analysis.summary import Summary
from monitor.core.recording import Recording
from monitor.core.samples import Block, Lead, SignalInfo
from monitor.offline.report import Report

RATE = 250
INFO = SignalInfo(name="made up", sample_rate=RATE, leads=(Lead(unit="mV"),))


def at(seconds):
    return round(seconds * RATE)


def flat(seconds, gap_s=(0, 0)):
    values = np.zeros(at(seconds))
    values[slice(*map(at, gap_s))] = np.nan
    return Recording.holding(INFO, Block.of(values))


def summary_of(recording, times_s, labels=None, alarms=(), noisy_s=()):
    """`labels` maps a beat's number to its label. An alarm is (kind, start, stop), in seconds."""
    summary, meter, last = Summary(recording.info), RateMeter(), None
    for block in recording.blocks():
        summary.count(block)
    summary.add([Vitals(0, None, Quality.GOOD)])
    for start_s, stop_s in noisy_s:
        summary.add([Vitals(at(start_s), None, Quality.NOISY, "too much noise")])
        summary.add([Vitals(at(stop_s), None, Quality.GOOD)])
    gaps = summary.signal.gaps()
    for number, index in enumerate(map(at, times_s)):
        interval = None if last is None or gaps.overlap(last, index) else index - last
        if interval and interval < at(4):
            meter.add(interval / RATE)
        bpm = None if summary.vitals_at(index).reason else meter.bpm and round(meter.bpm, 1)
        label, last = (labels or {}).get(number, "N"), index
        summary.add([BeatFound(index, index + 10, interval, bpm), BeatLabelled(index, label)])
    for kind, start_s, stop_s in alarms:
        summary.add([AlarmChanged(at(start_s), kind, True), AlarmChanged(at(stop_s), kind, False)])
    return summary


@cache
def eventful():
    """The report of two hours at 60 bpm, with one of most kinds of event in its first minutes."""
    times_s = [*range(1, 301), *range(303, 400), *np.arange(400, 430, 0.5), *range(430, 7200)]
    ventricular = [20, 21, 30, 31, *range(100, 105), 150, 152, 154, 200]
    labels, recording = dict.fromkeys(ventricular, "V") | {250: "S"}, flat(7200)
    alarms = [(AlarmKind.IRREGULAR, 500, 860)]
    return Report(recording, summary_of(recording, times_s, labels, alarms, [(5000, 5020)]))
