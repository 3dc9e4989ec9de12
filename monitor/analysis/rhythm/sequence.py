"""Labelling the beats, and the rhythms that are seen in their order."""

from typing import NamedTuple

from monitor.analysis.conditioning import Conditioner
from monitor.analysis.events import AlarmKind
from monitor.analysis.rhythm.beat_features import BeatDescriber, continues_run
from monitor.analysis.rhythm.irregularity import IrregularityWatch
from monitor.analysis.rhythm.labels import Labeller, Verdict

LONGEST_VT_INTERVAL_S = 0.6  # 100 bpm
VT_BEATS = 6  # shorter runs are common, and pass before anyone can look
VT_ENDING_BEATS = 3


class TimedBeat(NamedTuple):
    sample: int
    before_s: float | None
    """The interval before it, where that is known."""


class RhythmWatch:
    """Give it every beat in order, when the next has come or is overdue."""

    def __init__(self, conditioner: Conditioner) -> None:
        self._describer = BeatDescriber(conditioner)
        self._labeller = Labeller()
        self._irregularity = IrregularityWatch()
        self.clear()

    def clear(self) -> None:
        """Forget the rhythm, but not the patient's shapes."""
        self._irregularity.clear()
        self._last_conducted = False
        self._last_label = "N"
        self._in_vt = False
        self._contrary_beats = 0

    def conditions(self) -> set[AlarmKind]:
        if self._in_vt:
            return {AlarmKind.VT}
        return {AlarmKind.IRREGULAR} if self._irregularity.irregular else set()

    def add(self, beat: TimedBeat, after_s: float | None, now: int, *, in_vf: bool) -> Verdict:
        self._describer.keep_normal = self._in_vt or in_vf
        features = self._describer.describe(beat.sample, now, beat.before_s, after_s)
        verdict = self._labeller.judge(features)
        if self._last_label == "V" and not verdict.doubtful and continues_run(features):
            verdict = verdict._replace(label="V")  # however used to it the network has become
        self._last_label = verdict.label
        self._follow_run(verdict, beat.before_s or after_s)
        conducted = verdict.label != "V" and not verdict.doubtful
        if conducted and self._last_conducted and beat.before_s:
            self._irregularity.add(beat.before_s)
        else:
            self._irregularity.skip()
        self._last_conducted = conducted
        return verdict

    def _follow_run(self, verdict: Verdict, interval_s: float | None) -> None:
        of_vt = verdict.label == "V" and bool(interval_s and interval_s < LONGEST_VT_INTERVAL_S)
        self._contrary_beats = 0 if of_vt == self._in_vt else self._contrary_beats + 1
        if self._contrary_beats == (VT_ENDING_BEATS if self._in_vt else VT_BEATS):
            self._in_vt, self._contrary_beats = of_vt, 0
