"""Labelled beats for the wave network.

Most are LUDB strips, reshaped at random into other patients'. Drawn strips add the textbook shapes
of simulators. MIT-BIH's rhythm labels and the emulator add beats known to have, or to lack, a P.
"""

from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from benchmarks.reference import ludb, mitdb_p_waves
from benchmarks.reference.ludb import P_OFF, R
from benchmarks.reference.rhythms import labelled
from device_emulator.device import Device
from device_emulator.settings import Settings
from monitor.analysis.sample_history import SampleHistory
from monitor.analysis.waves.beat_window import R_POSITION, WINDOW_LENGTH, WINDOW_RATE, BeatCutter
from monitor.analysis.waves.intervals import MARKS, P_ON, QRS_OFF, QRS_ON, T_OFF, T_PEAK

# Labels other than a place. NaN is a mark of which nothing is known.
ABSENT = np.inf
SOMEWHERE = -np.inf

# A lead with no labels borrows the boundaries of the labelled lead that looks the same way.
NEIGHBOURS = {
    "i": ("avl", "avr"),
    "ii": ("iii", "avf", "avr"),
    "v2": ("v1", "v3"),
    "v5": ("v4", "v6"),
}
LEAD_SHARES = (0.2, 0.4, 0.2, 0.2)  # a single-lead monitor mostly sees something like lead II
DRAWN_SHARE = 0.08
EMULATED_MODELS = ("gaussian", "gaussian", "piecewise", "segments")
CUTTER = BeatCutter(WINDOW_RATE)

# Fibrillation, flutter and ventricular beats, with sinus rhythm from the same recorders. Records
# 100, 103, 119, 210 and 221 are left for the benchmark.
MITDB_RECORDS = (101, 105, 106, 108, 109, 111, 112, 113, 114, 116, 117, 118, 121, 122, 124, 200)
MITDB_RECORDS += (205, 208, 209, 212, 213, 214, 215, 222, 233)
MITDB_RECORDS += 2 * (201, 202, 203, 219)  # these have the fibrillation
MITDB_CUTTER = BeatCutter(mitdb_p_waves.RATE)


def examples(records: list[int], strips: int, rng: np.random.Generator):
    """Beat windows from this many random strips, and their marks as places in the window."""
    made = [_example(int(rng.choice(records)), rng) for _ in range(strips)]
    made += [_rhythm_example(record, rng) for record in MITDB_RECORDS for _ in range(strips // 400)]
    made += [_emulated_example(rng) for _ in range(strips // 25)]
    windows, marks = (np.concatenate(part) for part in zip(*made, strict=True))
    _cut_gaps(windows, marks, rng)
    return windows, marks


def _example(record, rng):
    samples, beats = _draw(rng) if rng.random() < DRAWN_SHARE else _pick_lead(record, rng)
    if rng.random() < 0.7:
        _resize_waves(samples, beats, rng)
    if rng.random() < 0.07:
        _add_t_lobe(samples, beats, rng)
    samples, beats = _warp(samples, beats, rng)
    samples = _spoil(samples, beats, rng)
    peaks = beats[:, R]
    if rng.random() < 0.45:  # a detector may mark any deflection of the QRS
        within = beats[:, QRS_ON] + rng.uniform(0.12, 0.88) * (beats[:, QRS_OFF] - beats[:, QRS_ON])
        peaks = np.where(np.isnan(within), peaks, within)
    peaks = np.round(peaks + rng.normal(0, 0.7, len(peaks))).astype(np.int64)
    marks = beats[:, : len(MARKS)] - peaks[:, None] + R_POSITION
    marks[np.isfinite(marks) & ((marks < 0) | (marks > WINDOW_LENGTH - 1))] = np.nan
    return CUTTER.cut(SampleHistory.of(samples), peaks), marks


def _rhythm_example(record, rng):
    signals, peaks, has_p = mitdb_p_waves.load(record)
    chosen = rng.integers(len(peaks), size=12)
    marks = np.full((len(chosen), len(MARKS)), np.nan)
    marks[:, P_ON] = np.where(has_p[chosen], SOMEWHERE, ABSENT)
    lead = SampleHistory.of(signals[int(rng.random() < 0.25)])
    return MITDB_CUTTER.cut(lead, peaks[chosen]), marks


def _emulated_example(rng):
    has_p = rng.random() < 0.35
    settings = Settings(
        model=str(rng.choice(EMULATED_MODELS)),
        rhythm="sinus" if has_p else "af",
        bpm=rng.uniform(50, 140),
        muscle=rng.exponential(0.03),
        sample_rate=WINDOW_RATE,
        seed=int(rng.integers(1000, 2**32)),  # the low seeds are left for tests
    )
    device = Device(settings)
    capture = device.read(round(8 * WINDOW_RATE))
    peaks = [beat.index for beat in capture.beats[1:-1]]
    marks = np.full((len(peaks), len(MARKS)), np.nan)
    marks[:, P_ON] = SOMEWHERE if has_p else ABSENT
    return CUTTER.cut(SampleHistory.of(device.to_mv(capture.counts)), peaks), marks


def _draw(rng):
    """A strip of smooth lobes, from half sines to bells, on a flat line."""
    rr, pr_segment, qrs, st = rng.uniform([300, 0, 25, 0], [600, 55, 65, 65])
    p, t = rng.uniform([35, 50], [75, 130])
    starts = 300 + np.arange(8) * max(rr, p + pr_segment + qrs + st + t)
    t_on, has_t = qrs + st, rng.random() < 0.85
    offsets = [-pr_segment - p, 0, qrs, t_on + t / 2, t_on + t, -pr_segment, qrs / 2]
    lobes = (
        (-pr_segment - p, p, rng.uniform(0.07, 0.3)),
        (0, 0.35 * qrs, -rng.uniform(0, 0.2)),
        (0.25 * qrs, 0.5 * qrs, 1),
        (0.65 * qrs, 0.35 * qrs, -rng.uniform(0, 0.35)),
        (t_on, t, has_t * rng.uniform(0.15, 0.6)),
    )
    since = np.arange(starts[-1] + 500)[:, None] - starts
    bell = rng.uniform(1, 2.2)
    samples = sum(
        height * (np.sin(np.pi * np.clip((since - start) / width, 0, 1)) ** bell).sum(axis=1)
        for start, width, height in lobes
    )
    beats = np.round(starts[:, None] + offsets)
    if not has_t:
        beats[:, [T_PEAK, T_OFF]] = ABSENT
    return samples, beats


def _pick_lead(record, rng):
    lead = str(rng.choice(ludb.LABELLED_LEADS, p=LEAD_SHARES))
    strip = ludb.strip(record, lead)
    samples, beats = strip.samples.copy(), strip.beats.copy()
    # Labels run from a QRS to a QRS, so the first P and the last T are unknown, not absent.
    beats[1:, P_ON] = np.where(np.isnan(beats[1:, P_ON]), ABSENT, beats[1:, P_ON])
    if np.isinf(beats[1:, P_ON]).all():
        beats[0, P_ON] = ABSENT
    if rng.random() < 0.4:
        share = min(1.0, rng.uniform(0, 1.5))
        other = ludb.leads(record)[str(rng.choice(NEIGHBOURS[lead]))]
        samples += share * (np.copysign(1, np.cov(samples, other)[0, 1]) * other - samples)
        if share > 0.3:
            beats[:, T_PEAK] = np.nan
    return samples, beats


def _resize_waves(samples, beats, rng):
    """Scale or invert every P and T wave, or take the P waves out."""
    p_gain = rng.lognormal(0, 0.35) * rng.choice([1, -1, 0], p=[0.79, 0.05, 0.16])
    t_gain = rng.lognormal(0, 0.4) * rng.choice([1, -1], p=[0.85, 0.15])
    for first, last, gain in ((P_ON, P_OFF, p_gain), (QRS_OFF, T_OFF, t_gain)):
        for span in beats[:, [first, last]]:
            if np.isfinite(span).all() and span[1] > span[0]:
                wave = samples[int(span[0]) : int(span[1]) + 1]
                chord = np.linspace(wave[0], wave[-1], len(wave))
                wave[:] = chord + gain * (wave - chord)
    if p_gain == 0:
        beats[np.isfinite(beats[:, P_ON]), P_ON] = ABSENT
        if rng.random() < 0.6:
            hz = rng.uniform(4, 9) + gaussian_filter1d(rng.normal(0, 15, len(samples)), 30)
            fibrillation = np.sin(2 * np.pi * np.cumsum(hz) / ludb.RATE)
            samples += rng.uniform(0, 0.06) * np.ptp(samples) * fibrillation


def _add_t_lobe(samples, beats, rng):
    """Make each T wave biphasic: squeeze it, and put an opposite lobe before or after it."""
    share, gain, first = rng.uniform(0.35, 0.5), rng.uniform(0.4, 1.1), rng.random() < 0.4
    for beat in beats[np.isfinite(beats[:, [QRS_OFF, T_PEAK, T_OFF]]).all(axis=1)]:
        start = int(max(beat[QRS_OFF], 2 * beat[T_PEAK] - beat[T_OFF] - 25))
        wave = samples[start : int(beat[T_OFF]) + 1]
        chord, along = np.linspace(wave[0], wave[-1], len(wave)), np.linspace(0, 1, len(wave))
        own_start, new_start = (share, 0) if first else (0, 1 - share)
        own = np.interp((along - own_start) / (1 - share), along, wave - chord)
        new = np.sin(np.pi * np.clip((along - new_start) / share, 0, 1)) ** 1.5
        wave[:] = chord + own - gain * own[np.abs(own).argmax()] * new
        beat[T_PEAK] = np.nan  # which lobe has the peak is left to the cardiologists' examples


def _warp(samples, beats, rng):
    """Resample to the window's rate, stretching each part of the beat by its own factor."""
    haste = rng.uniform(0, 1) if rng.random() < 0.25 else 0.0
    stretch = {
        P_ON: rng.lognormal(0, 0.12) * (1 - 0.2 * haste),
        P_OFF: rng.lognormal(0, 0.4) * (1 - 0.4 * haste),
        QRS_ON: rng.lognormal(0, 0.13),
        QRS_OFF: rng.lognormal(0, 0.13) * (1 - 0.42 * haste),
        T_OFF: rng.lognormal(0, 0.3) * (1.02 - haste) ** 2,
    }
    starts = beats[:, list(stretch)].ravel()
    factors = np.tile(list(stretch.values()), len(beats))
    if np.isinf(beats[1:, P_ON]).all():  # fibrillation: the rest after each T is its own length
        factors[len(stretch) - 1 :: len(stretch)] *= rng.lognormal(-0.3, 0.7, len(beats))
    known = np.isfinite(starts) & (starts < len(samples) - 1)
    order = np.argsort(starts[known], kind="stable")
    knots = np.concatenate([[0], starts[known][order], [len(samples) - 1]])
    lengths = np.diff(knots) * np.concatenate([[1], factors[known][order]])
    moved = np.concatenate([[0], np.cumsum(lengths)]) * WINDOW_RATE / ludb.RATE
    places = np.interp(np.arange(int(moved[-1])), moved, knots)
    smooth = gaussian_filter1d(samples, 0.7)
    warped = np.interp(places, np.arange(len(samples)), smooth)
    return warped, np.where(np.isfinite(beats), np.interp(beats, knots, moved), beats)


def _spoil(samples, beats, rng):
    """Add recorded and white noise, and pass the result through a random amplifier."""
    size = np.ptp(samples[int(beats[0, R]) : int(beats[-1, R])])
    for name, chance, level in (("bw", 0.4, 0.1), ("ma", 0.35, 0.02), ("em", 0.15, 0.025)):
        if rng.random() < chance:
            start = rng.integers(len(_noise(name)) - len(samples))
            noise = _noise(name)[start : start + len(samples)]
            samples = samples + size * rng.exponential(level) * noise / noise.std()
    if rng.random() < 0.5:
        samples = samples + rng.normal(0, size * rng.exponential(0.012), len(samples))
    if rng.random() < 0.25:
        samples = gaussian_filter1d(samples, rng.uniform(0.4, 1.3))
    if rng.random() < 0.15:
        pole = np.exp(-2 * np.pi * rng.uniform(0.1, 0.8) / WINDOW_RATE)
        samples = lfilter([1, -1], [1, -pole], samples - np.median(samples))
    return samples


def _cut_gaps(windows, marks, rng):
    """Blank a stretch of some windows, as a dropout or an end of the recording does."""
    for row in np.flatnonzero(rng.random(len(windows)) < 0.08):
        edge, length = rng.integers(WINDOW_LENGTH), rng.choice([1, 3, 20, 60, WINDOW_LENGTH])
        start, stop = (edge, edge + length) if edge > R_POSITION else (edge - length, edge)
        windows[row, max(start, 0) : stop] = np.nan
        marks[row, (marks[row] >= start) & (marks[row] < stop)] = ABSENT
        marks[row, marks[row] == SOMEWHERE] = np.nan


@cache
def _noise(name):
    recorded = labelled("noise", name)
    indexes = np.arange(len(recorded.samples))
    times = np.arange(0, indexes[-1], recorded.sample_rate / WINDOW_RATE)
    return np.interp(times, indexes, recorded.samples)
