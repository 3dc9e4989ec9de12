"""From strips to what the waveform network is shown, and the answers that it may give."""

from typing import NamedTuple

import numpy as np
from scipy import signal

from monitor.analysis.conditioning import SEGMENT_FRAMES, SEGMENT_S, Conditioner
from monitor.analysis.frames import SLOPE_FRAMES
from monitor.analysis.quality.waveform import HISTORY_FRAMES, PIECE_FRAMES, measure_sizes
from monitor.core.samples import Chunk
from training.quality import noises
from training.quality.noises import Random, spread
from training.quality.strips import Strips, qrs_swing
from training.quality.tracks import (
    ANY_ECG,
    BEATS,
    NOISE,
    NOT_ECG,
    RATE,
    STANDSTILL,
    VENTRICULAR,
    Track,
)

SEGMENTS = 48
# Each kind of strip: its share, and the slowest and fastest that it is played.
RECIPES = {
    Strips.heart: (14, 0.6, 1.45),
    Strips.troubled_heart: (12, 0.8, 1.3),
    Strips.wide_rhythm: (6, 0.45, 1),
    Strips.emulated: (7, 0.95, 1.05),
    Strips.false_alarm: (8, 0.8, 1.25),
    Strips.true_alarm: (4, 0.9, 1.2),
    Strips.ventricular: (14, 0.6, 1.25),
    Strips.fibrillation: (5, 0.7, 1.15),
    Strips.ventricular_run: (15, 0.85, 1.1),
    Strips.atrial_run: (4, 0.9, 1.1),
    Strips.escape_rhythm: (4, 0.7, 1.1),
    Strips.standstill: (5, 0.9, 1.1),
    Strips.not_ecg: (12, 0.75, 1.35),
    Strips.no_heart: (4, 0.9, 1.1),
    Strips.small_animal: (1.5, 1, 1),
}
# Noise as steep as these shares of the signal may be called noise, and must be.
NOISE_LIMITS = {BEATS: (0.4, 0.9), VENTRICULAR: (0.7, 2.0), STANDSTILL: (0.12, 0.5)}


class Example(NamedTuple):
    frames: np.ndarray
    sizes: np.ndarray
    answers: np.ndarray
    """For each segment, the set of contents that are right."""


def example(strips: Strips, random: Random) -> Example:
    shares = np.array([share for share, *_ in RECIPES.values()])
    recipe = list(RECIPES)[random.choice(len(RECIPES), p=shares / shares.sum())]
    rate = RATE * spread(random, *RECIPES[recipe][1:])
    strip = recipe(strips, int(SEGMENTS * SEGMENT_S * rate) + 2)
    answers = _answers(strip, rate)
    samples, swing = strip.samples - np.median(strip.samples), qrs_swing(strip)
    if random.random() < 0.45 and recipe is not Strips.no_heart:
        added = swing * _disturbance(strips, len(samples), random, answers)
        answers = _with_noise(answers, _frames(samples, rate), _frames(added, rate))
        samples += added
    if random.random() < (0.2 if (answers == VENTRICULAR).any() else 0.04):
        samples += swing * spread(random, 0.5, 6) * noises.spikes(len(samples), random)
    frames = _frames(*_through_recorder(samples, rate, swing, random))
    sizes = measure_sizes(frames, np.zeros(3))
    kept = frames[HISTORY_FRAMES + SEGMENT_FRAMES - PIECE_FRAMES :]
    return Example(kept.astype(np.float32), sizes.astype(np.float32), answers)


def _frames(samples: np.ndarray, rate: float) -> np.ndarray:
    conditioner = Conditioner(rate)
    count = len(conditioner.process(Chunk.of(np.pad(samples, (0, 8), "edge"))))
    frames = conditioner.last_segments(count, HISTORY_FRAMES)
    return frames[: HISTORY_FRAMES + SEGMENTS * SEGMENT_FRAMES]


def _answers(strip: Track, rate: float) -> np.ndarray:
    """Whatever the last 2.5 s held is right; but 1.25 s of VT is VT, and no beat is standstill."""
    quarters = (np.arange(2 * SEGMENTS) * SEGMENT_S / 2 * rate).astype(np.int64)
    truth = np.pad(np.bitwise_or.reduceat(strip.truth, quarters), (9, 0), "edge")
    windows = np.lib.stride_tricks.sliding_window_view(truth, 10)[1::2]
    answers = np.bitwise_or.reduce(windows, axis=1)
    running = windows == VENTRICULAR
    answers[running[:, 5:].all(axis=1) | running[:, 4:9].all(axis=1)] = VENTRICULAR
    ends_s = SEGMENT_S * np.arange(1, SEGMENTS + 1)
    beats_s = np.append(0, strip.beats / rate)
    waited_s = ends_s - beats_s[np.searchsorted(beats_s, (ends_s - 0.35).clip(0.01)) - 1]
    answers[waited_s > 1.8] |= STANDSTILL * (answers[waited_s > 1.8] & BEATS)
    still = ends_s - beats_s[np.searchsorted(beats_s, ends_s) - 1] > 2.4
    answers[still & (answers == BEATS | STANDSTILL)] = STANDSTILL
    answers[:3] |= ANY_ECG  # too little has been seen
    return answers


def _disturbance(strips: Strips, length: int, random: Random, answers: np.ndarray) -> np.ndarray:
    """In shares of the QRS: throughout, or in bursts."""
    if (chance := random.random()) < 0.2 and not (answers & (VENTRICULAR | NOT_ECG)).any():
        # A tremor, a toothbrush or atrial flutter: the beats go on through it.
        added = spread(random, 0.03, 0.45) * noises.oscillation(
            length, random, spread(random, 2.5, 8)
        )
    elif chance < 0.45:
        added = spread(random, 0.05, 1.5) * strips.artefact(length)
    else:
        added = spread(random, 0.02, 1.2) * noises.noise(length, random, strips.half)
    if (answers == NOT_ECG).any():  # a sensor's own hiss
        return spread(random, 0.005, 0.15) * random.normal(size=length) + 0.15 * added
    if random.random() < 0.6:
        added *= (3 * noises.wavering(length, random, spread(random, 0.1, 0.7))).clip(0, 1)
    return added


def _with_noise(answers: np.ndarray, clean: np.ndarray, added: np.ndarray) -> np.ndarray:
    def by_segment(frames: np.ndarray) -> np.ndarray:
        slopes = np.abs(frames - np.roll(frames, SLOPE_FRAMES))[HISTORY_FRAMES:]
        swings = np.ptp(frames[HISTORY_FRAMES:].reshape(SEGMENTS, -1), axis=1)
        return np.array([slopes.reshape(SEGMENTS, -1).max(axis=1), swings])

    signal_sizes, noise_sizes = by_segment(clean), by_segment(added)
    answers = answers.copy()
    for content, (may, must) in NOISE_LIMITS.items():
        holds = answers & content > 0
        if holds.any():
            among = signal_sizes if content == STANDSTILL else signal_sizes[:, holds]
            shares = noise_sizes / (np.percentile(among, 85, axis=1, keepdims=True) + 1e-12)
            shares = np.pad(np.maximum(shares[0], 0.4 * shares[1]), (3, 0), "edge")
            recent = np.lib.stride_tricks.sliding_window_view(shares, 4)
            answers[holds & (recent.max(axis=1) > may)] |= NOISE
            answers[holds & (np.median(recent[:, 1:], axis=1) > must)] &= ~np.uint8(content)
    return answers


def _through_recorder(
    samples: np.ndarray, rate: float, swing: float, random: Random
) -> tuple[np.ndarray, float]:
    """Perhaps with a change of gain, filters, clipping, few bits or a low sample rate."""
    if random.random() < 0.06:
        samples[random.integers(len(samples)) :] *= spread(random, 0.25, 4)
    if random.random() < 0.25:
        band_hz = random.choice([0.5, 0.5, 1, 2, 4]), random.uniform(17, 45)
        samples = signal.sosfilt(signal.butter(2, band_hz, "band", fs=rate, output="sos"), samples)
    if random.random() < 0.1:
        samples = samples.clip(*swing * random.uniform(0.35, 1.5, 2) * [-1, 1])
    if random.random() < 0.08:
        samples = np.round(samples / swing * spread(random, 15, 100))
    step = random.integers(2, 5) if random.random() < 0.08 else 1
    return samples[::step], rate / step
