"""Features and right answers for each of the rhythm networks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import signal

from benchmarks.reference.rhythms import Labelled, beat_times, labelled, names
from monitor.analysis.conditioning import Conditioner
from monitor.analysis.frames import swing
from monitor.analysis.rhythm.beat_features import BeatDescriber
from monitor.analysis.rhythm.fibrillation import WINDOW_FRAMES, describe_window
from monitor.analysis.rhythm.interpreter import LABEL_WAIT_S
from monitor.analysis.rhythm.irregularity import FEWEST_INTERVALS, IntervalDescriber
from monitor.analysis.rhythm.labels import CLASSES
from monitor.core.samples import Chunk
from monitor.detection.adaptive import detect_beats
from monitor.offline.scoring import TOLERANCE_S, match_beats
from training.rhythm.strips import SIMULATED, Random

UNKNOWN = -1


class Examples(NamedTuple):
    record: str
    features: np.ndarray
    answers: np.ndarray


def _known(record: str, features: list[np.ndarray], answers: np.ndarray) -> Examples:
    kept = answers != UNKNOWN
    return Examples(record, np.array(features, np.float32)[kept], answers[kept].astype(np.int8))


def beat_examples(strip: Labelled, random: Random) -> Examples:
    rate, last = strip.sample_rate, len(strip.samples) - 1
    marks = _marks(strip, random)
    conditioner = Conditioner(rate)
    conditioner.process(Chunk.of(strip.samples))
    describer, features = BeatDescriber(conditioner), []
    intervals_s = [None, *(np.diff(marks) / rate).tolist(), None]
    for mark, before_s, after_s in zip(marks.tolist(), intervals_s, intervals_s[1:], strict=False):
        if after_s and after_s > LABEL_WAIT_S:
            after_s = None
        now = mark + int(rate * ((after_s or LABEL_WAIT_S) + random.uniform(0.08, 0.3)))
        features.append(describer.describe(mark, min(now, last), before_s, after_s))
    answers = np.full(len(marks), CLASSES.index("noise"))
    match = match_beats(strip.beats, marks, TOLERANCE_S * rate)
    classes = strip.classes[match.reference].tolist()
    answers[match.detected] = [CLASSES.index(c) if c in CLASSES else UNKNOWN for c in classes]
    answers[match.false[strip.during("VFL")[marks[match.false]]]] = UNKNOWN
    if not len(strip.beats) and not strip.during("noise").any():
        answers[:] = UNKNOWN
    return _known(strip.name, features, answers)


def _marks(strip: Labelled, random: Random) -> np.ndarray:
    """The detector's marks, or those of a worse one: the networks must not rely on either."""
    if random.random() < (0.6 if len(strip.beats) else 0.2):
        return detect_beats(strip.samples, strip.sample_rate)
    rate = strip.sample_rate
    band = signal.butter(2, (random.uniform(3, 10), 25), "band", fs=rate, output="sos")
    size = np.abs(signal.sosfiltfilt(band, np.nan_to_num(strip.samples)))
    peaks = signal.find_peaks(size, distance=0.2 * rate)[0]
    if not len(strip.beats):
        return peaks[size[peaks] > np.percentile(size, random.uniform(90, 99.5))]
    reach = int(0.05 * rate)
    near = np.clip(strip.beats[:, None] + np.arange(-reach, reach + 1), 0, len(size) - 1)
    true = np.unique(near[np.arange(len(near)), size[near].argmax(axis=1)])
    fences = np.concatenate([[-rate], true, [np.inf]])
    following = np.searchsorted(fences, peaks)
    apart = np.minimum(fences[following] - peaks, peaks - fences[following - 1]) > 0.22 * rate
    large = size[peaks] > random.uniform(0.5, 1) * np.median(size[true])
    return np.union1d(true, peaks[apart & large])


def window_examples(strip: Labelled, random: Random) -> Examples:
    conditioner = Conditioner(strip.sample_rate)
    ends = [block.end for block in conditioner.process(Chunk.of(strip.samples))][5:]
    fibrillating, unclear = strip.during("VFL"), strip.during("VT", "VFL", "?")
    described = strip.during(*(name for name, *_ in strip.rhythms))
    features, answers = [], []
    for end in ends:
        span = slice(max(end - int(3 * strip.sample_rate), 0), end)
        positive = fibrillating[span].mean() > 0.9
        negative = described[span].all() and not unclear[span].any()
        frames = conditioner.recent(end, WINDOW_FRAMES)
        if (positive or (negative and random.random() < 0.35)) and swing(frames) > 1e-3:
            features.append(describe_window(frames))
            answers.append(positive)
    return _known(strip.name, features, np.array(answers, np.int8))


def interval_examples(random: Random) -> Iterator[Examples]:
    for name, intervals_s, answers in _interval_series(random):
        start = 0
        while start < len(intervals_s):
            stop = start + random.choice([30, 100, 1000])
            describer, speed = IntervalDescriber(), np.exp(random.uniform(-0.2, 0.3))
            features = [describer.add(each) for each in (speed * intervals_s[start:stop]).tolist()]
            known = answers[start:stop].astype(np.int8)
            known[: FEWEST_INTERVALS - 2] = UNKNOWN
            known[random.random(len(known)) < 0.5] = UNKNOWN  # neighbours are nearly the same
            yield _known(name, features, known)
            start = stop


def _interval_series(random: Random) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    for name in names("af", ".csv"):
        times_s, fibrillating = beat_times(name)
        yield name, np.diff(times_s), fibrillating[1:]
    for folder, repeats in (("mitdb", 2), ("af", 6)):
        for name in names(folder):
            strip = labelled(folder, name)
            intervals_s = np.diff(strip.beats) / strip.sample_rate
            answers = strip.during("AFIB")[strip.beats[1:]].astype(np.int8)
            answers[strip.during("AFL")[strip.beats[1:]]] = UNKNOWN
            for repeat in range(repeats):  # with the ventricular beats known, and unnoticed
                ventricular = (strip.classes == "V") & (repeat % 2 == 0)
                kept = ~(ventricular[1:] | ventricular[:-1])
                yield name, intervals_s[kept], answers[kept]
    for _ in range(1000):
        flags = random.random(3) < 0.3
        parts = [_fibrillation(random) if flag else _sinus(random) for flag in flags]
        yield SIMULATED, np.concatenate(parts), np.repeat(flags, [len(part) for part in parts])


def _fibrillation(random: Random) -> np.ndarray:
    count, spread = random.integers(40, 150), random.uniform(0.11, 0.3)
    shape = random.normal(size=count) if random.random() < 0.7 else random.uniform(-1.7, 1.7, count)
    return random.uniform(0.4, 1.1) * np.exp(spread * shape)


def _sinus(random: Random) -> np.ndarray:
    """With breathing as deep as a young athlete's, and early, blocked or missed beats."""
    count, mean_s = random.integers(40, 150), random.uniform(0.5, 1.2)
    breaths = np.cumsum(random.normal(1, 0.2, count)) / random.uniform(3.3, 10)
    depth = random.choice([0, 0.03, 0.1, 0.2]) * random.uniform(0.3, 1) * min(mean_s, 1) ** 2
    drift = signal.lfilter([1], [1, -0.85], random.normal(0, 0.003 + 0.15 * depth, count))
    intervals_s = mean_s * np.exp(depth * np.sin(2 * np.pi * breaths) + drift)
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
