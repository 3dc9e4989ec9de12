"""The labelled recordings that the rhythm analysis is trained and scored on."""

from dataclasses import dataclass, field, replace
from functools import cache
from itertools import groupby

import numpy as np

from benchmarks.reference import DATA
from monitor.core.recording import Recording
from monitor.core.samples import Block, Lead, SignalInfo
from monitor.formats import read_recording

# The classes of ANSI/AAMI EC57, with paced beats as N. Ventricular fusion and unknown have none.
BEAT_CLASSES = {
    **dict.fromkeys("NLRBej/f", "N"),
    **dict.fromkeys("VEr", "V"),
    **dict.fromkeys("AaJSn", "S"),
}

# P, Q, R, S and T: height in mV, time from the R peak and width in ms.
WAVES = ((0.1, -160, 20), (-0.1, -30, 10), (1, 0, 11), (-0.2, 30, 10), (0.25, 220, 40))


@dataclass(frozen=True)
class Labelled:
    """A signal in mV. Its labels are in samples."""

    name: str
    samples: np.ndarray
    sample_rate: float
    beats: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    classes: np.ndarray = field(default_factory=lambda: np.zeros(0, "U1"))
    """N, V, S, or ? for a beat of none of these."""
    rhythms: tuple[tuple[str, int, int], ...] = ()
    """Each rhythm's MIT-BIH name, start and stop."""

    def first(self, length: int) -> "Labelled":
        kept = self.beats < length
        beats, classes = self.beats[kept], self.classes[kept]
        return replace(self, samples=self.samples[:length], beats=beats, classes=classes)

    def recording(self) -> Recording:
        """The signal alone."""
        info = SignalInfo(name=self.name, sample_rate=self.sample_rate, leads=(Lead(unit="mV"),))
        return Recording.holding(info, Block.of(self.samples))

    def during(self, *names: str) -> np.ndarray:
        """For each sample, whether it lies in one of these rhythms."""
        inside = np.zeros(len(self.samples), np.bool_)
        for name, start, stop in self.rhythms:
            inside[start:stop] |= name in names
        return inside


@cache
def labelled(folder: str, name: str, lead: int = 0) -> Labelled:
    recording = read_recording(DATA / folder / f"{name}.hea", channel=lead)
    rate = recording.sample_rate
    beats = [label for label in recording.annotations if label.is_beat]
    changes = [label for label in recording.annotations if label.note.startswith("(")]
    starts = [0, *(label.index for label in changes)]
    kinds = ["N", *(label.note.strip("(\0") for label in changes)]
    return Labelled(
        name,
        recording.samples,
        rate,
        np.array([label.index for label in beats], np.int64),
        np.array([BEAT_CLASSES.get(label.symbol, "?") for label in beats]),
        tuple(zip(kinds, starts, [*starts[1:], recording.length], strict=True)),
    )


@cache
def diagnoses() -> dict[str, str]:
    """For each strip of cinc2017: N normal, A atrial fibrillation, O other, or ~ too noisy."""
    lines = (DATA / "cinc2017" / "REFERENCE-v3.csv").read_text().split()
    return dict(line.split(",") for line in lines)


def beat_times(name: str) -> tuple[np.ndarray, np.ndarray]:
    """An AFDB record's beat times in seconds, and whether each is in atrial fibrillation."""
    times_s, flags = np.loadtxt(DATA / "af" / f"{name}.csv", delimiter=",", skiprows=1).T
    return times_s, flags.astype(np.bool_)


def drawn(times_s: np.ndarray, sample_rate: float, duration_s: float) -> np.ndarray:
    """A signal in mV with the same plain beat at each of these times."""
    reach = np.arange(round(-0.25 * sample_rate), round(0.4 * sample_rate))
    near = np.round(times_s[:, None] * sample_rate).astype(np.int64) + reach
    after_ms = 1000 * (near / sample_rate - times_s[:, None])
    waves = sum(mv * np.exp(-(((after_ms - at) / width) ** 2) / 2) for mv, at, width in WAVES)
    length = round(duration_s * sample_rate)
    return np.bincount(near.clip(0).ravel(), waves.ravel(), length)[:length]


def rendered(name: str) -> Labelled:
    """An AFDB record, which is only beat times, as a signal."""
    times_s, fibrillating = beat_times(name)
    rate, times_s = 125.0, times_s - times_s[0] + 0.5
    samples = drawn(times_s, rate, times_s[-1] + 1)
    beats = np.round(times_s * rate).astype(np.int64)
    edges = np.flatnonzero(np.diff(fibrillating, prepend=False, append=False))
    spans = np.append(beats, len(samples))[edges].reshape(-1, 2).tolist()
    rhythms = tuple(("AFIB", start, stop) for start, stop in spans)
    return Labelled(name, samples, rate, beats, np.full(len(beats), "?"), rhythms)


def all_leads(folder: str, name: str) -> Recording:
    """A record with every channel, each to be analysed whatever its name says."""
    recording = read_recording(DATA / folder / f"{name}.hea")
    leads = tuple(replace(lead, is_ecg=True) for lead in recording.info.leads)
    return replace(recording, info=replace(recording.info, name=name, leads=leads))


def is_true_alarm(name: str) -> bool:
    """The experts' verdict on the bedside alarm of a `cinc2015` record."""
    return "True alarm" in (DATA / "cinc2015" / f"{name}.hea").read_text()


def expert_rhythms(recording: Recording) -> list[tuple[str, int, int]]:
    """Each rhythm's name, start and stop. Brackets are VF, and a rhythm goes on through noise."""
    changes = [(0, "N")]
    for label in recording.annotations:
        if label.symbol in ("[", "]"):
            changes.append((label.index, "VF" if label.symbol == "[" else "after VF"))
        elif label.note.startswith("(") and not label.note.startswith("(NOISE"):
            changes.append((label.index, label.note.strip("(\0")))
    changes = [next(same) for _, same in groupby(changes, key=lambda change: change[1])]
    stops = [*(start for start, _ in changes[1:]), recording.length]
    return [(name, start, stop) for (start, name), stop in zip(changes, stops, strict=True)]


def unacceptable_names() -> list[str]:
    """The `cinc2011` records that the challenge's graders would not accept."""
    return (DATA / "cinc2011" / "RECORDS-unacceptable").read_text().split()
