"""Strips that belong to no recording: the emulator's rhythms, noise, and drawn beats."""

from collections.abc import Iterator

import numpy as np
from scipy import signal

from benchmarks.reference import names
from benchmarks.reference.rhythms import BEAT_CLASSES, WAVES, beat_times
from benchmarks.rhythm_folds import SIMULATED
from device_emulator.device import Device
from device_emulator.settings import parse_settings
from firmware_sim.errors import InputError
from training.rhythm.alterations import noise
from training.rhythm.rhythms import fibrillating_intervals, uneven_sinus_intervals
from training.rhythm.strip import UNKNOWN, Random, Strip

MODELS = ("gaussian", "piecewise", "segments", "transfer", "vanderpol", *["textbook"] * 4)
CONDITIONS = (*["normal"] * 4, "lbbb", "rbbb", "wpw", "block1", "hyperkalaemia", "stemi_anterior")
RHYTHMS = {  # each with its share of the strips, and its rates
    "sinus": (7, 20, 300),
    "bench": (4, 20, 300),
    "af": (4, 40, 190),
    "pac": (3, 40, 150),
    "flutter": (0.4, 125, 175),
    "flutter4": (0.3, 63, 87),
    "flutter_varying": (0.5, 84, 116),
    "svt": (1, 150, 250),
    "junctional": (0.4, 30, 100),
    "pvc": (1.5, 40, 150),
    "multifocal": (0.7, 40, 120),
    "couplets": (0.7, 40, 120),
    "bigeminy": (1, 40, 140),
    "trigeminy": (0.4, 40, 120),
    "idioventricular": (0.7, 25, 50),
    "vt": (3, 100, 280),
    "torsades": (0.4, 200, 250),
    "pause": (0.5, 40, 100),
    "block": (0.5, 50, 110),
    "wenckebach": (0.7, 50, 110),
    "block3": (0.7, 20, 50),
    "paced": (1.5, 50, 130),
    "paced_dual": (0.6, 50, 120),
    "paced_atrial": (0.3, 50, 120),
    "noncapture": (0.6, 50, 100),
}
AFTER_SINUS = {"vt": 0.7, "svt": 0.8, "af": 0.15, "sinus": 0.2, "bench": 0.0}  # else 0.3


def emulated(random: Random) -> Strip | None:
    """A rhythm of the emulator, or None where the model cannot play it."""
    shares = np.array([share for share, *_ in RHYTHMS.values()])
    rhythm = random.choice(list(RHYTHMS), p=shares / shares.sum())
    bpm, model = random.uniform(*RHYTHMS[rhythm][1:]), random.choice(MODELS)
    patient = (
        f"{model},seed={random.integers(10**6)},"
        f"variability={random.choice([0, 1, 2])},bits={random.choice([10, 16])},"
        f"qrs_ms={random.uniform(40, 120)},t_mv={random.choice([0, 0.3, 0.8, 1.5]) * (bpm < 150)}"
    )
    if model == "textbook":
        patient += f",leads=12,condition={random.choice(CONDITIONS) if bpm < 150 else 'normal'}"
    prelude_s = random.uniform(8, 25) * (random.random() < AFTER_SINUS.get(rhythm, 0.3))
    try:
        settings = parse_settings(f"{patient},rhythm={rhythm},bpm={bpm}")
        device = Device(parse_settings(patient) if prelude_s else settings)
        prelude = device.read_leads(int(prelude_s * settings.sample_rate))
        device.change(settings)
    except InputError:
        return None
    capture = device.read_leads(int(min(40 * 60 / bpm, 50) * settings.sample_rate))
    signals = device.to_mv(np.concatenate([prelude.counts, capture.counts]))
    leads = random.permutation(signals.shape[1])[:2]
    if random.random() < 0.4:
        leads[0] = 0
    beats = [*prelude.beats, *capture.beats]
    classes = np.array([BEAT_CLASSES.get(beat.symbol, "NVS") for beat in beats], "U4")
    # Slow VT with no normal beat beside it could be a bundle branch block.
    if rhythm == "vt" and bpm < 140 and not prelude_s:
        classes[:] = "NV"
    # A rate that leaps may be an atrial run, and one that was always fast may be none.
    if (rhythm in ("sinus", "flutter") and prelude_s) or (rhythm == "svt" and not prelude_s):
        classes[:] = "NS"
    irregular = rhythm in ("af", "flutter_varying")
    fibrillating = irregular * (np.arange(len(beats)) >= len(prelude.beats))
    indexes, rate = [beat.index for beat in beats], settings.sample_rate
    return Strip.of(SIMULATED, signals[:, leads], rate, indexes, classes, fibrillating)


def only_noise(random: Random) -> Strip:
    length = int(360 * random.uniform(8, 30))
    leads = [noise(length, random) for _ in range(random.integers(1, 3))]
    return Strip.of(SIMULATED, np.column_stack(leads), 360.0, [], "x", UNKNOWN)


def drawn_rhythms(random: Random) -> Iterator[Strip]:
    """One plain beat at the times of AFDB, and of made-up rhythms: only the intervals can tell."""
    for name in names("af", ".csv"):
        times_s, fibrillating = beat_times(name)
        for start in range(0, len(times_s) - 120, 300):
            part = slice(start, start + 120)
            yield _drawn(name, np.diff(times_s[part]), fibrillating[part][1:], random)
    for _ in range(400):
        flags = random.random(2) < 0.3
        parts = [
            fibrillating_intervals(random) if flag else uneven_sinus_intervals(random)
            for flag in flags
        ]
        fibrillating = np.repeat(flags, [len(part) for part in parts])
        yield _drawn(SIMULATED, np.concatenate(parts), fibrillating, random)


def _drawn(record: str, intervals_s: np.ndarray, fibrillating: np.ndarray, random: Random) -> Strip:
    rate = random.choice([125.0, 250.0, 360.0])
    beats = np.round(np.cumsum(intervals_s.clip(0.2, 3)) * rate).astype(np.int64)
    after_ms = np.arange(-rate // 2, rate // 2 + 1) * 1000 / rate
    waves = WAVES * np.exp(random.normal(0, (0.5, 0.12, 0.2), np.shape(WAVES)))
    waves[0, 0] *= random.random() < 0.8  # a patient simulator may draw no P wave
    shape = sum(mv * np.exp(-(((after_ms - at) / width) ** 2) / 2) for mv, at, width in waves)
    samples = signal.oaconvolve(np.bincount(beats, minlength=beats[-1] + 200), shape, "same")
    samples += random.choice([0, 0.005, 0.02]) * random.normal(size=len(samples))
    return Strip.of(record, samples, rate, beats, "NS", fibrillating)
