"""Signals whose beats are known, and the check that exactly those are found."""

import numpy as np

from device_emulator.device import Device
from device_emulator.settings import parse_settings
from monitor import detect_beats
from monitor.offline.scoring import match_beats

RATE = 500.0


def times(seconds, rate=RATE):
    return np.arange(round(seconds * rate)) / rate


def bench(bpm=80, qrs_mv=1.0, qrs_ms=100, t_mv=0.0, t_shape="sine", seconds=20, rate=RATE):
    """The test waveform after AAMI EC13, and the times of its R peaks."""
    width_s, first_s = qrs_ms / 1000, 0.1
    onsets_s = np.arange(first_s, seconds - 0.15, 60 / bpm)
    time_s = times(seconds, rate)
    samples = np.zeros(len(time_s))
    corners_s = width_s * np.array([0, 0.4375, 0.9375, 1])
    for onset_s in onsets_s:
        near = slice(*np.searchsorted(time_s, (onset_s, onset_s + 0.35)))
        since_s = time_s[near] - onset_s
        samples[near] += np.interp(since_s, corners_s, qrs_mv * np.array([0, 0.875, -0.125, 0]))
        across = ((since_s - 0.17) / 0.18).clip(0, 1)
        sine, ellipse = np.sin(np.pi * across), 2 * np.sqrt(across * (1 - across))
        samples[near] += t_mv * (sine if t_shape == "sine" else ellipse)
    return samples, onsets_s + corners_s[1]


def emulated(text="", seconds=20):
    """The emulator's signal in mV, and the times of its true beats. It ends between beats."""
    device = Device(parse_settings(text))
    rate = device.settings.sample_rate
    capture = device.read(round(seconds * rate))
    peaks_s = np.array([beat.index for beat in capture.beats]) / rate
    samples = device.to_mv(capture.counts)
    if len(peaks_s) and peaks_s[-1] > seconds - 0.15:
        return samples[: round((peaks_s[-1] - 0.1) * rate)], peaks_s[:-1]
    return samples, peaks_s


def errors(samples, peaks_s, rate=RATE, tolerance_s=0.02):
    """The times of the missed and of the false beats, in order."""
    found_s = detect_beats(samples, rate) / rate
    match = match_beats(peaks_s, found_s, tolerance_s)
    return sorted(np.r_[peaks_s[match.missed], found_s[match.false]].round(2).tolist())
