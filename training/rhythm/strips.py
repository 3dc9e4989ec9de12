"""Labelled strips for the rhythm networks: recordings and simulations, stretched and dirtied."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import signal

from benchmarks.reference import ludb
from benchmarks.reference.rhythms import BEAT_CLASSES, Labelled, labelled, names
from device_emulator.device import Device
from device_emulator.models import MODELS
from device_emulator.settings import parse_settings
from firmware_sim.errors import InputError

Random = np.random.Generator

SIMULATED = "simulated"  # the name of strips that belong to no patient
SIMULATED_RHYTHMS = {  # each with its share of the strips, and its rates
    "sinus": (6, 20, 300),
    "bench": (6, 20, 300),
    "af": (2, 50, 190),
    "pvc": (2, 40, 150),
    "bigeminy": (1, 40, 140),
    "pac": (4, 40, 150),
    "pause": (0.5, 40, 100),
    "wenckebach": (0.5, 50, 110),
    "block3": (0.5, 20, 60),
    "paced": (1, 50, 130),
    "vt": (3, 100, 280),
    "vf": (1, 60, 61),
}


def strips(random: Random) -> Iterator[Labelled]:
    for name in names("mitdb"):
        leads = labelled("mitdb", name), labelled("mitdb", name, 1)
        yield from leads
        for _ in range(40):
            excerpt = _excerpt(_between_leads(*leads, random), random)
            yield _altered(_blocked(excerpt, random), random)
    for name in names("af"):
        leads = labelled("af", name), labelled("af", name, 1)
        yield from leads
        for _ in range(8):
            yield _altered(_excerpt(_between_leads(*leads, random), random), random)
    for name in names("vf"):
        yield (whole := labelled("vf", name))
        for _ in range(7):
            yield _altered(whole, random, least_snr_db=12)
    for strip in _resting_strips():
        yield _altered(strip, random)
    for _ in range(1400):
        if strip := _simulation(random):
            yield _altered(strip, random, least_snr_db=6) if random.random() < 0.5 else strip
    for _ in range(250):
        yield _altered(_fibrillation(random), random, least_snr_db=12)
    for _ in range(1200):
        length = int(360 * random.uniform(8, 40))
        yield Labelled(SIMULATED, noise(length, random), 360.0, rhythms=(("noise", 0, length),))


def noise(length: int, random: Random) -> np.ndarray:
    """Recorded or made-up noise, or two kinds together, with a standard deviation of 1."""
    kind = random.choice(["em", "ma", "bw", "white", "coloured", "jolts", "sway", "two"])
    if kind in ("em", "ma", "bw"):
        recorded = labelled("noise", kind).samples
        made = np.take(recorded, random.integers(len(recorded)) + np.arange(length), mode="wrap")
    elif kind == "two":
        made = noise(length, random) + random.uniform(0.1, 1) * noise(length, random)
    elif kind == "sway":  # steps or breaths
        made = _oscillation(length, random.uniform(0.3, 1.4), random)
    elif kind == "jolts":
        jolts = random.normal(size=length) * (random.random(length) < random.uniform(0.002, 0.01))
        made = signal.lfilter([1], [1, -1 + 10 ** random.uniform(-2.5, -1)], jolts)
        made += 0.01 * random.normal(size=length)
    else:
        made = random.normal(size=length)
    if kind == "coloured":
        spectrum = np.fft.rfft(made)
        spectrum /= np.arange(1, len(spectrum) + 1) ** random.uniform(0.3, 1.2)
        made = np.fft.irfft(spectrum, length)
    return (made - made.mean()) / made.std()


def _oscillation(length: int, hz: float, random: Random) -> np.ndarray:
    """Near `hz` at 360 samples a second, from a pure sine to a wavering, lopsided wave."""
    wavering = random.choice([0, 0.01, 0.03]) * np.cumsum(random.normal(size=length))
    phase = 2 * np.pi * hz / 360 * np.arange(length) + wavering
    return np.sin(phase) + random.choice([0, 0.3]) * np.sin(2 * phase + random.uniform(0, 6))


def _fibrillation(random: Random) -> Labelled:
    """Thirteen patients do not span VF: it may be slow or fast, and smooth or broken up."""
    length, hz = 360 * 15, np.exp(random.uniform(np.log(2.3), np.log(7)))
    band_hz = hz * np.exp(random.uniform(0.05, 0.4) * np.array([-1, 1]))
    band = signal.butter(2, band_hz, "band", fs=360, output="sos")
    waves = signal.sosfilt(band, random.normal(size=2 * length))[length:]
    waves /= waves.std()
    waves += random.uniform(0, 0.25) * waves**2 + random.uniform(0, 3) * _oscillation(
        length, hz, random
    )
    return Labelled(SIMULATED, waves, 360.0, rhythms=(("VFL", 0, length),))


def _blocked(strip: Labelled, random: Random) -> Labelled:
    """Some strips lose most of their beats, but not their P waves: few patients are that slow."""
    if random.random() > 0.1 or len(strip.beats) < 8:
        return strip
    rate, samples = strip.sample_rate, strip.samples.copy()
    kept = np.arange(len(strip.beats)) % random.integers(2, 4) == 0
    kept[-1] = True
    for beat, following in zip(strip.beats[~kept], strip.beats[1:][~kept[:-1]], strict=True):
        start = max(beat - int(0.09 * rate), 0)
        stop = max(min(beat + int(0.5 * rate), following - int(0.12 * rate)), beat + 1)
        samples[start:stop] = np.linspace(samples[start], samples[stop], stop - start)
    classes = np.where(strip.classes == "S", "N", strip.classes)
    samples += random.normal(0, 0.01, len(samples))
    return replace(strip, samples=samples, beats=strip.beats[kept], classes=classes[kept])


def _between_leads(one: Labelled, other: Labelled, random: Random) -> Labelled:
    """A lead at another angle shows the same beats in new shapes."""
    angle = random.normal(0, 0.8)
    return replace(one, samples=np.cos(angle) * one.samples + np.sin(angle) * other.samples)


def _excerpt(strip: Labelled, random: Random) -> Labelled:
    """Many are short, since the first beats of a signal must be judged with little to go on."""
    length = int(strip.sample_rate * random.choice([10, 30, 120]))
    start = int(random.integers(max(len(strip.samples) - length, 1)))
    kept = (strip.beats >= start) & (strip.beats < start + length)
    return replace(
        strip,
        samples=strip.samples[start : start + length],
        beats=strip.beats[kept] - start,
        classes=strip.classes[kept],
        rhythms=tuple((n, max(a - start, 0), max(b - start, 0)) for n, a, b in strip.rhythms),
    )


def _altered(strip: Labelled, random: Random, least_snr_db: float = -3) -> Labelled:
    """At another speed, and perhaps with noise, a change of gain, filters and clipping."""
    # A dying heart's beats are twice as wide as any in the recordings. Its VF is not that slow.
    slowed = random.random() < 0.12 and not strip.during("VFL").any()
    rate = strip.sample_rate * np.exp(random.uniform(*(-0.8, -0.2) if slowed else (-0.2, 0.35)))
    missing = np.isnan(strip.samples)
    samples = np.nan_to_num(strip.samples - np.nanmedian(strip.samples))
    seconds = samples[: len(samples) // int(rate) * int(rate)].reshape(-1, int(rate))
    size = np.percentile(np.ptp(seconds, axis=1), 60)
    if random.random() < 0.1:
        samples[random.integers(len(samples)) :] *= np.exp(random.uniform(-1.6, 1.6))
    if random.random() < 0.55:
        level = size / np.sqrt(8) / 10 ** (random.uniform(least_snr_db, 24) / 20)
        bursts = np.repeat(random.random(len(samples)) < 0.4, int(rate * random.uniform(1, 8)))
        on = bursts[: len(samples)] if random.random() < 0.4 else 1
        samples += level * noise(len(samples), random) * on
    if least_snr_db < 0 and random.random() < 0.08:  # for a while, nothing but noise can be seen
        drowned = samples[random.integers(len(samples)) :][: int(rate * random.uniform(3, 20))]
        drowned += size * random.uniform(0.7, 4) * noise(len(samples), random)[: len(drowned)]
    if random.random() < 0.06:  # a tremor, or atrial flutter
        tremor = _oscillation(len(samples), random.uniform(3, 8), random)
        samples += size * random.uniform(0.03, 0.2) * tremor
    if random.random() < 0.3:
        band_hz = random.choice([0.5, 0.5, 1, 2]), random.uniform(20, min(45, 0.45 * rate))
        samples = signal.sosfilt(signal.butter(2, band_hz, "band", fs=rate, output="sos"), samples)
    if random.random() < 0.08:
        samples = samples.clip(*size * random.uniform(0.35, 0.8, 2) * [-1, 1])
    return replace(strip, samples=np.where(missing, np.nan, samples), sample_rate=rate)


def _resting_strips() -> Iterator[Labelled]:
    """Every lead of the LUDB records that have no ectopic beats. The ends have no labels."""
    for name in names("ludb"):
        if "extrasystol" in (ludb.FOLDER / f"{name}.hea").read_text().lower():
            continue
        beats = ludb.strip(int(name), "ii").beats[:, ludb.R].astype(np.int64)
        start, stop = max(beats[0] - 150, 0), beats[-1] + 170
        for samples in ludb.leads(int(name)).values():
            classes, rhythms = np.full(len(beats), "N"), (("N", 0, stop),)
            yield Labelled(
                f"ludb{name}", samples[start:stop], ludb.RATE, beats - start, classes, rhythms
            )


def _simulation(random: Random) -> Labelled | None:
    """A rhythm of the emulator, or None where the model cannot play it."""
    shares = np.array([share for share, *_ in SIMULATED_RHYTHMS.values()])
    rhythm = random.choice(list(SIMULATED_RHYTHMS), p=shares / shares.sum())
    bpm = random.uniform(*SIMULATED_RHYTHMS[rhythm][1:])
    patient = (
        f"{random.choice(list(MODELS))},seed={random.integers(10**6)},"
        f"variability={random.choice([0, 1, 2])},bits={random.choice([10, 16])},"
        f"qrs_ms={random.uniform(40, 120)},t_mv={random.choice([0, 0.3, 0.8, 1.5]) * (bpm < 150)}"
    )
    prelude_s = 12 if rhythm == "vt" and random.random() < 0.6 else 0
    try:
        settings = parse_settings(f"{patient},rhythm={rhythm},bpm={bpm}")
        device = Device(parse_settings(patient) if prelude_s else settings)
        prelude = device.read(int(prelude_s * settings.sample_rate))
        device.change(settings)
    except InputError:
        return None
    capture = device.read(int(20 * settings.sample_rate))
    counts, beats = np.append(prelude.counts, capture.counts), [*prelude.beats, *capture.beats]
    # An escape rhythm, or slow VT, with no normal beat beside it could be a bundle branch block.
    slow = rhythm == "vt" and bpm < 140
    unclear = rhythm == "block3" or (slow and not prelude_s)
    classes = ["?" if unclear else BEAT_CLASSES.get(beat.symbol, "?") for beat in beats]
    kind = {"vf": "VFL", "vt": "VT" if slow else "VFL"}.get(rhythm, "N")
    onset = len(prelude.counts)
    return Labelled(
        SIMULATED,
        device.to_mv(counts),
        settings.sample_rate,
        np.array([beat.index for beat in beats], np.int64),
        np.array(classes, "U1"),
        (("N", 0, onset), (kind, onset, len(counts))),
    )
