"""Signals for the pipeline, and what it makes of them."""

from dataclasses import dataclass

import numpy as np

from benchmarks.reference.rhythms import drawn
from device_emulator.device import Device
from device_emulator.settings import parse_settings
from monitor.analysis.events import BeatFound, Vitals
from monitor.analysis.pipeline import Pipeline
from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.summary import Summary
from monitor.core.samples import Block, Chunk, Lead, SignalInfo

RATE = 500


def emulated(settings, seconds):
    """Samples in mV, over a range of 25 mV, and the true beats."""
    device = Device(parse_settings(f"{settings},bits=16,gain=200"))
    capture = device.read(round(seconds * RATE))
    return device.to_mv(capture.counts), capture.beats


def bare_counts(settings, seconds):
    """What a sketch prints that knows nothing of the scale, the rails or the leads."""
    return Device(parse_settings(settings)).read(round(seconds * RATE)).counts.astype(float)


def beating(*stretches):
    """Plain beats in (bpm, seconds) stretches, over a trace of noise. 0 bpm is no beats."""
    times_s, start_s = [], 0.5
    for bpm, seconds in stretches:
        if bpm:
            times_s.extend(np.arange(start_s, start_s + seconds + 1e-6, 60 / bpm))
        start_s += seconds
    samples = drawn(np.unique(np.round(times_s, 6)), RATE, start_s + 0.4)
    return samples + white(len(samples), 0.005)


def white(length, rms):
    return np.random.default_rng(0).normal(0, rms, length)


def sine(length, hz, swing, rate=RATE):
    return swing / 2 * np.sin(2 * np.pi * hz * np.arange(length) / rate)


def span(start_s, stop_s=None):
    return slice(round(start_s * RATE), stop_s and round(stop_s * RATE))


@dataclass
class Watched:
    events: list
    summary: Summary

    @property
    def alarms(self):
        """Each kind that was raised, with the time in seconds that it first was."""
        first = {}
        for alarm in self.summary.as_json()["alarms"]:
            first.setdefault(alarm["kind"], alarm["start_s"])
        return first

    def episodes(self, kind):
        alarms = self.summary.as_json()["alarms"]
        return [(alarm["start_s"], alarm["end_s"]) for alarm in alarms if alarm["kind"] == kind]

    def shown(self, start_s, stop_s=np.inf):
        """Everything that the display showed from one time to another."""
        rate = self.summary.info.sample_rate
        vitals = [each for each in self.events if isinstance(each, Vitals)]
        before = [each for each in vitals if each.index <= start_s * rate]
        return before[-1:] + [each for each in vitals if start_s < each.index / rate <= stop_s]

    def at(self, time_s):
        return self.shown(time_s, time_s)[0]

    def rates(self, start_s, stop_s=np.inf):
        return [each.bpm for each in self.shown(start_s, stop_s)]

    @property
    def beats(self):
        return [each for each in self.events if isinstance(each, BeatFound)]


def signal_info(unit="mV", rails=None, lead_count=1, **fields):
    leads = (Lead(unit=unit, rails=rails),) * lead_count
    return SignalInfo(**{"name": "test", "sample_rate": RATE, "leads": leads, **fields})


def watch(samples, settings=None, **info):
    block = Block.stack([samples]) if isinstance(samples, Chunk) else Block.of(samples)
    info["lead_count"] = block.lead_count
    pipeline = Pipeline(signal_info(**info), AnalysisSettings(waves=False, **settings or {}))
    events = pipeline.process(block) + pipeline.flush()
    summary = Summary(signal_info(**info))
    summary.count(block)
    summary.add(events)
    return Watched(events, summary)
