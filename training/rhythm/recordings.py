"""The reference recordings as strips.

Three sets have every beat labelled by their makers. The others have only a diagnosis or an alarm's
verdict. There the detector's beats are model-labelled: the diagnosis and each beat's likeness to
the record's median beat say what it may be, and a beat that is unclear may be anything.
"""

from collections.abc import Iterator

import numpy as np
from scipy import signal

from benchmarks.reference import DATA, ludb, names
from benchmarks.reference.rhythms import diagnoses, is_true_alarm, labelled
from monitor.detection.adaptive import detect_beats
from training.rhythm.strip import ANY, UNKNOWN, Strip

VENTRICULAR_RHYTHMS = ("VT", "VF", "VFIB", "VFL")
MAX_VT_INTERVAL_S = 0.6
ALARM_S, ALARM_SPAN_S = 300, 16


def _signals(folder: str, name: str, leads: int) -> tuple[np.ndarray, float]:
    each = [labelled(folder, name, lead) for lead in range(leads)]
    labelled.cache_clear()
    return np.nan_to_num(np.column_stack([lead.samples for lead in each])), each[0].sample_rate


def fully_labelled(folder: str) -> Iterator[Strip]:
    for name in names(folder):
        first = labelled(folder, name)
        signals, rate = _signals(folder, name, 2)
        flutter = first.during("VFL")
        peaks = detect_beats(signals[:, 0], rate) if flutter.any() else first.beats[:0]
        beats = np.append(first.beats, peaks[flutter[peaks]])
        classes = np.where(first.classes == "?", "NVS", first.classes)
        if np.mean(classes == "S") > 0.5:  # to the monitor, the usual beat is normal
            classes = np.where(classes == "S", "NS", classes)
        classes = np.append(classes, ["Vx"] * (len(beats) - len(classes)))
        order = np.argsort(beats)
        beats, classes = beats[order], classes[order]
        unknown = first.during("AFL", "VFL")[beats] | (folder == "svdb")
        fibrillating = np.where(unknown, UNKNOWN, first.during("AFIB")[beats])
        yield Strip.of(name, signals, rate, beats, classes, fibrillating)


def handheld() -> Iterator[Strip]:
    """The strips of cinc2017: what a usual beat, an unusual one and the atria may be."""
    known = {
        "N": ("N", "Nx", 0),
        "A": ("N", "NVx", 1),
        "O": ("NS", ANY, 0),
        "~": ("NSx", "NSx", UNKNOWN),
    }
    for name, diagnosis in diagnoses().items():
        signals, rate = _signals("cinc2017", name, 1)
        if len(beats := detect_beats(signals[:, 0], rate)) > 3:
            usual, unusual, fibrillating = known[diagnosis]
            alike = _likeness(signals, rate, beats) > 0.85
            classes = np.where(alike, np.where(_even(beats), usual[0], usual), unusual)
            classes = np.where(diagnosis == "~", usual, classes)
            yield Strip.of(name, signals, rate, beats, classes, fibrillating)


def intensive_care() -> Iterator[Strip]:
    """The last two minutes before each alarm of cinc2015."""
    for name in names("cinc2015"):
        true = is_true_alarm(name)
        signals, rate = _signals("cinc2015", name, 2)
        signals = signals[int((ALARM_S - 120) * rate) : int(ALARM_S * rate)]
        if len(beats := detect_beats(signals[:, 0], rate)) < 20:
            continue
        likeness = _likeness(signals, rate, beats)
        last = beats > len(signals) - ALARM_SPAN_S * rate
        classes = np.where(likeness > 0.93, np.where(_even(beats), "N", "NS"), ANY)
        if name[0] in "vf" and true:
            run = _in_fast_run(beats, rate, likeness < 0.8)
            classes = np.where(last & run, "V" if name[0] == "v" else "Vx", classes)
            classes = np.where(_in_fast_run(beats, rate, likeness > 0.93), ANY, classes)
        elif name[0] in "vf":
            classes = np.where(last & _in_fast_run(beats, rate, classes == ANY), "NSx", classes)
        yield Strip.of(name, signals, rate, beats, classes, UNKNOWN)


def ventricular_onsets() -> Iterator[Strip]:
    """From 40 s before to 25 s after the start of each VT or VF in vfdb."""
    for name in names("vfdb"):
        first = labelled("vfdb", name)
        signals, rate = _signals("vfdb", name, 2)
        inside, tachycardia = first.during(*VENTRICULAR_RHYTHMS), first.during("VT")
        stop = 0
        for onset in np.flatnonzero(inside[1:] & ~inside[:-1]):
            start = onset - int(40 * rate)
            if onset < stop or start < 0 or inside[start:onset].mean() > 0.3:
                continue
            stop = onset + int(25 * rate)
            part = signals[start:stop]
            beats = detect_beats(part[:, 0], rate)
            during = inside[start + beats]
            if (~during).sum() < 10:
                continue
            likeness = _likeness(part, rate, beats, ~during)
            classes = np.where(~during & (likeness > 0.93), "NS", ANY)
            foreign = np.where(tachycardia[start + beats], "V", "Vx")
            classes = np.where(
                _in_fast_run(beats, rate, during & (likeness < 0.85)), foreign, classes
            )
            yield Strip.of(name, part, rate, beats, classes, UNKNOWN)


def resting() -> Iterator[Strip]:
    """The records of LUDB and PTB-XL that have no ectopic beats, with all of their leads."""
    for name in names("ludb"):
        header = (ludb.folder() / f"{name}.hea").read_text().lower()
        if "extrasystol" not in header:
            beats = ludb.strip(int(name), "ii").beats[:, ludb.R].astype(np.int64)
            signals = np.column_stack(list(ludb.leads(int(name)).values()))
            fibrillating = UNKNOWN if "flutter" in header else "fibrillation" in header
            strip = Strip.of(f"ludb{name}", signals, ludb.RATE, beats, "N", fibrillating)
            yield strip.cut(beats[0] - 150, beats[-1] + 170)  # the ends have no labels
    for line in (DATA / "ptbxl" / "ptbxl_database.csv").read_text().splitlines()[1:]:
        name = f"{int(line.partition(',')[0]):05}_hr"
        if not any(code in line for code in ("'PVC'", "'PAC'", "'AFLT'", "'AFIB'", "'SVARR'")):
            signals, rate = _signals("ptbxl", name, 4)
            beats = detect_beats(signals[:, 1], rate)
            classes = np.where(_likeness(signals, rate, beats) > 0.9, "N", ANY)
            yield Strip.of(name, signals, rate, beats, classes, 0)


def _likeness(
    signals: np.ndarray, rate: float, beats: np.ndarray, usual: np.ndarray | slice = slice(None)
) -> np.ndarray:
    """Each beat's correlation with the median of the `usual` ones, as a mean over the leads."""
    band = signal.butter(1, (1, 30), "band", fs=rate, output="sos")
    signals = signal.sosfiltfilt(band, signals, axis=0)
    reach = np.arange(-int(0.1 * rate), int(0.12 * rate))

    def shapes(shift_s: float) -> np.ndarray:
        cut = signals[(beats[:, None] + reach + int(shift_s * rate)).clip(0, len(signals) - 1)]
        cut = cut - cut.mean(axis=1, keepdims=True)
        return cut / (np.linalg.norm(cut, axis=1, keepdims=True) + 1e-12)

    median = np.median(shapes(0)[usual], axis=0)
    median /= np.linalg.norm(median, axis=0) + 1e-12
    shifted = [(shapes(each) * median).sum(1).mean(1) for each in np.arange(-0.056, 0.06, 0.008)]
    return np.max(shifted, axis=0)


def _even(beats: np.ndarray) -> np.ndarray:
    """Whether the intervals on both sides of each beat, and the one before, are alike."""
    steps = np.abs(np.diff(np.log(np.diff(beats)))) < 0.06
    steps = np.pad(steps, 1, "edge")
    return steps & np.roll(steps, 1)


def _in_fast_run(beats: np.ndarray, rate: float, chosen: np.ndarray) -> np.ndarray:
    """The chosen beats that come three or more in a row at over 100 bpm."""
    fast = chosen[1:] & chosen[:-1] & (np.diff(beats) < MAX_VT_INTERVAL_S * rate)
    return np.convolve(fast[1:] & fast[:-1], np.ones(3)) > 0
