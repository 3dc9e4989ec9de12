"""Labelled strips for the waveform network: cut from recordings, spliced, and made up."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from scipy import signal

from training.quality import noises
from training.quality.noises import Random, spread
from training.quality.tracks import (
    ALARM_S,
    BEATS,
    NOISE,
    NOT_ECG,
    RATE,
    RUNS_S,
    STANDSTILL,
    TOO_FAST,
    VENTRICULAR,
    Track,
    mark_run,
)

BEFORE, AFTER = 40, 115  # the samples of one beat about its mark: 0.16 and 0.46 s
HEARTS = {"mitdb": 4, "svdb": 3, "cinc2015": 7, "cinc2017": 5, "ptbxl": 2, "vfdb": 1, "vf": 1.5}


def qrs_swing(track: Track) -> float:
    """The size of the beats, or else of whatever moves."""
    seconds = track.samples[: len(track.samples) // RATE * RATE].reshape(-1, RATE)
    return float(np.percentile(np.ptp(seconds, axis=1), 65)) + 1e-9


def _whole(samples: np.ndarray, truth: int) -> Track:
    return Track(samples, np.full(len(samples), truth, np.uint8))


class Strips:
    """Each public method makes a strip of `length` samples from one half of the patients."""

    def __init__(self, tracks: Iterable[Track], half: int, random: Random) -> None:
        self.half, self._random = half, random
        self._by_kind = defaultdict(list)
        for track in tracks:
            if track.half not in (half, None):
                continue
            kinds = ["vf" if track.kind == "cudb-labelled" else track.kind]
            if track.kind == "cinc2015":
                kinds += ["true run"] * (track.name in RUNS_S)
                kinds += ["false run"] * (
                    track.name[0] in "vf" and not track.truth[-1] & VENTRICULAR
                )
            elif track.kind != "emulated" and (track.truth == VENTRICULAR).sum() > 5 * RATE:
                kinds.append("ventricular")
            if len(track.ectopic) > 2:
                kinds.append("ectopic")
            for kind in kinds:
                self._by_kind[kind].append(track)

    def _pick(self, kind: str) -> Track:
        return self._by_kind[kind][self._random.integers(len(self._by_kind[kind]))]

    def _excerpt(self, track: Track, length: int) -> Track:
        if len(track.samples) > length:
            return track.cut(self._random.integers(len(track.samples) - length), length)
        # A short one is repeated, from just before one beat to just before another.
        first, last = track.beats[[1, -1]] - BEFORE if len(track.beats) > 4 else (0, RATE * 8)
        part = track.cut(max(first, 0), max(last - first, RATE))
        samples = part.samples - np.linspace(*part.samples[[0, -1]], len(part.samples))
        beats = (part.beats + np.arange(0, length, len(samples))[:, None]).ravel()
        return Track(np.resize(samples, length), np.resize(part.truth, length), beats).cut(
            0, length
        )

    def heart(self, length: int) -> Track:
        shares = np.array(list(HEARTS.values()))
        kind = self._random.choice(list(HEARTS), p=shares / shares.sum())
        return self._excerpt(self._pick(kind), length)

    def _clean_heart(self, length: int) -> Track:
        while True:
            strip = self.heart(length)
            if (strip.truth == BEATS).mean() > 0.9 and len(strip.beats) > 8:
                return strip

    def troubled_heart(self, length: int) -> Track:
        """Real artefacts, around a place where the detector begins to doubt."""
        while True:
            track = self._pick(self._random.choice(["cinc2015", "cinc2015", "cinc2017"]))
            places = np.flatnonzero(track.truth[::RATE] & (NOISE | VENTRICULAR) == NOISE)
            if len(places := places[np.diff(places, prepend=-9) > 2]):
                break
        if len(track.samples) <= length:
            return self._excerpt(track, length)
        start = RATE * self._random.choice(places) - self._random.integers(length // 5, length)
        return track.cut(int(np.clip(start, 0, len(track.samples) - length)), length)

    def wide_rhythm(self, length: int) -> Track:
        """Only ventricular beats. Played slowly they are a dying heart's, and are still an ECG."""
        strip, shapes = _whole(np.zeros(length), BEATS), [self._ectopic_beat(1) for _ in range(2)]
        interval_s = spread(self._random, 0.28, 0.9)
        self._insert(strip, (0, length), shapes, interval_s)
        strip.truth |= VENTRICULAR * (interval_s < 0.62)
        return strip

    def emulated(self, length: int) -> Track:
        return self._excerpt(self._pick("emulated"), length)

    def false_alarm(self, length: int) -> Track:
        return self._pick("false run").cut(ALARM_S[1] * RATE - length, length)

    def true_alarm(self, length: int) -> Track:
        early = self._random.integers(RATE // 2)
        return self._pick("true run").cut(ALARM_S[1] * RATE - length - early, length)

    def ventricular(self, length: int) -> Track:
        """Recorded VT or VF, and often its onset."""
        track = self._pick("ventricular")
        places = np.flatnonzero(track.truth[::RATE] == VENTRICULAR)
        if self._random.random() < 0.3:
            places = places[np.diff(places, prepend=-9) > 1]
        start = RATE * self._random.choice(places) - self._random.integers(length)
        return track.cut(int(np.clip(start, 0, len(track.samples) - length)), length)

    def _fibrillation(self, length: int) -> np.ndarray:
        """Thirty patients do not span VF: it may be slow or fast, and smooth or broken up."""
        random = self._random
        while random.random() < 0.75:
            if (strip := self.ventricular(length)).truth.max() == VENTRICULAR == strip.truth.min():
                return signal.detrend(strip.samples) / qrs_swing(strip)
        hz = spread(random, 2.4, 7)
        waves = noises.band(length, random, hz, random.uniform(0.1, 0.3))
        waves += random.uniform(0, 0.25) * waves**2
        return (
            noises.unit(waves + random.uniform(0, 3) * noises.oscillation(length, random, hz)) / 4
        )

    def _blank(self, strip: Track, seconds: float) -> tuple[int, int]:
        """Take out the beats of about so many seconds, and return the span that is left empty."""
        beats, length = strip.beats, len(strip.samples)
        last = self._random.integers(len(beats) // 6, len(beats) - 3)
        start = min(beats[last] + int(RATE * self._random.uniform(0.3, 0.45)), beats[last + 1] - 20)
        later = beats[beats > start + seconds * RATE + BEFORE]
        stop = later[0] - BEFORE if len(later) else length
        ends = strip.samples[[start, stop if len(later) else start]]
        hiss = noises.noise(length, self._random, self.half)[: stop - start]
        hiss = qrs_swing(strip) * spread(self._random, 0.001, 0.02) * (hiss - hiss[0])
        strip.samples[start:stop] = np.linspace(*ends, stop - start) + hiss
        strip.truth[start:stop] = BEATS
        strip.beats = beats[(beats < start) | (beats > stop)]
        return start, stop

    def _beat(self, track: Track, marks: np.ndarray) -> np.ndarray:
        mark = np.clip(self._random.choice(marks), BEFORE, len(track.samples) - AFTER)
        shape = track.samples[mark - BEFORE : mark + AFTER].astype(np.float64)
        shape -= np.linspace(shape[:8].mean(), shape[-8:].mean(), len(shape))
        return shape * signal.windows.tukey(len(shape), 0.2)

    def _ectopic_beat(self, swing: float) -> np.ndarray:
        donor = self._pick("ectopic")
        shape = self._beat(donor, donor.ectopic)
        return self._random.choice([-1, 1]) * swing / (np.ptp(shape) + 1e-9) * shape

    def _insert(
        self, strip: Track, span: tuple[int, int], shapes: list[np.ndarray], interval_s: float
    ) -> np.ndarray:
        """Fill a span with beats that drift between two shapes. Return their marks."""
        random = self._random
        jitter = random.choice([0.01, 0.04, 0.1]) * random.normal(size=150)
        marks = span[0] + 20 + np.cumsum(RATE * interval_s * np.exp(jitter)).astype(np.int64)
        marks -= int(RATE * min(interval_s, 0.6) * 0.9)
        marks = marks[marks < span[1] - RATE * random.uniform(0.15, 0.6)]
        places = np.arange(-BEFORE, AFTER, dtype=np.float64)
        # The T wave comes sooner at a high rate, but the QRS stays as wide.
        hurried = np.where(
            places > 20, 20 + (places - 20) * max(0.55 / interval_s, 1) ** 0.8, places
        )
        mixes = np.cumsum(random.normal(0, random.choice([0.02, 0.1, 0.3]), len(marks)))
        padded = np.pad(strip.samples, (BEFORE, AFTER))
        for mark, mix in zip(marks, mixes, strict=True):
            shape = (np.cos(mix) * shapes[0] + np.sin(mix) * shapes[-1]) * random.normal(1, 0.07)
            padded[mark : mark + BEFORE + AFTER] += np.interp(hurried, places, shape)
        strip.samples = padded[BEFORE:-AFTER]
        strip.beats = np.sort(np.append(strip.beats, marks))
        return marks

    def ventricular_run(self, length: int) -> Track:
        """One patient's ectopic beats in a row, from a couplet to lasting VT, in another's ECG."""
        random, strip = self._random, self._clean_heart(length)
        swing, interval_s = qrs_swing(strip) * spread(random, 0.5, 2.5), spread(random, 0.25, 0.56)
        span = self._blank(
            strip, interval_s * random.choice([1.5, 2, 3, 5, 5, 5, 6, 6, 7, 9, 14, 40])
        )
        shapes = [self._ectopic_beat(swing), self._ectopic_beat(0.7 * swing)]
        if len(marks := self._insert(strip, span, shapes, interval_s)) >= 4:
            mark_run(strip.truth, marks, sure=len(marks) >= 5)
        return strip

    def atrial_run(self, length: int) -> Track:
        """The patient's own beats, suddenly fast."""
        strip = self._clean_heart(length)
        shape = self._beat(strip, strip.beats)
        span = self._blank(strip, spread(self._random, 2, 30))
        self._insert(strip, span, [shape, 0 * shape], spread(self._random, 0.26, 0.55))
        return strip

    def escape_rhythm(self, length: int) -> Track:
        random, strip = self._random, self._clean_heart(length)
        shape = self._beat(strip, strip.beats)
        if random.random() < 0.7:
            shape = self._ectopic_beat(qrs_swing(strip) * spread(random, 0.25, 2))
        span = self._blank(strip, spread(random, 4, 40))
        self._add_atrial_waves(strip, span)
        self._insert(strip, span, [shape, 0 * shape], spread(random, 0.7, 3))
        return strip

    def fibrillation(self, length: int) -> Track:
        """From the first sample, or after another patient's beats."""
        waves = self._fibrillation(length)
        if self._random.random() < 0.3:
            return _whole(waves, VENTRICULAR)
        strip = self._clean_heart(length)
        swing = qrs_swing(strip) * spread(self._random, 0.3, 2)
        start, stop = self._blank(strip, spread(self._random, 3, 60))
        strip.samples[start:stop] += swing * waves[start:stop]
        strip.truth[start:stop] = VENTRICULAR
        return strip

    def standstill(self, length: int) -> Track:
        strip = self._clean_heart(length)
        span = self._blank(strip, spread(self._random, 3, 60))
        if self._random.random() < 0.3:
            size = qrs_swing(strip) * spread(self._random, 0.3, 4)
            strip.samples[span[0] :] += size * noises.spikes(length, self._random)[span[0] :]
        self._add_atrial_waves(strip, span)
        return strip

    def _add_atrial_waves(self, strip: Track, span: tuple[int, int]) -> None:
        random, length, swing = self._random, len(strip.samples), qrs_swing(strip)
        if (chance := random.random()) < 0.4:
            pulses = np.arange(length) % int(RATE * random.uniform(0.45, 1.1)) == 0
            waves = np.convolve(pulses, np.hanning(random.integers(22, 40)), "same")
            strip.samples[slice(*span)] += swing * random.normal(0, 0.12) * waves[slice(*span)]
        elif chance < 0.65:  # flutter or fibrillation, which were there between the beats too
            waves = noises.oscillation(length, random, random.uniform(4, 8))
            strip.samples += swing * spread(random, 0.01, 0.07) * waves

    def not_ecg(self, length: int) -> Track:
        if self._random.random() < 0.15:
            return _whole(noises.brain_waves(length, self._random), NOT_ECG | NOISE)
        return self._excerpt(self._pick("cinc2015-other"), length)

    def no_heart(self, length: int) -> Track:
        random = self._random
        samples = noises.noise(length, random, self.half)
        if (chance := random.random()) < 0.1:  # hum that a slow converter has folded down
            tone = np.sin(2 * np.pi * random.uniform(8.5, 30) / RATE * np.arange(length))
            return _whole(tone + spread(random, 0.01, 0.5) * samples, NOISE | NOT_ECG)
        if chance < 0.2:
            samples = noises.spikes(length, random) + spread(random, 0.001, 0.03) * samples
        return _whole(samples, NOISE | STANDSTILL)

    def artefact(self, length: int) -> np.ndarray:
        """Real noise from intensive care, with what is left of the ECG under it."""
        while True:
            track = self._pick("cinc2015")
            places = np.flatnonzero(track.truth[:-length:RATE] == NOISE)
            if len(places):
                start = RATE * self._random.choice(places)
                return noises.unit(track.samples[start : start + length].astype(np.float64))

    def small_animal(self, length: int) -> Track:
        strip = self._clean_heart(length)
        speed = spread(self._random, 325, 700) / 60 * np.median(np.diff(strip.beats)) / RATE
        cycle = strip.samples[strip.beats[0] : strip.beats[-1]]
        places = np.arange(4 * length) * speed / 4
        samples = np.interp(places, np.arange(len(cycle)), cycle, period=len(cycle))
        return _whole(samples.reshape(-1, 4).mean(axis=1), TOO_FAST)
