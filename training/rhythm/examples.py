"""The features of every beat of every strip, with the right answers."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import signal

from monitor.analysis.conditioning import Conditioner
from monitor.analysis.rhythm.beat_features import BeatDescriber, TimedBeat
from monitor.core.samples import Chunk
from monitor.detection.adaptive import detect_beats
from monitor.offline.scoring import TOLERANCE_S, match_beats
from training.rhythm import recordings, simulations
from training.rhythm.alterations import altered, turned
from training.rhythm.rhythms import rearranged, with_paroxysm
from training.rhythm.strip import ANY, UNKNOWN, Random, Strip

LABEL_WAIT_S = 2.5  # as in the product
LEADS = 2  # a network that has learned to weigh two weighs any number

Strips = Iterator[tuple[str, Strip | None]]


class Examples(NamedTuple):
    record: str
    source: str
    intervals: np.ndarray
    leads: np.ndarray
    """Beats by leads by features."""
    allowed: np.ndarray
    """Beats by classes: what each may be."""
    fibrillating: np.ndarray


def gather(source: str) -> list[Examples]:
    """The examples from one of `SOURCES`. They are the same in every run."""
    random, examples = np.random.default_rng(list(source.encode())), []
    for kind, strip in SOURCES[source](random):
        if strip is None:
            continue
        as_recorded = not kind.endswith("altered") and len(strip.beats)
        if as_recorded or random.random() < (0.75 if len(strip.beats) else 0.3):
            marks = detect_beats(strip.signals[:, 0], strip.sample_rate)
        else:
            marks = _worse_marks(strip, random)
        if len(marks) > 2:
            examples.append(_describe(kind, strip, marks, random))
    return examples


def _fully_labelled(folder: str, excerpts: int, random: Random) -> Strips:
    for whole in recordings.fully_labelled(folder):
        yield folder, whole
        yield f"{folder} swapped", whole.with_leads(1, 0)
        for _ in range(excerpts):
            yield (
                f"{folder} altered",
                altered(_excerpt(whole, random), random, random.choice([-3, 6])),
            )
        for _ in range(min(excerpts // 3, 20)):
            made = rearranged(_excerpt(whole, random), random)
            yield "rearranged altered", made and altered(made, random, 6, slow=False)


def _handheld(random: Random) -> Strips:
    for strip in recordings.handheld():
        yield "cinc2017", strip
        fibrillating = strip.fibrillating[0] == 1
        for _ in range(4 if fibrillating else 2):
            start = random.choice([0, random.uniform(0, 0.3) * len(strip.signals)])
            later = strip.cut(start, len(strip.signals))
            yield "cinc2017 altered", altered(later, random, 6, slow=False)
        if strip.fibrillating[0] != UNKNOWN and random.random() < (1 if fibrillating else 0.4):
            made = rearranged(strip, random)
            yield "rearranged altered", made and altered(made, random, 9, slow=False)


def _paroxysms(random: Random) -> Strips:
    for folder in ("mitdb", "svdb"):
        for whole in recordings.fully_labelled(folder):
            for _ in range(20):
                made = with_paroxysm(_excerpt(whole, random), random)
                yield "paroxysm altered", made and altered(made, random, 9, slow=False)


def _intensive_care(random: Random) -> Strips:
    for strip in recordings.intensive_care():
        yield "cinc2015", strip
        for _ in range(8 if "V" in strip.classes else 2):
            end = strip.cut(len(strip.signals) - 45 * strip.sample_rate, len(strip.signals))
            yield "cinc2015 altered", altered(turned(end, random), random, 6, slow=False)
    for strip in recordings.ventricular_onsets():
        yield "vfdb", strip
        for _ in range(3):
            yield "vfdb altered", altered(turned(strip, random), random, 9, slow=False)


def _resting(random: Random) -> Strips:
    for strip in recordings.resting():
        for leads in random.permutation(strip.signals.shape[1]).reshape(-1, LEADS):
            yield "resting altered", altered(strip.with_leads(*leads), random)


def _emulated(random: Random) -> Strips:
    for _ in range(2000):
        strip = simulations.emulated(random)
        if strip and random.random() < 0.5:
            yield "emulator altered", altered(strip, random, 6)
        else:
            yield "emulator", strip


def _made_up(random: Random) -> Strips:
    for _ in range(900):
        yield "noise", simulations.only_noise(random)
    for strip in simulations.drawn_rhythms(random):
        yield "drawn", strip


SOURCES = {
    "mitdb": partial(_fully_labelled, "mitdb", 60),
    "svdb": partial(_fully_labelled, "svdb", 110),
    "af": partial(_fully_labelled, "af", 10),
    "paroxysms": _paroxysms,
    "handheld": _handheld,
    "intensive care": _intensive_care,
    "resting": _resting,
    "emulated": _emulated,
    "made up": _made_up,
}


def _excerpt(strip: Strip, random: Random) -> Strip:
    """Most hold an ectopic beat. Some are short, since first beats too must be judged."""
    length = strip.sample_rate * random.choice([10, 40, 60, 90])
    chosen = strip.beats[strip.classes == random.choice(["N", "V", "S"])]
    inside = random.choice(chosen if len(chosen) else strip.beats)
    start = np.clip(
        inside - length * random.uniform(0.3, 0.95), 0, max(len(strip.signals) - length, 0)
    )
    return turned(strip.cut(start, start + length), random)


def _worse_marks(strip: Strip, random: Random) -> np.ndarray:
    """The marks of a worse detector, in any lead: the networks must not rely on ours."""
    rate, lead = strip.sample_rate, random.integers(strip.signals.shape[1])
    band = signal.butter(2, (random.uniform(3, 10), 25), "band", fs=rate, output="sos")
    size = np.abs(signal.sosfiltfilt(band, strip.signals[:, lead]))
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


def _describe(source: str, strip: Strip, marks: np.ndarray, random: Random) -> Examples:
    rate, usable = strip.sample_rate, range(strip.signals.shape[1])
    classes = np.full(len(marks), "x", "U4")
    match = match_beats(strip.beats, marks, TOLERANCE_S * rate)
    classes[match.detected] = strip.classes[match.reference]
    allowed = np.column_stack([np.char.find(classes, each) >= 0 for each in ANY])
    fibrillating = np.full(len(marks), UNKNOWN, np.int8)
    if len(strip.beats):
        fibrillating = strip.fibrillating[np.searchsorted(strip.beats[:-1], marks)]

    gaps_s = np.diff(marks) / rate
    known = random.random(len(gaps_s)) > 0.01 * source.endswith("altered")
    before_s = np.append(0, gaps_s * known)
    after_s = np.append(gaps_s * known * (gaps_s < LABEL_WAIT_S), 0)
    waits_s = np.append(gaps_s, np.inf).clip(0, LABEL_WAIT_S) + random.uniform(
        0.08, 0.3, len(marks)
    )
    nows = np.minimum(marks + (rate * waits_s).astype(np.int64), len(strip.signals) - 1)
    ventricular = allowed[:, 1] & ~allowed[:, 0] & (before_s < recordings.MAX_VT_INTERVAL_S)
    in_vt = np.append(0, np.convolve(ventricular, np.ones(6))[: len(marks) - 1]) >= 5

    conditioners = [Conditioner(rate) for _ in usable]
    for conditioner, samples in zip(conditioners, strip.signals.T, strict=True):
        conditioner.process(Chunk.of(samples))
    describer, intervals, leads = BeatDescriber(conditioners), [], []
    alone = np.zeros(len(marks), np.bool_)  # the second lead joins late, or is out for a while
    if source.endswith("altered") and random.random() < 0.15:
        alone[random.choice([0, random.integers(len(marks))]) :][: random.integers(30)] = True
    columns = (each.tolist() for each in (marks, before_s, after_s, nows, in_vt, alone))
    for mark, before, after, now, describer.keep_usual, one in zip(*columns, strict=True):
        features = describer.describe(TimedBeat(mark, before), after, now, [0] if one else usable)
        intervals.append(features.intervals.copy())
        leads.append(features.leads.repeat(len(usable) if one else 1, 0))  # as good as one lead
    return Examples(
        strip.record, source, np.array(intervals), np.array(leads), allowed, fibrillating
    )
