"""Labelling the beats, and the rhythms that are seen in their order."""

from collections.abc import Sequence, Set

from monitor.analysis.conditioning import Conditioner
from monitor.analysis.events import AlarmKind, Pattern
from monitor.analysis.rhythm.beat_features import BeatDescriber, TimedBeat
from monitor.analysis.rhythm.irregularity import IrregularityWatch
from monitor.analysis.rhythm.labels import Labeller, Verdict
from monitor.analysis.rhythm.pattern_watch import PatternWatch
from monitor.analysis.rhythm.ventricular_runs import RunWatch

__all__ = ["RhythmWatch", "TimedBeat"]


class RhythmWatch:
    """Give it every beat in order, when the next has come or is overdue."""

    def __init__(self, conditioners: Sequence[Conditioner]) -> None:
        self._describer = BeatDescriber(conditioners)
        self._labeller = Labeller()
        self._irregularity = IrregularityWatch()
        self.clear()

    @property
    def vt_chance(self) -> float:
        return self._runs.chance

    def clear(self) -> None:
        """Forget the rhythm, but not the patient's shapes."""
        self._irregularity.clear()
        self._runs = RunWatch()
        self._patterns = PatternWatch()

    def conditions(self) -> set[AlarmKind]:
        if self._runs.in_vt:
            return {AlarmKind.VT}
        return {AlarmKind.IRREGULAR} if self._irregularity.irregular else set()

    def patterns(self) -> Set[Pattern]:
        return self._patterns.active

    def add(
        self,
        beat: TimedBeat,
        after_s: float | None,
        now: int,
        *,
        usable: Sequence[int],
        in_vf: bool,
    ) -> Verdict:
        """Judge a beat in the leads whose conditioners are `usable`, as seen at sample `now`."""
        self._describer.keep_usual = self._runs.in_vt or in_vf
        features = self._describer.describe(beat, after_s, now, usable)
        self._irregularity.add(features)
        irregular = self._irregularity.irregular
        verdict = self._labeller.judge(features, beat.before_s, irregular=irregular)
        self._runs.add(verdict, beat.before_s)
        self._patterns.add(verdict, features, beat.before_s, after_s, irregular=irregular)
        return verdict
