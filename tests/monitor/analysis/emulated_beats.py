"""Emulated signals with their true beats, and a wave meter run over them."""

from functools import cache

import numpy as np

from device_emulator.device import Device
from device_emulator.settings import parse_settings
from monitor.analysis.events import BeatLabelled
from monitor.analysis.waves.meter import WaveMeter


@cache
def _emulate(settings, seconds, rate):
    device = Device(parse_settings(f"{settings},bits=16,sample_rate={rate}"))
    capture = device.read(round(seconds * rate))
    beats = [BeatLabelled(beat.index, "V" if beat.symbol == "V" else "N") for beat in capture.beats]
    return device.to_mv(capture.counts), beats


def emulate(settings="gaussian", seconds=10, rate=500):
    """Samples in mV, which the caller may change, and the labelled beats."""
    samples, beats = _emulate(settings, seconds, rate)
    return samples.copy(), beats


def meter_after(samples, beats, rate=500, unit="mV"):
    meter = WaveMeter(rate, unit)
    meter.process(samples, beats)
    return meter


def pieces(samples, sizes):
    """The samples cut into pieces of these sizes, over and over."""
    cuts = np.cumsum(np.resize(sizes, len(samples)))
    return np.split(samples, cuts[cuts < len(samples)])
