"""Calling VT and VF from the waveform, which needs no beats.

Twice a second the leads give their joint log odds of a ventricular rhythm, and these add up to
evidence. The alarm is raised when there is enough, and ends when none is left. How much is enough
depends on what else it could be:

- little where several leads agree, since five beats of VT are over in 2 s;
- more in one lead, where no other can show that it is an artefact;
- most in a signal that has never shown clear beats, which may be no ECG at all.

The beats' labels can call VT too, but only where the waveform does not plainly deny it.
"""

from collections import deque

import numpy as np

from monitor.analysis.conditioning import FRAME_RATE, Conditioner
from monitor.analysis.events import AlarmKind
from monitor.analysis.frames import TINY, swing
from monitor.analysis.quality.grade import PLAIN_CHANCE, Grade
from monitor.analysis.quality.leads import Moment
from monitor.core.samples import Floats

# A segment's log odds are capped, so that no one burst of artefact can raise the alarm.
MAX_GAINED, MAX_LOST = 3.0, 2.0
AGREED_EVIDENCE, LONE_EVIDENCE, LASTING_EVIDENCE, MAX_EVIDENCE = 0.4, 5.0, 14.0, 18.0
# The labels' VT needs these log odds in one of the last few segments.
AGREED_DOUBT, LONE_DOUBT, DOUBT_SEGMENTS = -2.2, -1.0, 4
# One lead's log odds count less while it is as large as its QRS, so a slight doubt never adds up.
LONE_DISCOUNT, MIN_QRS_SWING = 0.5, 0.6
PERSISTENCE = 3.0  # while no beats have come back, what still moves is probably still VF
MAX_LOST_IN_NOISE = 0.25  # VF outlasts half a minute of chest compressions
MIN_STANDSTILL = 0.3  # the network's chance, at which it does not
COLLAPSE, SIZE_SMOOTHING = 0.2, 0.1  # nor below this share of its own running size
FADING_SMOOTHING = 0.01  # which falls slowly: after a shock, the trace takes seconds to settle
MAX_ATRIAL_SWING, MAX_ATRIAL_GROWTH = 0.12, 1.5  # of the usual QRS; of the slope between beats

# VT repeats itself, at 100 to 250 a minute; VF does not.
ORDER_FRAMES = 320
MAX_PERIOD_FRAMES = 76
TREND_FRAMES = 32  # taking away the mean of 250 ms removes movement and chest compressions
MIN_VT_PERIOD_S = 0.24
VT_PERIODICITY = 0.75
ONSET_FRAMES = 192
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
        self._size = self._between_beats = 0.0
        self._allowed: deque[bool] = deque(maxlen=DOUBT_SEGMENTS)

    @property
    def suspicious(self) -> bool:
        """Whether the evidence has raised an alarm, or is on its way to one."""
        return self.alarm is not None or self.evidence > MAX_GAINED

    @property
    def allows_vt(self) -> bool:
        return any(self._allowed)

    def note_moment(self, moment: Moment) -> bool:
        """Take every moment. Return whether it must be weighed, with `add_moment`."""
        doubt = AGREED_DOUBT if len(moment.ranking.readable) > 1 else LONE_DOUBT
        if moment.best.beats > PLAIN_CHANCE:
            self._between_beats += SIZE_SMOOTHING * (moment.best.background - self._between_beats)
        self._allowed.append(moment.best.is_proven and moment.ventricular_log_odds > doubt)
        return moment.ventricular_log_odds > doubt or self.evidence > 0

    def add_moment(self, moment: Moment, conditioner: Conditioner, *, in_run: bool) -> None:
        """`conditioner` is the best lead's, and `in_run` says that fast beats are being found."""
        best, log_odds = moment.best, moment.ventricular_log_odds
        if log_odds <= 0 and not self.evidence:
            self._size = 0.0
            return
        frames = conditioner.recent(best.end, ORDER_FRAMES)
        is_quiet = best.is_still or best.standstill > max(best.ventricular, MIN_STANDSTILL)
        size = swing(frames[-ONSET_FRAMES:])
        if self._has_collapsed(size) or self._is_atrial(size, best) or (is_quiet and log_odds < 0):
            self.add_nothing()
            return
        present = log_odds > 0
        if self.alarm is AlarmKind.VF and best.beats < PLAIN_CHANCE:
            log_odds = max(log_odds + PERSISTENCE, -MAX_LOST_IN_NOISE)
        is_lone = len(moment.ranking.readable) == 1
        may_be_beats = best.has_seen_beats and size > MIN_QRS_SWING * best.usual_swing
        if is_lone and may_be_beats and not self.alarm:
            log_odds -= LONE_DISCOUNT
        if not self.evidence:
            self._order = float(best.has_seen_beats)  # too little of a new run is seen to tell
        if present:
            self._order += ORDER_SMOOTHING * (_is_orderly(frames) - self._order)
        self._weigh(min(max(log_odds, -MAX_LOST), MAX_GAINED))
        needed = LONE_EVIDENCE if is_lone else AGREED_EVIDENCE
        if self.evidence >= LASTING_EVIDENCE:
            self.alarm = AlarmKind.VT if self._order > ORDER_NEEDED[self.alarm] else AlarmKind.VF
        elif self.evidence >= needed and best.is_proven and not self.alarm:
            # A brief run is called VT. One that is too fast for that waits to be told from VF.
            is_vt = in_run or _main_period_s(frames[-ONSET_FRAMES:]) >= MIN_VT_PERIOD_S
            self.alarm = AlarmKind.VT if is_vt else None
        self.present = present and self.alarm is not None

    def add_nothing(self) -> None:
        """In place of a segment with no signal, or too little movement to be VF."""
        self.present = False
        self._weigh(-MAX_EVIDENCE / 3)

    def _is_atrial(self, size: float, best: Grade) -> bool:
        """Small waves that were there between the beats too are the atria's."""
        is_old = best.background < MAX_ATRIAL_GROWTH * self._between_beats
        return is_old and size < MAX_ATRIAL_SWING * best.usual_swing and not self.alarm

    def _has_collapsed(self, size: float) -> bool:
        """Whether VF has suddenly all but ceased, as after a shock."""
        collapsed = size < COLLAPSE * self._size
        if self._size:
            share = SIZE_SMOOTHING if size > self._size else FADING_SMOOTHING
            self._size *= ((size + TINY) / self._size) ** share
        elif self.evidence >= LASTING_EVIDENCE:
            self._size = size
        return collapsed

    def _weigh(self, log_odds: float) -> None:
        self.evidence = min(max(self.evidence + log_odds, 0.0), MAX_EVIDENCE)
        if not self.evidence:
            self.alarm = None


def _main_period_s(frames: Floats) -> float:
    count = 4 * len(frames)
    return count / FRAME_RATE / max(int(np.abs(np.fft.rfft(frames, count)).argmax()), 1)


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
