"""What it means when no beats come in any lead: a stopped heart, or a signal that hides it.

Asystole needs 4 s with no beat, and every lead that can be read must agree that nothing in it could
have been one. Where something could, or the amplifier was overloaded, it needs 7 s, unless VF has
just ceased. Where no heart has been seen yet, it needs a known scale or hardly any noise, and a
baseline that was always quiet or has been for 20 s. Once called, it stands through any noise until
beats return.
"""

from collections.abc import Sequence
from enum import Enum, auto

from monitor.analysis.conditioning import FRAME_RATE, Conditioner
from monitor.analysis.events import AlarmKind, LeadState
from monitor.analysis.frames import SLOPE_FRAMES, background, steepness, swing
from monitor.analysis.quality.grade import T_WAVE_S, UNKNOWN_QRS_SWING, Grade
from monitor.analysis.quality.lead_memory import RECENT_FRAMES, RECENT_S
from monitor.analysis.quality.leads import Moment
from monitor.core.samples import Lead
from monitor.detection.beat import Beat

ASYSTOLE_S = 4.0
DOUBTFUL_ASYSTOLE_S = 7.0
UNSEEN_ASYSTOLE_S = 20.0
QRS_REACH_S = 0.15  # this long before a beat, what moves belongs to it
REVIVING_BEATS = 8  # so many in a row end asystole, however doubtful they look

# These are shares of the usual QRS.
MASKING_BACKGROUND = 0.12  # noise with this median slope has peaks that could hide a QRS
QRS_STEEPNESS, QRS_SWING, WIDE_QRS_SWING = 0.3, 0.4, 0.8
MISSED_QRS = 0.6
MAX_BARE_STEP = 0.02  # 4 counts: with no scale, a rougher baseline may be a muscle at rest

ABOVE_NOISE = 6.0  # times the median slope: 4 standard deviations of Gaussian noise
SPIKE = 2.0  # a pacemaker's spike jumps this many times further than the filters let through
POSSIBLE_STANDSTILL, PLAIN_STANDSTILL = 0.2, 0.9  # the network's chances
MAX_P_WAVE_MV, MIN_LEADS_FOR_P = 0.3, 3  # so many leads do not all show a smaller QRS than this
MOST_LEADS = 0.75  # where more can be read, the electrodes are on


class Silence(Enum):
    NONE = auto()  # beats come, or are not overdue yet
    ARREST = auto()
    UNSEEN = auto()  # it is quiet, but there may never have been a heart on these electrodes
    NOISE = auto()


class SilenceWatch:
    def __init__(
        self, leads: Sequence[Lead], conditioners: Sequence[Conditioner], now: int
    ) -> None:
        self.silence = Silence.NONE
        self._conditioners = conditioners
        self._units = {lead.unit_name or lead.unit for lead in leads}
        self._follows_vf = False
        self._since = now
        """The last beat, or else the last sample at which one could not have been seen."""
        self._beats_in_a_row = 0

    @property
    def is_unbroken(self) -> bool:
        """Whether there is a silence, and no beat has come since it was explained."""
        return self.silence is not Silence.NONE and not self._beats_in_a_row

    def restart(self, now: int) -> None:
        """No beat could be seen until now."""
        self.silence, self._since, self._follows_vf = Silence.NONE, now, False

    def add_beat(self, index: int, *, trusted: bool) -> None:
        self._since = max(self._since, index)
        self._beats_in_a_row += 1
        self._follows_vf = False
        if trusted or self._beats_in_a_row >= REVIVING_BEATS or self.silence is not Silence.ARREST:
            self.silence = Silence.NONE

    def add_moment(self, moment: Moment, sample_rate: float, *, may_be_vf: bool) -> None:
        waited_s = (moment.best.end - self._since) / sample_rate
        if waited_s >= ASYSTOLE_S:
            self._beats_in_a_row = 0
            if self.silence is not Silence.ARREST:
                self.silence = Silence.NONE if may_be_vf else self._explain(moment, waited_s)

    def end_for(self, alarm: AlarmKind) -> None:
        """The waveform is that of VF or VT."""
        self.silence, self._follows_vf = Silence.NONE, alarm is AlarmKind.VF

    def shows_only_p_waves(self, moment: Moment, now: int) -> bool:
        """A lead alone can take its P waves for small beats. Several together need not."""
        readable = list(moment.ranking.readable)
        if len(readable) < MIN_LEADS_FOR_P or self._units != {"mV"} or not _can_read_most(moment):
            return False
        return moment.grades["standstill"][readable].mean() > POSSIBLE_STANDSTILL and all(
            swing(self._conditioners[lead].recent(now, RECENT_FRAMES)) < MAX_P_WAVE_MV
            for lead in readable
        )

    def missed_beat(self, beat: Beat, interval_s: float, moment: Moment) -> bool:
        """Whether something as large and steep as a QRS lies in the interval that a beat ends."""
        conditioner, grade = self._conditioners[moment.ranking.readable[0]], moment.best
        age = conditioner.frames_since(beat.index, beat.decided_index)
        earliest_s = min(interval_s - max(T_WAVE_S, interval_s / 3), ASYSTOLE_S)
        count = round((earliest_s - QRS_REACH_S) * FRAME_RATE)
        frames = conditioner.recent(beat.decided_index, round(age + earliest_s * FRAME_RATE))
        if count <= SLOPE_FRAMES or len(frames) < count or not grade.has_seen_beats:
            return False
        large = swing(frames[:count]) > MISSED_QRS * grade.usual_swing
        return large and steepness(frames[:count]) > MISSED_QRS * grade.usual_steepness

    def _explain(self, moment: Moment, waited_s: float) -> Silence:
        states = moment.ranking.states
        grades = {lead: moment.grade(lead) for lead in moment.ranking.readable}
        is_late = waited_s >= DOUBTFUL_ASYSTOLE_S or self._follows_vf
        if seen := {lead: grade for lead, grade in grades.items() if grade.has_seen_heart}:
            clean = [lead for lead in seen if states[lead] is LeadState.GOOD]
            heard = clean if is_late and clean else list(grades)
            seconds = RECENT_S if is_late else ASYSTOLE_S - T_WAVE_S
            doubtful = any(self._could_hide_beat(lead, grades[lead], seconds) for lead in heard)
            doubtful |= not is_late and any(grade.is_overloaded for grade in grades.values())
            doubtful = doubtful and not self.shows_only_p_waves(moment, moment.best.end)
            return Silence.NOISE if doubtful else Silence.ARREST
        # Faulty leads, before any heart is seen, say that the electrodes are not on yet.
        are_on = waited_s >= UNSEEN_ASYSTOLE_S or _can_read_most(moment)
        heard = list(grades) if are_on else list(range(len(states)))
        calm_s = min(moment.grade(lead).calm_s for lead in heard)
        still = all(grade.is_still for grade in grades.values())
        smooth = moment.best.greatest_step < MAX_BARE_STEP * moment.best.usual_swing
        is_plain = moment.best.has_scale or (still and smooth and self._units == {"counts"})
        if calm_s < UNSEEN_ASYSTOLE_S or not is_plain:
            is_quiet = moment.best.calm_s >= RECENT_S
            return (Silence.UNSEEN if is_quiet else Silence.NOISE) if is_late else Silence.NONE
        # The detector may still owe its first beats.
        return Silence.ARREST if is_late or still else Silence.NONE

    def _could_hide_beat(self, lead: int, grade: Grade, seconds: float) -> bool:
        frames = self._conditioners[lead].recent(grade.end, round(seconds * FRAME_RATE))
        size = swing(frames)
        if grade.standstill > PLAIN_STANDSTILL:
            return False
        if not grade.has_seen_beats:
            return size > UNKNOWN_QRS_SWING * grade.usual_swing
        noise, slope = background(frames), steepness(frames)
        if noise > MASKING_BACKGROUND * grade.usual_steepness:
            return True
        if slope < ABOVE_NOISE * noise:
            return size > WIDE_QRS_SWING * grade.usual_swing
        if grade.greatest_step > SPIKE * size:
            return False
        steep = slope > QRS_STEEPNESS * grade.usual_steepness
        return size > (QRS_SWING if steep else WIDE_QRS_SWING) * grade.usual_swing


def _can_read_most(moment: Moment) -> bool:
    return len(moment.ranking.readable) > MOST_LEADS * len(moment.ranking.states)
