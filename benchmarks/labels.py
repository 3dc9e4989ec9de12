"""Beat labels and irregular rhythm, on patients whom the networks never saw.

    python -m benchmarks.labels [--shipped]

Each record goes through the whole analysis with default settings, but with only that member of
each network which was trained without it. `--shipped` uses every member, as the product does.
"""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from benchmarks.alarms import Figures, Trial
from benchmarks.reference import DATA, names
from benchmarks.reference import beats as detector_data
from benchmarks.reference.rhythms import Labelled, diagnoses, labelled, rendered
from benchmarks.rhythm_scores import Agreement, Findings, active, label_score
from monitor.analysis.events import AlarmKind
from monitor.core.recording import Recording
from monitor.formats import read_recording
from monitor.offline.scoring import Score

Result = tuple[Labelled, Findings]
SLOW_BPM = 60


def _findings(folder: str, recording: Recording, shipped: bool) -> Findings:
    summary = Trial(held_out=not shipped).analyze(folder, recording)
    beats = summary.beats()
    return Findings(beats.indexes, beats.labels, beats.bpm, summary.alarms)


def from_files(
    folder: str, chosen: Iterable[str] = (), *, channel: int | None = None, shipped: bool = False
) -> Iterator[Result]:
    """The chosen records of a set, or else all. With no `channel`, every lead is used."""
    for name in chosen or names(folder):
        recording = read_recording(DATA / folder / f"{name}.hea", channel=channel)
        recording = replace(recording, info=replace(recording.info, name=name))
        yield labelled(folder, name), _findings(folder, recording, shipped)
        labelled.cache_clear()


def from_strips(
    folder: str, strips: Iterable[Labelled], *, shipped: bool = False
) -> Iterator[Result]:
    for strip in strips:
        yield strip, _findings(folder, strip.recording(), shipped)


def label_figures(results: Iterable[Result]) -> Figures:
    scores = {"V": Score(), "S": Score()}
    for strip, found in results:
        for label in scores:
            scores[label] += label_score(strip, found, label)
    return {f"{label} F1": score.f1_percent for label, score in scores.items()}


def strip_figures(results: Iterable[Result]) -> Figures:
    """Of cinc2017: a strip counts as irregular if that is raised anywhere in it."""
    rows = [
        (
            diagnoses()[strip.name] == "A",
            any(alarm.kind is AlarmKind.IRREGULAR for alarm in found.alarms),
            len(found.marks) * 60 * strip.sample_rate / len(strip.samples) < SLOW_BPM,
        )
        for strip, found in results
        if diagnoses()[strip.name] != "~"
    ]
    true, said, slow = np.array(rows).T
    return _irregular(Agreement.of(true, said)) | {
        f"irregular sensitivity under {SLOW_BPM} bpm": 100 * said[true & slow].mean()
    }


def episode_figures(results: Iterable[Result]) -> Figures:
    """By beat, and by time. Atrial flutter may be regular or not, and is left out."""
    by_beat, by_time = [], []
    for strip, found in results:
        true, scored = strip.during("AFIB"), ~strip.during("AFL")
        said = active(found.alarms, len(true), AlarmKind.IRREGULAR)
        beats = strip.beats[scored[strip.beats]]
        by_beat.append(Agreement.of(true[beats], said[beats]))
        by_time.append(Agreement.of(true[scored], said[scored]))
    right = {"irregular right, of the time": Agreement.total(by_time).right_percent}
    return _irregular(Agreement.total(by_beat)) | right


def _irregular(agreement: Agreement) -> Figures:
    return {
        "irregular sensitivity": agreement.sensitivity_percent,
        "irregular specificity": agreement.specificity_percent,
    }


def in_motion(snr_db: float) -> Iterator[Labelled]:
    """The detector's sets with electrode motion, with the labels of the clean records."""
    for case in detector_data.noise_stress(detector_data.WHOLE, "em", snr_db):
        clean = labelled("mitdb", case.name).first(len(case.samples))
        yield Labelled(case.name, case.samples, 360, clean.beats, clean.classes, clean.rhythms)


def figures(*, shipped: bool = False) -> Iterator[tuple[str, Figures]]:
    """Each set's name and figures, in percent."""
    yield "svdb", label_figures(from_files("svdb", shipped=shipped))
    yield "cinc2017", strip_figures(from_files("cinc2017", shipped=shipped))
    mitdb = list(from_files("mitdb", shipped=shipped))
    yield "mitdb", label_figures(mitdb) | episode_figures(mitdb)
    for folder in ("svdb", "mitdb"):
        yield f"{folder}, first lead", label_figures(from_files(folder, channel=0, shipped=shipped))
    for snr_db in (6, 0):
        yield f"em{snr_db}", label_figures(from_strips("mitdb", in_motion(snr_db), shipped=shipped))
    yield "wearable", episode_figures(from_files("af", shipped=shipped))
    drawn = (rendered(name) for name in names("af", ".csv"))
    yield "afdb, drawn", episode_figures(from_strips("af", drawn, shipped=shipped))


if __name__ == "__main__":
    for title, row in figures(shipped="--shipped" in sys.argv):
        for name, percent in row.items():
            print(f"{title:20}{name:38}{percent:5.1f}", flush=True)
