"""Tracks from the emulator, for the rhythms and bench waveforms that no recording here has."""

from collections.abc import Iterator

import numpy as np

from device_emulator.device import Device
from device_emulator.patient.conditions import CONDITIONS
from device_emulator.patient.rhythm import RHYTHMS
from device_emulator.settings import parse_settings
from monitor.core.errors import InputError
from training.quality.noises import Random
from training.quality.tracks import BEATS, RATE, VENTRICULAR, Track, mark_run

LENGTH = 28 * RATE
PUBLISHED_MODELS = ("gaussian", "piecewise", "segments", "transfer", "vanderpol")
COMMON = ("sinus", "bench", "vt", "vt", "vf", "standstill")
FIBRILLATING = ("vf", "vf_fine")
MIN_VT_BPM, PLAIN_VT_BPM = 105, 150  # slower VT from the first sample could be a bundle block


def emulated_tracks(count: int, random: Random) -> Iterator[Track]:
    for _ in range(count):
        try:
            yield _track(random.choice([*RHYTHMS, *COMMON * 3]), random)
        except InputError:  # the model cannot play this rhythm
            continue


def _patient(rhythm: str, bpm: float, random: Random) -> str:
    heart = f"textbook,leads=12,condition={random.choice([*CONDITIONS, *['normal'] * 5])}"
    if rhythm == "bench" or random.random() < 0.35:
        heart = random.choice(PUBLISHED_MODELS)
    return (
        f"{heart},seed={random.integers(10**6)},sample_rate={RATE},"
        f"amplifier={random.choice(['ideal', 'ad8232'])},bits={random.choice([10, 16])},"
        f"qrs_ms={random.uniform(40, 120)},t_mv={random.choice([0, 0.3, 1.5]) * (bpm < 150)}"
    )


def _track(rhythm: str, random: Random) -> Track:
    low, high = RHYTHMS[rhythm].rates_bpm or (0, 0)
    bpm = random.uniform(MIN_VT_BPM if rhythm == "vt" else low, high)
    patient = _patient(rhythm, bpm, random)
    settings = parse_settings(f"{patient},rhythm={rhythm}" + f",bpm={bpm}" * bool(bpm))
    onset = RATE * random.choice([0, 10]) * (rhythm != "bench")
    device = Device(parse_settings(patient) if onset else settings)
    captures = [device.read_leads(onset)] if onset else []
    device.change(settings)
    captures.append(device.read_leads(LENGTH - onset))
    counts = np.vstack([capture.counts for capture in captures])
    lead = random.choice([0, random.integers(counts.shape[1])])
    beats = [beat for capture in captures for beat in capture.beats]
    marks = np.array([beat.index for beat in beats], np.int64)
    truth = np.full(LENGTH, BEATS, np.uint8)
    if rhythm in ("vt", *FIBRILLATING):
        truth[onset:] |= VENTRICULAR
        if onset or not 0 < bpm < PLAIN_VT_BPM:
            truth[onset + 2 * RATE :] = VENTRICULAR
    elif rhythm == "torsades":
        ventricular = [beat.symbol == "V" for beat in beats]
        edges = np.flatnonzero(np.diff(ventricular, prepend=False, append=False))
        for first, stop in edges.reshape(-1, 2):
            mark_run(truth, marks[first:stop], sure=stop - first >= 5)
    return Track(device.to_mv(counts[:, lead]), truth, marks, kind="emulated")
