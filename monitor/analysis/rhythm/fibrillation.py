"""Calling VT and VF from the waveform, which needs no beats.

Twice a second the leads give their joint log odds of a ventricular rhythm, and these add up to
evidence. The alarm is raised when there is enough, and ends when none is left. A run that breaks
into a known heart's beats needs little, since five beats of VT are over in 2 s. A signal in which
no beats were ever seen needs more, since it may be no ECG at all.
"""

import numpy as np

from monitor.analysis.conditioning import FRAME_RATE, Conditioner
from monitor.analysis.events import AlarmKind
from monitor.analysis.frames import TINY
from monitor.analysis.quality.leads import Moment
from monitor.core.samples import Floats

# A segment's log odds are capped, so that no one burst of artefact can raise the alarm.
MAX_GAINED, MAX_LOST = 3.0, 2.0
EVIDENCE_NEEDED, UNSEEN_EVIDENCE_NEEDED, MAX_EVIDENCE = 4.0, 14.0, 18.0
PERSISTENCE = 3.0  # while no beats have come back, what still moves is probably still VF
MAX_LOST_IN_NOISE = 0.25  # VF outlasts half a minute of chest compressions

# VT repeats itself, at 100 to 250 a minute; VF does not.
ORDER_FRAMES = 320
MAX_PERIOD_FRAMES = 76
TREND_FRAMES = 32  # taking away the mean of 250 ms removes movement and chest compressions
MIN_VT_PERIOD_S = 0.24
VT_PERIODICITY = 0.75
ORDER_SMOOTHING = 0.3
# The smoothed share of orderly windows that makes it VT. Once it is VF, that takes 6 s of order.
ORDER_NEEDED = {None: 0.6, AlarmKind.VT: 0.25, AlarmKind.VF: 0.985}


class FibrillationWatch:
    def __init__(self) -> None:
        self.alarm: AlarmKind | None = None
        """VF or VT, while the waveform is one of them."""
        self.evidence = 0.0
        self.present = False
        """Whether the last segment bore the alarm out. The alarm itself outlasts its cause."""
        self._order = 1.0

    @property
    def suspicious(self) -> bool:
        """Whether the evidence has raised an alarm, or is on its way to one."""
        return self.alarm is not None or self.evidence > MAX_GAINED

    def add_moment(self, moment: Moment, conditioner: Conditioner) -> None:
        """`conditioner` is the best lead's."""
        log_odds, best = moment.ventricular_log_odds, moment.best
        if log_odds <= 0 and not self.evidence:
            return
        if (best.is_still or best.standstill > 0.5) and log_odds < 0:
            self.add_nothing()
            return
        present = log_odds > 0
        if self.alarm is AlarmKind.VF and best.beats < 0.5:
            log_odds = max(log_odds + PERSISTENCE, -MAX_LOST_IN_NOISE)
        if not self.evidence:
            self._order = float(best.has_seen_beats)  # too little of a new run is seen to tell
        if present:
            orderly = _is_orderly(conditioner.recent(best.end, ORDER_FRAMES))
            self._order += ORDER_SMOOTHING * (orderly - self._order)
        needed = EVIDENCE_NEEDED if best.is_proven else UNSEEN_EVIDENCE_NEEDED
        self._weigh(min(max(log_odds, -MAX_LOST), MAX_GAINED), needed)
        self.present = present and self.alarm is not None

    def add_nothing(self) -> None:
        """In place of a segment with no signal, or too little movement to be VF."""
        self.present = False
        self._weigh(-MAX_EVIDENCE / 3, MAX_EVIDENCE)

    def _weigh(self, log_odds: float, needed: float) -> None:
        self.evidence = min(max(self.evidence + log_odds, 0.0), MAX_EVIDENCE)
        if not self.evidence:
            self.alarm = None
        elif self.alarm or self.evidence >= needed:
            is_vt = self._order > ORDER_NEEDED[self.alarm] or self.evidence < UNSEEN_EVIDENCE_NEEDED
            if self.alarm is not AlarmKind.VF or self._order > ORDER_NEEDED[self.alarm]:
                self.alarm = AlarmKind.VT if is_vt else AlarmKind.VF


def _is_orderly(frames: Floats) -> bool:
    sums = np.cumsum(frames)
    trend = (sums[TREND_FRAMES:] - sums[:-TREND_FRAMES]) / TREND_FRAMES
    level = frames[TREND_FRAMES // 2 : -TREND_FRAMES // 2] - trend
    early = level[:-MAX_PERIOD_FRAMES]
    energies = np.correlate(level**2, np.ones(len(early))) + TINY
    likeness = np.correlate(level, early) / np.sqrt(energies * energies[0])
    peaks = (likeness[1:-1] >= likeness[:-2]) & (likeness[1:-1] > likeness[2:])
    periods = np.flatnonzero(peaks & (likeness[1:-1] > VT_PERIODICITY)) + 1
    return bool(len(periods) and periods[0] >= MIN_VT_PERIOD_S * FRAME_RATE)
