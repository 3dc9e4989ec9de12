"""Made-up rhythms, and a patient's own beats played in them."""

import numpy as np
from scipy import signal

from training.rhythm.alterations import oscillation
from training.rhythm.strip import UNKNOWN, Random, Strip

MIN_NORMAL_BEATS = 20


def rearranged(strip: Strip, random: Random) -> Strip | None:
    """A patient's own beats in a rhythm that few patients have; None if too few are normal."""
    inner = np.arange(1, len(strip.beats) - 1)
    normal, ventricular = (inner[strip.classes[inner] == label] for label in "NV")
    if len(normal) < MIN_NORMAL_BEATS:
        return None
    in_fibrillation = strip.fibrillating[normal].max() > 0
    if in_fibrillation:  # the same, with the ventricles slowed by a drug or a block
        intervals_s = np.diff(strip.beats)[normal] / strip.sample_rate
        intervals_s *= random.uniform(0.9, 1.7) / intervals_s.mean()
        classes = np.full(len(normal), "N")
    else:
        intervals_s, classes = _rhythm(random, ventricular=len(ventricular) > 0)
    sources = np.resize(normal, len(classes))
    broad = len(ventricular) and "V" not in classes and intervals_s.mean() > 0.62
    if broad and not in_fibrillation and random.random() < 0.2:  # a broad beat is the usual one
        sources[:] = random.choice(ventricular)
    if (classes == "V").any():
        sources[classes == "V"] = random.choice(random.choice(ventricular, random.choice([1, 4])))
    p_scales = np.where(classes == "S", random.uniform(-1, 1), 1.0)
    signals, beats = _played(strip, sources, intervals_s, p_scales, random)
    fibrillating = 1 if in_fibrillation else 0 if strip.fibrillating.min() == 0 else UNKNOWN
    return Strip.of(strip.record, signals, strip.sample_rate, beats, classes, fibrillating)


def with_paroxysm(strip: Strip, random: Random) -> Strip | None:
    """Atrial fibrillation that begins and ends. Few recordings show that."""
    normal = 1 + np.flatnonzero(strip.classes[1:-1] == "N")
    if len(normal) < MIN_NORMAL_BEATS or strip.fibrillating.max() > 0:
        return None
    sinus_s, after_s = uneven_sinus_intervals(random), sinus_intervals(random, 30)
    after_s *= np.median(sinus_s) / after_s.mean()
    parts = sinus_s[-random.integers(10, 40) :], fibrillating_intervals(random)[:60], after_s
    fibrillating = np.repeat([0, 1, 0], [len(part) for part in parts])
    intervals_s = np.concatenate(parts).clip(0.28)
    p_scales = np.where(fibrillating, random.normal(0, 0.3, len(intervals_s)), 1.0)
    signals, beats = _played(strip, np.resize(normal, len(p_scales)), intervals_s, p_scales, random)
    episode = signals[slice(*beats[np.flatnonzero(np.diff(fibrillating))])]
    waves = oscillation(len(episode), random.uniform(5, 9) * 360 / strip.sample_rate, random)
    episode += np.outer(waves, np.ptp(signals, axis=0) * random.normal(0, 0.012, signals.shape[1]))
    return Strip.of(strip.record, signals, strip.sample_rate, beats, "NS", fibrillating)


def _played(
    strip: Strip, sources: np.ndarray, intervals_s: np.ndarray, p_scales: np.ndarray, random: Random
) -> tuple[np.ndarray, np.ndarray]:
    """The signals and marks of the beats with these numbers, each after its interval."""
    beats = np.round(np.cumsum(intervals_s) * strip.sample_rate).astype(np.int64)
    signals = np.zeros((beats[-1] + int(strip.sample_rate), strip.signals.shape[1]))
    following_s = np.append(intervals_s[1:], 1.0)
    for beat, source, p_scale, after_s in zip(beats, sources, p_scales, following_s, strict=True):
        before, wave = _one_beat(strip, source, after_s, p_scale)
        if beat >= before:
            signals[beat - before :][: len(wave)] += wave * random.normal(1, 0.04)
    signals += random.uniform(0.005, 0.05) * signals.std(0) * random.normal(size=signals.shape)
    return signals, beats


def _one_beat(strip: Strip, number: int, after_s: float, p_scale: float) -> tuple[int, np.ndarray]:
    """How many samples lie before its mark, and its waves, with the T wave fitted to the rate."""
    rate, (earlier, beat, later) = strip.sample_rate, strip.beats[number - 1 : number + 2]
    before = int(min(0.28 * rate, 0.35 * (beat - earlier))) + 1
    after = int(min(0.52 * rate, 0.68 * (later - beat))) + 1
    wave = strip.signals[beat - before : beat + after]
    wave = wave - np.linspace(wave[0], wave[-1], len(wave))
    wave[: max(before - int(0.07 * rate), 0)] *= p_scale
    qrs_end = min(before + int(0.08 * rate), len(wave) - 1)
    haste = np.clip(((later - beat) / rate / after_s) ** 0.5, 1, 2)
    t_wave = wave[np.arange(qrs_end, len(wave), haste).astype(np.int64)]
    return before, np.concatenate([wave[:qrs_end], t_wave])


def _rhythm(random: Random, *, ventricular: bool) -> tuple[np.ndarray, np.ndarray]:
    """The interval before each beat, and its class."""
    intervals_s = sinus_intervals(random, count := 70)
    classes = np.full(count, "N")
    kind = random.choice(["exercise", "block", "S", "V"], p=[0.17, 0.08, 0.35, 0.4])
    if kind == "V" and not ventricular:
        kind = random.choice(["exercise", "S"])
    if kind == "exercise":
        ramp = np.tanh((np.arange(count) - random.uniform(0, count)) / random.uniform(4, 30))
        intervals_s *= np.exp(random.uniform(-0.35, 0.2) * ramp - random.uniform(0, 0.5))
        return intervals_s.clip(0.3), classes
    if kind == "block":
        intervals_s[:: random.choice([1, 2, 3, 4, 9])] *= 2
        return intervals_s, classes
    if random.random() < (0.55 if kind == "S" else 0.3):
        return _with_single_beats(intervals_s, kind, random)
    start = random.integers(4, 35)
    while start < count - 2:
        length = min(random.choice([1, 2, 3, 5, 6, 8, 15, 30]), count - start - 1)
        slowest_s = 0.8 * intervals_s[start] if kind == "S" else 0.62
        run_s = random.uniform(min(0.3, slowest_s), min(slowest_s, 0.9 * intervals_s[start]))
        jitter = random.normal(0, random.uniform(0.005, 0.08), length)
        intervals_s[start : start + length] = run_s * np.exp(jitter)
        intervals_s[start + length] *= random.uniform(1, 1.4)
        classes[start : start + length] = kind
        start += length + random.integers(2, 40)
    return intervals_s, classes


def _with_single_beats(
    intervals_s: np.ndarray, kind: str, random: Random
) -> tuple[np.ndarray, np.ndarray]:
    """Bigeminy, trigeminy and the like. In an even rhythm a beat need be only a little early."""
    classes = np.full(len(intervals_s), "N")
    early = np.arange(random.choice([1, 8, 20]), len(classes) - 1, random.choice([2, 2, 3, 4, 7]))
    early = early[random.random(len(early)) < random.choice([0.6, 0.9, 1])]
    latest = max(0.92 - 2 * np.abs(np.diff(np.log(intervals_s))).mean(), 0.7)
    coupling = random.triangular(0.55, latest, latest) + random.normal(0, 0.012, len(early))
    intervals_s[early] *= coupling
    intervals_s[early + 1] *= 2 - coupling if kind == "V" else random.uniform(1, 1.15)
    classes[early] = kind
    return intervals_s, classes


def sinus_intervals(random: Random, count: int) -> np.ndarray:
    """With breathing as deep as a young athlete's, at times."""
    mean_s = random.uniform(0.55, 1.2)
    breaths = np.cumsum(random.normal(1, 0.2, count)) / random.uniform(3.3, 10)
    depth = random.choice([0, 0.03, 0.1, 0.2]) * random.uniform(0.3, 1) * min(mean_s, 1) ** 2
    drift = signal.lfilter([1], [1, -0.85], random.normal(0, 0.003 + 0.15 * depth, count))
    return mean_s * np.exp(depth * np.sin(2 * np.pi * breaths) + drift)


def fibrillating_intervals(random: Random) -> np.ndarray:
    count, spread = random.integers(40, 100), random.uniform(0.11, 0.3)
    shape = random.normal(size=count) if random.random() < 0.7 else random.uniform(-1.7, 1.7, count)
    return random.uniform(0.4, 1.3) * np.exp(spread * shape)


def uneven_sinus_intervals(random: Random) -> np.ndarray:
    """With early, blocked or missed beats."""
    intervals_s = sinus_intervals(random, count := random.integers(40, 100))
    if random.random() < 0.15:  # a run of atrial tachycardia, which begins and ends at once
        start = random.integers(count)
        intervals_s[start : start + random.integers(3, 30)] *= random.uniform(0.5, 0.8)
    if random.random() < 0.4:
        return intervals_s
    if random.random() < 0.3:
        odd = np.arange(0, count - 1, random.integers(2, 6))
    else:
        odd = 2 * np.flatnonzero(random.random(count // 2) < random.uniform(0.03, 0.4))
    coupling = random.uniform(0.55, 0.85) + random.normal(0, random.uniform(0, 0.05), len(odd))
    kind = random.choice(["compensated", "reset", "dropped"], p=[0.4, 0.45, 0.15])
    intervals_s[odd] *= 2 if kind == "dropped" else coupling
    intervals_s[odd + 1] *= {"compensated": 2 - coupling, "reset": 1.1, "dropped": 1}[kind]
    return intervals_s
