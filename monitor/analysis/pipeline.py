"""The one analysis that the window, `watch` and `analyze` share: samples in, events out.

each lead: conditioning, detector, grades -> joined beats, moments -> interpreter -> events
"""

import numpy as np

from monitor.analysis.detectors import LeadDetector, Peaks
from monitor.analysis.events import AnalysisEvent
from monitor.analysis.quality.joining import BeatJoiner, Peak
from monitor.analysis.quality.leads import LeadWatch, Moment, first_moment, moments, preference
from monitor.analysis.rhythm.interpreter import Interpreter
from monitor.analysis.settings import AnalysisSettings, analysed_leads
from monitor.analysis.waves.meter import WaveMeter
from monitor.core.samples import Block, Floats, SignalInfo

MAX_AT_ONCE = 1 << 18  # samples: a longer block is taken in pieces, so that memory is bounded
# A call costs as much as a second of samples, in each lead. So many leads wait for a few more.
GATHERING_S_PER_LEAD, MAX_GATHERING_S = 0.01, 0.1


class Pipeline:
    """Finds and labels the beats, and follows the rate, each lead's quality and the alarms.

    The events and their indexes do not depend on how the signal is cut into blocks, and each uses
    only the samples that had come by then. They are returned in the order that they happened, but
    for `BeatMeasured`, which come last in each list. With several leads, they may be returned up
    to `MAX_GATHERING_S` after their index.
    """

    def __init__(self, info: SignalInfo, settings: AnalysisSettings) -> None:
        self._info = info
        self._count = 0
        self._gathered: list[Block] = []
        self._events: list[AnalysisEvent] = []
        self._interpreter = Interpreter(info, settings)
        self.waves = WaveMeter(info.design_rate, info.main_lead.unit) if settings.waves else None
        self._numbers = analysed_leads(info, AnalysisSettings())
        self._watches = [
            LeadWatch(info.leads[number], info.design_rate, settings) for number in self._numbers
        ]
        self._use_leads(settings)
        self.refine(info)

    @property
    def detector(self) -> LeadDetector:
        """The main lead's."""
        return self._watches[0].detector

    def process(self, block: Block) -> list[AnalysisEvent]:
        self._gathered.append(block)
        wait_s = min(GATHERING_S_PER_LEAD * (len(self._watches) - 1), MAX_GATHERING_S)
        if sum(map(len, self._gathered)) >= wait_s * self._info.design_rate:
            self._analyse_gathered()
        else:  # the caller may reuse its arrays
            self._gathered[-1] = Block(block.values.copy(), block.gaps.copy())
        events, self._events = self._events, []
        return events

    def flush(self) -> list[AnalysisEvent]:
        """Settle what is open at the end of the signal. More may follow, after a splice."""
        self._analyse_gathered()
        self._interpret([], [watch.flush() for watch in self._watches])
        for beat in self._joiner.settle(self._count - 1, self._moment, ending=True):
            self._interpreter.add_beat(beat)
        self._interpreter.label_last_beat(self._count - 1)
        self._collect(np.zeros(0))
        events, self._events = self._events, []
        return [*events, *self.waves.flush()] if self.waves else events

    def refine(self, info: SignalInfo) -> None:
        """Take a better measurement of the sample rate. The filters stay as they were built."""
        self._analyse_gathered()
        self._interpreter.info = info
        if self.waves:
            self.waves.true_rate = info.sample_rate

    def change(self, settings: AnalysisSettings) -> None:
        """Apply new limits, a new threshold or another detector from the next sample on."""
        self._analyse_gathered()
        if settings.detector != self._interpreter.settings.detector:
            for watch in self._watches:
                watch.use_detector(settings, self._count)
            self._use_leads(settings)
        self.detector.change(settings)
        self._interpreter.settings = settings

    def _use_leads(self, settings: AnalysisSettings) -> None:
        """Those that the classic detector leaves out are still followed, to be ready."""
        used = analysed_leads(self._info, settings)
        conditioners = [watch.conditioner for watch in self._watches[: len(used)]]
        self._order = preference([self._info.leads[number] for number in used])
        self._moment = first_moment(self._order)
        self._joiner = BeatJoiner(conditioners, self._info.design_rate)
        self._interpreter.restart(self._count, used, conditioners, self._moment)

    def _analyse_gathered(self) -> None:
        blocks, self._gathered = self._gathered, []
        if not blocks:
            return
        block = Block.join(blocks) if len(blocks) > 1 else blocks[0]
        for start in range(0, len(block), MAX_AT_ONCE):
            piece = block[start : start + MAX_AT_ONCE]
            chunks = [piece.lead(number) for number in self._numbers]
            grades, peaks = zip(*map(LeadWatch.process, self._watches, chunks), strict=True)
            self._count += len(piece)
            self._interpret(moments(grades[: len(self._order)], self._order), list(peaks))
            self._collect(chunks[0].values)

    def _interpret(self, segment_ends: list[Moment], by_lead: list[Peaks]) -> None:
        """Hand over beats and moments in the order that they would have come sample by sample."""
        voters = {self._moment.ranking.voters, *[each.ranking.voters for each in segment_ends]}
        peaks = [
            Peak(sample, decided, belief, lead)
            for lead in set().union(*voters)
            for sample, decided, belief in by_lead[lead].tolist()
        ]
        peaks.sort(key=lambda peak: (peak.decided, peak.sample, peak.lead), reverse=True)
        for moment in segment_ends:
            self._join_until(moment.best.end, peaks)
            self._moment = moment
            self._interpreter.add_moment(moment)
        self._join_until(self._count - 1, peaks)

    def _join_until(self, now: int, peaks: list[Peak]) -> None:
        joiner, moment = self._joiner, self._moment
        beats = []
        while peaks and peaks[-1].decided <= now:
            peak = peaks.pop()
            if joiner.due < peak.decided:
                beats += joiner.settle(peak.decided - 1, moment)
            beats += joiner.add(peak, moment)
        if joiner.due <= now:
            beats += joiner.settle(now, moment)
        for beat in beats:
            self._interpreter.add_beat(beat)

    def _collect(self, main_lead: Floats) -> None:
        events, self._interpreter.events = self._interpreter.events, []
        if self.waves:
            events += self.waves.process(main_lead, events)
        self._events += events
