"""The recordings that the waveform network learns from, with what each sample may hold.

Most labels are partial: a false bedside alarm only says that there was no VT. So the truth of a
sample is a set of contents, one bit each, and the network may give any of them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from scipy import ndimage, signal

from benchmarks.quality_folds import half_of
from benchmarks.reference import names
from benchmarks.reference.rhythms import all_leads, expert_rhythms, is_true_alarm
from monitor.analysis.quality.waveform import Content
from monitor.core.recording import Recording
from monitor.detection.adaptive import Engine
from monitor.detection.network import trained_weights

RATE = 250
BEATS, VENTRICULAR, STANDSTILL, NOISE, NOT_ECG, TOO_FAST = (1 << content for content in Content)
ANY_ECG = BEATS | VENTRICULAR | STANDSTILL | NOISE
ALARM_S = (284, 300)
SURE_BELIEF = 950  # in thousandths

# Where the run lies in the true VT and VF alarms of cinc2015, in seconds. These are model-labelled
# from plots; the records in which no run could be made out are left unlabelled.
# fmt: off
RUNS_S = {
    "f450s": (288.5, 300), "v206s": (286.9, 290.4), "v221l": (293.3, 295.2),
    "v253l": (291.4, 293.5), "v254s": (289, 291.5), "v255l": (291.7, 295.7),
    "v275l": (292.1, 294.9), "v404s": (296.4, 298.3), "v448s": (293.9, 299.4),
    "v471l": (297.6, 300), "v607l": (294.6, 297.9), "v625l": (295.6, 297.9),
    "v626s": (296.4, 300), "v628s": (295.6, 297.9), "v630s": (296.5, 299.5),
    "v632s": (297.1, 299.3), "v635l": (296.6, 300), "v636s": (297.5, 300),
    "v646s": (297, 299.7), "v648s": (298.3, 300), "v696s": (296.7, 299.2),
    "v803l": (290.8, 294.9), "v806s": (295.5, 297.5), "v815l": (284, 300),
    "v818s": (297.3, 300), "v828s": (294.7, 299.3), "v831l": (289.9, 293.3),
    "v836s": (295.6, 300), "v837l": (296.5, 299.6), "v842s": (295.7, 299.4),
    "v844s": (297.1, 300),
}
# fmt: on


@dataclass
class Track:
    """One lead at `RATE`. `beats` are sure wherever the truth is BEATS alone."""

    samples: np.ndarray
    truth: np.ndarray
    beats: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    ectopic: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))
    """The ventricular beats that have no other beat near them."""
    kind: str = ""
    name: str = ""
    half: int | None = None

    def cut(self, start: int, length: int) -> "Track":
        beats = self.beats[(self.beats >= start) & (self.beats < start + length)] - start
        span = slice(start, start + length)
        return Track(self.samples[span].astype(np.float64), self.truth[span].copy(), beats)


def tracks() -> Iterator[Track]:
    readers = {
        "mitdb": _beat_labelled,
        "svdb": _beat_labelled,
        "vfdb": _rhythm_labelled,
        "vf": _rhythm_labelled,
        "cudb-labelled": _rhythm_labelled,
        "cinc2015": _bedside,
        "cinc2015-other": _not_ecg,
        "cinc2017": _unlabelled,
        "ptbxl": _unlabelled,
    }
    for folder, reader in readers.items():
        for name in names(folder):
            recording = all_leads(folder, name)
            for samples in at_rate(recording).T:
                if np.ptp(samples) > 0:
                    track = reader(recording, samples.astype(np.float32))
                    track.kind, track.name, track.half = folder, name, half_of(folder, name)
                    yield track


def at_rate(recording: Recording) -> np.ndarray:
    """Every lead at `RATE`, with its gaps bridged."""
    signals = recording.signals.copy()
    for lead in signals.T:
        known = np.flatnonzero(~np.isnan(lead))
        lead[:] = np.interp(np.arange(len(lead)), known, lead[known]) if len(known) else 0
    ratio = Fraction(RATE / recording.sample_rate).limit_denominator(500)
    return signal.resample_poly(signals, *ratio.as_integer_ratio(), padtype="line")


def _unlabelled(_: Recording, samples: np.ndarray) -> Track:
    """An ECG with no VT in it. It is taken as readable where the detector is sure of every beat."""
    engine = Engine(RATE, trained_weights())
    beats, _, beliefs = np.vstack([engine.process(samples), engine.flush()]).T
    truth = np.full(len(samples), BEATS | NOISE | STANDSTILL, np.uint8)
    sure = ndimage.minimum_filter1d(beliefs, 3) > SURE_BELIEF if len(beats) else beats
    for number in np.flatnonzero(sure[:-1] & sure[1:] & (np.diff(beats) < 2 * RATE)):
        truth[beats[number] if number else 0 : beats[number + 1]] = BEATS
    return Track(samples, truth, beats)


def _beat_labelled(recording: Recording, samples: np.ndarray) -> Track:
    scale = RATE / recording.sample_rate
    labels = [label for label in recording.annotations if label.is_beat]
    beats = np.array([round(label.index * scale) for label in labels])
    ventricular = np.array([label.symbol in "VF" for label in labels])
    truth = _unlabelled(recording, samples).truth & (BEATS | NOISE)
    quick = np.append(False, np.diff(beats) < 0.62 * RATE)
    edges = np.flatnonzero(np.diff(ventricular, prepend=False, append=False)).reshape(-1, 2)
    for first, stop in edges[np.diff(edges)[:, 0] >= 4]:
        sure = stop - first >= 5 and quick[first + 1 : stop].all()
        if quick[first + 1 : stop].mean() > 0.3:
            mark_run(truth, beats[first:stop], sure=sure)
    for start, stop in recording.unscored:
        truth[int(start * scale) : int(stop * scale)] = VENTRICULAR
    gaps = np.diff(beats, prepend=0, append=beats[-1]) / RATE
    alone = np.array([label.symbol == "V" for label in labels])
    alone &= (gaps[:-1] > 0.42) & (gaps[1:] > 0.7) & (truth[beats.clip(0, len(truth) - 1)] == BEATS)
    return Track(samples, truth, beats, beats[alone])


def mark_run(truth: np.ndarray, beats: np.ndarray, *, sure: bool) -> None:
    """Mark ventricular beats, so that the run need not be known before its fifth."""
    start, stop = max(beats[0] - RATE // 10, 0), beats[-1] + RATE // 4
    truth[start:stop] = BEATS | VENTRICULAR
    if sure:
        truth[max(beats[4] - RATE, start) : stop] = VENTRICULAR


def _rhythm_labelled(recording: Recording, samples: np.ndarray) -> Track:
    track, name = _unlabelled(recording, samples), recording.info.name
    for rhythm, start, stop in expert_rhythms(recording):
        if rhythm in ("VT", "VF", "VFL", "VFIB"):
            track.truth[max(start - 4 * RATE, 0) : start] |= VENTRICULAR
            track.truth[start:stop] = VENTRICULAR if stop - start > 3 * RATE else ANY_ECG
            if name == "420":  # the label outlasts the rhythm
                track.truth[1720 * RATE :] = ANY_ECG
        elif rhythm == "ASYS":
            track.truth[start:stop] = STANDSTILL | NOISE | BEATS
        elif rhythm in ("HGEA", "VER", "SVTA") or name == "610":
            track.truth[start:stop] |= VENTRICULAR
        elif name.startswith("cu"):  # most VT is not labelled, and it comes near the VF
            near = start if rhythm == "after VF" else max(stop - 20 * RATE, 0)
            track.truth[near:stop] |= VENTRICULAR
    track.truth[(track.truth == VENTRICULAR) & _is_huge(samples, track.truth, VENTRICULAR)] |= NOISE
    return track


def _bedside(recording: Recording, samples: np.ndarray) -> Track:
    start, stop = (RATE * time_s for time_s in ALARM_S)
    track, name = _unlabelled(recording, samples[:stop]), recording.info.name
    if name[0] in "vf" and is_true_alarm(name):
        track.truth |= VENTRICULAR
        if name in RUNS_S:
            track.truth[slice(*(int(RATE * time_s) for time_s in RUNS_S[name]))] = VENTRICULAR
    elif name[0] == "t":  # a true high rate may be VT
        track.truth[start - 5 * RATE :] |= VENTRICULAR
    elif not is_true_alarm(name):
        track.truth[(track.truth != BEATS) & _is_huge(track.samples, track.truth, BEATS)] = NOISE
    return track


def _is_huge(samples: np.ndarray, truth: np.ndarray, usual: int) -> np.ndarray:
    """Where the signal swings three times as far as it does under the `usual` content."""
    swings = ndimage.maximum_filter1d(samples, RATE) - ndimage.minimum_filter1d(samples, RATE)
    known = swings[truth == usual]
    return swings > (3 * np.percentile(known[::25], 75) if len(known) else np.inf)


def _not_ecg(_: Recording, samples: np.ndarray) -> Track:
    """Where its sensor is off, it is only a baseline."""
    swings = ndimage.maximum_filter1d(samples, 2 * RATE) - ndimage.minimum_filter1d(
        samples, 2 * RATE
    )
    idle = swings <= 0.05 * np.percentile(swings, 90)
    return Track(samples, np.where(idle, NOT_ECG | NOISE | STANDSTILL, NOT_ECG).astype(np.uint8))
