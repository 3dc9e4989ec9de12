"""Scoring labels, alarms and the displayed rate against a recording's own labels."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from benchmarks.reference.rhythms import Labelled
from monitor.analysis.events import AlarmKind
from monitor.analysis.summary import Episode
from monitor.offline.scoring import TOLERANCE_S, Score, match_beats

VENTRICULAR = (AlarmKind.VF, AlarmKind.VT)
SUPPORT_S = 8.0  # what raises an alarm lies this shortly before it
RIGHT_RATE = 0.1  # a rate further than this from every recent mean of the true one is wrong


class Findings(NamedTuple):
    """What an analysis said: each beat's sample, label and displayed rate, and the alarms."""

    marks: np.ndarray
    labels: np.ndarray
    bpm: np.ndarray
    alarms: list[Episode]


class Agreement(NamedTuple):
    """Counts of beats or samples, by what was true and what was said."""

    raised: int
    missed: int
    quiet: int
    false: int

    @classmethod
    def of(cls, true: np.ndarray, said: np.ndarray) -> "Agreement":
        cases = true & said, true & ~said, ~true & ~said, ~true & said
        return cls(*(int(case.sum()) for case in cases))

    @classmethod
    def total(cls, parts: Iterable["Agreement"]) -> "Agreement":
        return cls(*map(sum, zip(*parts, strict=True)))

    @property
    def sensitivity_percent(self) -> float:
        return 100 * self.raised / (self.raised + self.missed)

    @property
    def specificity_percent(self) -> float:
        return 100 * self.quiet / (self.quiet + self.false)

    @property
    def right_percent(self) -> float:
        return 100 * (self.raised + self.quiet) / sum(self)


def label_score(strip: Labelled, findings: Findings, label: str) -> Score:
    """Missed and false beats count. Fusion and unknown beats, and flutter, are left out."""
    marks, labels = findings.marks, findings.labels
    match = match_beats(strip.beats, marks, TOLERANCE_S * strip.sample_rate)
    true = np.full(len(marks), "-")
    true[match.detected] = strip.classes[match.reference]
    said = (labels == label) & (true != "?") & ~strip.during("VFL")[marks]
    found = int(np.sum(said & (true == label)))
    return Score(found, int(said.sum()) - found, int(np.sum(strip.classes == label)) - found)


def active(alarms: Iterable[Episode], length: int, *kinds: AlarmKind) -> np.ndarray:
    """For each sample, whether one of these alarms is on."""
    inside = np.zeros(length, np.bool_)
    for kind, start, stop in alarms:
        inside[start:stop] |= kind in kinds
    return inside


def unsupported(strip: Labelled, alarms: Iterable[Episode]) -> list[Episode]:
    """The asystole, VF and VT alarms that the record's labels do not bear out."""
    rate = strip.sample_rate
    ventricular = strip.during("VT", "VFL")
    false = []
    for alarm in alarms:
        start = max(alarm.start - int(SUPPORT_S * rate), 0)
        if alarm.kind in VENTRICULAR and not ventricular[start : alarm.start + 1].any():
            false.append(alarm)
        if alarm.kind is AlarmKind.ASYSTOLE:
            waited = (strip.beats > alarm.start - 3.5 * rate) & (strip.beats < alarm.start - rate)
            false += [alarm] * bool(waited.any() or not len(strip.beats))
    return false


def wrong_rates(strip: Labelled, findings: Findings) -> np.ndarray:
    """For each mark, whether the rate shown is far from the true means of 2 to 12 intervals."""
    last = np.searchsorted(strip.beats, findings.marks + TOLERANCE_S * strip.sample_rate) - 1
    last = last.clip(1)[:, None]
    first = (last - np.arange(2, 13)).clip(0)
    true_bpm = 60 * strip.sample_rate * (last - first) / (strip.beats[last] - strip.beats[first])
    too_low = findings.bpm < (1 - RIGHT_RATE) * true_bpm.min(axis=1)
    return too_low | (findings.bpm > (1 + RIGHT_RATE) * true_bpm.max(axis=1))
