"""The labelled signals that the detector is trained and scored on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

import numpy as np
from scipy import signal

from benchmarks.reference import DATA, ludb, names, patient_of
from monitor.formats import read_recording
from monitor.offline.scoring import TOLERANCE_S, Comparison, Span, compare, labelled_beats

NOISY_RECORDS = ("100", "103", "118", "119", "201", "208", "212", "221", "231", "234")
NOISY_LENGTH = 600 * 360
NOISE_ROTATION = 60_000
STRIP_RATE = 500.0
STRIP_RAIL_MV = 5.5


@dataclass(frozen=True)
class Case:
    """A signal and its beats. Nothing in the `unscored` spans counts."""

    name: str
    samples: np.ndarray
    sample_rate: float
    beats: np.ndarray
    unscored: tuple[Span, ...] = ()

    def cut(self, start: int, stop: int) -> "Case":
        beats = self.beats[slice(*np.searchsorted(self.beats, (start, stop)))] - start
        spans = tuple((max(a - start, 0), b - start) for a, b in self.unscored if b > start)
        return Case(self.name, self.samples[start:stop], self.sample_rate, beats, spans)

    def resampled(self, sample_rate: float) -> "Case":
        ratio = Fraction(sample_rate / self.sample_rate).limit_denominator(200)
        samples = signal.resample_poly(self.samples, *ratio.as_integer_ratio(), padtype="line")
        beats = np.round(self.beats * float(ratio)).astype(np.int64)
        spans = tuple((round(a * ratio), round(b * ratio)) for a, b in self.unscored)
        return Case(self.name, samples, sample_rate, beats, spans)

    def compared_with(self, marks: np.ndarray) -> Comparison:
        return compare(self.beats, marks, self.sample_rate, self.unscored)

    @property
    def qrs_size(self) -> float:
        """The median peak-to-peak swing within 50 ms of a beat."""
        reach = round(0.05 * self.sample_rate)
        around = (self.beats[:, None] + np.arange(-reach, reach + 1)).clip(0, len(self.samples) - 1)
        return float(np.median(np.ptp(self.samples[around], axis=1)))


@dataclass(frozen=True)
class Part:
    """All the data, or one `half` (0 or 1) of the patients and of each noise recording."""

    half: int | None = None

    def names(self, folder: str) -> list[str]:
        every = names(folder)
        patients = sorted(set(map(patient_of, every)))
        return [name for name in every if self.half in (None, patients.index(patient_of(name)) % 2)]

    def noise(self, kind: str) -> Case:
        whole = record("noise", kind)
        length = len(whole.samples) // 2
        return (
            whole if self.half is None else whole.cut(self.half * length, (self.half + 1) * length)
        )


WHOLE = Part()


@cache
def record(folder: str, name: str, lead: int = 0) -> Case:
    recording = read_recording(DATA / folder / f"{name}.hea", channel=lead)
    beats = labelled_beats(recording.annotations)
    return Case(name, recording.samples, recording.sample_rate, beats, recording.unscored)


def resting_leads(name: str) -> list[Case]:
    """The twelve leads of an LUDB record. Its ends have no labels, and are not scored."""
    beats = ludb.strip(int(name), "ii").beats[:, ludb.R].astype(np.int64)
    margin = round(TOLERANCE_S * ludb.RATE)
    ends = (0, beats[0] - margin), (beats[-1] + margin, 1 << 30)
    return [
        Case(f"ludb{name}", samples, ludb.RATE, beats, ends)
        for samples in ludb.leads(int(name)).values()
    ]


def with_noise(case: Case, noise: np.ndarray, snr_db: float) -> Case:
    """S is the QRS's size squared over 8, and N the noise's mean variance in one-second blocks."""
    second = round(case.sample_rate)
    variance = noise[: len(noise) // second * second].reshape(-1, second).var(axis=1).mean()
    scale = np.sqrt(case.qrs_size**2 / 8 / variance / 10 ** (snr_db / 10))
    return replace(case, samples=case.samples + scale * (noise - noise.mean()))


def mitdb(part: Part, lead: int) -> Iterator[Case]:
    return (record("mitdb", name, lead) for name in part.names("mitdb"))


def noise_stress(part: Part, kind: str, snr_db: float) -> Iterator[Case]:
    for place, name in enumerate(NOISY_RECORDS):
        if name in part.names("mitdb"):
            noise = np.roll(part.noise(kind).samples, -NOISE_ROTATION * place)[:NOISY_LENGTH]
            yield with_noise(record("mitdb", name).cut(0, NOISY_LENGTH), noise, snr_db)


def ten_bit_mitdb(part: Part) -> Iterator[Case]:
    """Lead 0 at 500 Hz, in 1024 steps over the 10 mV that the database spans."""
    for case in mitdb(part, 0):
        case = case.resampled(500.0)
        yield replace(case, samples=np.round(case.samples * 102.4).clip(-512, 511))


def wearable(part: Part) -> Iterator[Case]:
    return (record("af", name, lead) for name in part.names("af") for lead in (0, 1))


def resting(part: Part) -> Iterator[Case]:
    return (lead for name in part.names("ludb") for lead in resting_leads(name))


def handheld(part: Part) -> Iterator[Case]:
    """Ten-second strips as dry electrodes might give them, made from cleaner recordings.

    Each has 50 Hz hum and all three recorded noises, and half of them begin at a rail.
    """
    random = np.random.default_rng(0)
    noises = [part.noise(kind).resampled(STRIP_RATE).samples for kind in ("em", "ma", "bw")]
    hearts = [lead for name in part.names("ludb") for lead in resting_leads(name)[:2]]
    for whole in (*mitdb(part, 0), *wearable(part)):
        length = round(10 * whole.sample_rate)
        starts = random.integers(len(whole.samples) - length, size=6)
        hearts += [whole.cut(start, start + length).resampled(STRIP_RATE) for start in starts]
    for case in (heart for heart in hearts if len(heart.beats)):
        time_s = np.arange(len(case.samples)) / STRIP_RATE
        samples = (case.samples - np.median(case.samples)) / case.qrs_size
        case = replace(case, samples=samples.copy())
        for noise in noises:
            start = random.integers(len(noise) - len(time_s))
            noisy = with_noise(case, noise[start : start + len(time_s)], random.uniform(3, 20))
            samples += noisy.samples - case.samples
        samples += random.uniform(0, 0.5) * np.sin(2 * np.pi * 50 * time_s)
        if random.random() < 0.5:
            samples += random.choice([-30, 30]) * np.exp(-time_s / random.uniform(0.1, 1))
        railed = np.flatnonzero(np.abs(samples) >= STRIP_RAIL_MV)
        masked = ((0, int(railed[-1]) + 25),) if len(railed) else ()
        samples = samples.clip(-STRIP_RAIL_MV, STRIP_RAIL_MV)
        yield replace(case, samples=samples, unscored=case.unscored + masked)


SETS: dict[str, Callable[[Part], Iterator[Case]]] = {
    "mitdb, lead 0": lambda part: mitdb(part, 0),
    "mitdb, lead 1": lambda part: mitdb(part, 1),
    "em6": lambda part: noise_stress(part, "em", 6),
    "em0": lambda part: noise_stress(part, "em", 0),
    "ma6": lambda part: noise_stress(part, "ma", 6),
    "mitdb, 500 Hz, 10 bits": ten_bit_mitdb,
    "ludb, 12 leads": resting,
    "wearable": wearable,
    "handheld strips": handheld,
}
