"""Whether the signal and the beats in it can be believed."""

import math
from collections import deque
from typing import NamedTuple

from monitor.analysis.conditioning import FRAME_RATE, SEGMENT_S, Conditioner, Segment
from monitor.analysis.frames import background, steepness, swing
from monitor.analysis.rhythm.labels import Verdict
from monitor.core.samples import SignalInfo

RECENT_SEGMENTS = 4
RECENT_S = RECENT_SEGMENTS * SEGMENT_S
RECENT_FRAMES = round(RECENT_S * FRAME_RATE)
QRS_REACH_FRAMES = 12
MOST_MISSING = 0.3  # of the recent samples: past this, too many beats may go unseen
CLIPPING_SHARE = 0.002  # of the recent samples: about the tip of each R wave

# The size that a QRS is taken to have until one is seen.
ASSUMED_QRS_MV = 1.0
ASSUMED_QRS_OF_RANGE = 0.2
ASSUMED_QRS_COUNTS = 200.0
ASSUMED_STEEPNESS = 0.7  # of its swing

SIZED_BEATS = 15  # the usual QRS is the median of these, so a burst of artefacts does not move it
# The next four are shares of the usual QRS.
FAINT = 0.4  # a smaller peak must stand out from the background to be a beat
FAINTEST = 0.06
DROWNED = 0.5  # noise with this median slope makes peaks larger than any beat
STILL = 0.1  # no more than this moves in a flat line, or in VF too fine to tell from one
FINEST_VF_MV = 0.2
STANDS_OUT = 8.0  # times the median slope: over 5 standard deviations of Gaussian noise
HUM_RESIDUE = 0.02  # of the hum's swing: what rounding and harmonics leave when it is removed

JUDGED_BEATS = 8
FEWEST_JUDGED, FEWEST_CONDEMNED = 2, 4
# The mean chance that the last beats are real, at which the rate is first shown and then withheld.
TRUST_GAINED, TRUST_LOST = 0.85, 0.7


class Peak(NamedTuple):
    swing: float
    steepness: float


class QualityMeter:
    """Follows the segments of the signal and the beats in it."""

    def __init__(self, info: SignalInfo, conditioner: Conditioner) -> None:
        self.trusted: bool | None = None
        """Whether the last beats look real; None until enough have been seen."""
        self.leads_off = self.lost = self.clipping = False
        self._info = info
        self._conditioner = conditioner
        self.segments: deque[Segment] = deque(maxlen=RECENT_SEGMENTS)
        self._finest_step = math.inf
        self._chances: deque[float] = deque(maxlen=JUDGED_BEATS)
        self._peaks: deque[Peak] = deque(maxlen=SIZED_BEATS)
        self._usual: Peak | None = None

    @property
    def has_seen_beats(self) -> bool:
        return self._usual is not None

    @property
    def has_moved(self) -> bool:
        return self._finest_step < math.inf

    @property
    def usual(self) -> Peak:
        """The patient's QRS, or else what the signal's scale suggests."""
        if self._usual:
            return self._usual
        if self._info.main_lead.unit == "mV":
            size = ASSUMED_QRS_MV
        elif self._info.main_lead.rails:
            size = ASSUMED_QRS_OF_RANGE * (
                self._info.main_lead.rails[1] - self._info.main_lead.rails[0]
            )
        else:
            size = ASSUMED_QRS_COUNTS * self._finest_step
        return Peak(size, ASSUMED_STEEPNESS * size)

    def add_segment(self, segment: Segment) -> None:
        self.segments.append(segment)
        self._finest_step = min(self._finest_step, segment.finest_step)
        lost = leads_off = railed = 0
        for each in self.segments:
            lost += each.lost
            leads_off += each.leads_off
            railed += each.railed
        samples = RECENT_SEGMENTS * segment.samples
        absent = lost + leads_off > MOST_MISSING * samples
        if not absent or segment.lost or segment.leads_off:
            self.leads_off = absent and segment.leads_off >= segment.lost
            self.lost = absent and not self.leads_off
        self.clipping = railed > CLIPPING_SHARE * samples

    def measure(self, index: int, now: int) -> Peak:
        """The size of the beat at sample `index`, as far as it is seen at sample `now`."""
        since = round(self._conditioner.frames_since(index, now))
        count = min(max(since, 0), 4 * RECENT_FRAMES) + QRS_REACH_FRAMES + 1
        frames = self._conditioner.recent(now, count)[: 2 * QRS_REACH_FRAMES + 1]
        return Peak(swing(frames), steepness(frames))

    def is_faint(self, peak: Peak, now: int) -> bool:
        """Whether a peak is only the noise that is left when the beats have stopped."""
        usual = self._usual
        if usual is None:
            hum = min((max(segment.hums) for segment in self.segments), default=0.0)
            return bool(peak.swing < HUM_RESIDUE * hum)
        frames = self._conditioner.recent(now, RECENT_FRAMES)
        steepest = max(peak.steepness, steepness(frames))
        if peak.swing > FAINT * usual.swing or steepest > FAINT * usual.steepness:
            return False
        return peak.steepness < max(STANDS_OUT * background(frames), FAINTEST * usual.steepness)

    def add_beat(self, peak: Peak, verdict: Verdict) -> None:
        self.weigh(verdict.chance_real)
        if self.trusted and verdict.chance_real > TRUST_GAINED:
            self._peaks.append(peak)
            self._usual = sorted(self._peaks)[(len(self._peaks) - 1) // 2]

    def weigh(self, chance: float) -> None:
        """Take the chance that one more interval is a true one."""
        self._chances.append(chance)
        if len(self._chances) < FEWEST_JUDGED:
            return
        # The newest count most: the first beats had no others to be compared with.
        count = len(self._chances)
        mean = sum(n * each for n, each in enumerate(self._chances, 1)) / (count * (count + 1) / 2)
        if mean >= TRUST_GAINED:
            self.trusted = True
        elif mean < TRUST_LOST and count >= FEWEST_CONDEMNED:
            self.trusted = False
        elif mean < TRUST_LOST and self.trusted:
            self.trusted = None
        elif count == JUDGED_BEATS:
            self.trusted = bool(self.trusted)

    def forget_beats(self, *, noisy: bool) -> None:
        """Judge the next beats afresh. Until then, a noisy signal stays one."""
        self._chances.clear()
        self.trusted = False if noisy else None

    def forget_size(self) -> None:
        """The electrodes or the patient may have changed."""
        self._peaks.clear()
        self._usual = None

    def is_drowned(self, now: int) -> bool:
        noise = background(self._conditioner.recent(now, RECENT_FRAMES))
        return self._usual is not None and noise > DROWNED * self._usual.steepness

    def is_still(self, now: int) -> bool:
        most = min(
            STILL * self.usual.swing,
            FINEST_VF_MV if self._info.main_lead.unit == "mV" else math.inf,
        )
        return swing(self._conditioner.recent(now, RECENT_FRAMES)) < most
