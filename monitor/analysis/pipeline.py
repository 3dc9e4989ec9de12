"""The one analysis that the window, `watch` and `analyze` share: samples in, events out."""

from dataclasses import replace

from numpy.typing import ArrayLike

from monitor.analysis.conditioning import Conditioner
from monitor.analysis.detectors import new_detector
from monitor.analysis.events import AnalysisEvent, BeatLabelled
from monitor.analysis.rhythm.interpreter import Interpreter
from monitor.analysis.settings import AnalysisSettings, analysed_leads
from monitor.analysis.waves.meter import WaveMeter
from monitor.core.samples import Block, Chunk, SignalInfo
from monitor.detection.beat import Beat, Detector, DetectorTrace
from monitor.detection.classic import ClassicDetector

MOST_AT_ONCE = 1 << 18  # samples: a longer chunk is taken in pieces, so that memory is bounded


class Pipeline:
    """Finds and labels the beats, and follows the rate, the signal's quality and the alarms.

    The events and their indexes do not depend on how the signal is cut into chunks, and each uses
    only the samples that had come by then. They are returned in the order that they happened, but
    for `BeatMeasured`, which come last in each list.
    """

    def __init__(self, info: SignalInfo, settings: AnalysisSettings) -> None:
        self._info = info
        self._count = 0
        self._detector = _LateDetector(self._new_detector(settings), first_index=0)
        self._conditioners = {
            number: Conditioner(info.design_rate, info.leads[number].rails)
            for number in analysed_leads(info, AnalysisSettings())
        }
        self._conditioner = self._conditioners[0]
        self._interpreter = Interpreter(info, settings, list(self._conditioners.values()))
        self.waves = WaveMeter(info.design_rate, info.main_lead.unit) if settings.waves else None
        self.refine(info)

    @property
    def detector(self) -> Detector:
        return self._detector

    def process(self, block: Block) -> list[AnalysisEvent]:
        events = []
        for start in range(0, len(block), MOST_AT_ONCE):
            for number, conditioner in list(self._conditioners.items())[1:]:
                conditioner.process(block[start : start + MOST_AT_ONCE].lead(number))
            piece = block[start : start + MOST_AT_ONCE].lead(0)
            self._interpret(piece)
            events += self._collect(piece)
        return events

    def flush(self) -> list[AnalysisEvent]:
        """Settle what is open at the end of the signal. More may follow, after a splice."""
        for beat in self._detector.flush():
            self._interpreter.add_beat(beat)
        self._interpreter.label_last_beat(self._count - 1)
        events = self._collect(Chunk.missing(0))
        return [*events, *self.waves.flush()] if self.waves else events

    def refine(self, info: SignalInfo) -> None:
        """Take a better measurement of the sample rate. The filters stay as they were built."""
        self._interpreter.info = info
        if self.waves:
            self.waves.true_rate = info.sample_rate

    def change(self, settings: AnalysisSettings) -> None:
        """Apply new limits, a new threshold or another detector from the next sample on."""
        if settings.detector != self._interpreter.settings.detector:
            self._detector = _LateDetector(self._new_detector(settings), self._count)
            self._interpreter.restart(self._count)
        elif isinstance(self._detector.inner, ClassicDetector):
            self._detector.inner.threshold = settings.classic_threshold(self._info.main_lead.unit)
        self._interpreter.settings = settings

    def _new_detector(self, settings: AnalysisSettings) -> Detector:
        return new_detector(settings, self._info.design_rate, self._info.main_lead.unit)

    def _interpret(self, chunk: Chunk) -> None:
        """Hand over beats and blocks in the order that they would have come sample by sample."""
        beats = self._detector.process(chunk.values)[::-1]
        for segment in self._conditioner.process(chunk):
            while beats and beats[-1].decided_index <= segment.end:
                self._interpreter.add_beat(beats.pop())
            self._interpreter.add_segment(segment)
        while beats:
            self._interpreter.add_beat(beats.pop())
        self._count += len(chunk)

    def _collect(self, chunk: Chunk) -> list[AnalysisEvent]:
        events, self._interpreter.events = self._interpreter.events, []
        if self.waves:
            labelled = [event for event in events if isinstance(event, BeatLabelled)]
            events += self.waves.process(chunk.values, labelled)
        return events


class _LateDetector:
    """A detector that began at `first_index`, with its indexes counted from the signal's start."""

    def __init__(self, inner: Detector, first_index: int) -> None:
        self.inner = inner
        self._first = first_index

    def process(self, samples: ArrayLike) -> list[Beat]:
        return self._shifted(self.inner.process(samples))

    def flush(self) -> list[Beat]:
        return self._shifted(self.inner.flush())

    def trace(self) -> DetectorTrace:
        trace = self.inner.trace()
        return replace(trace, index=trace.index + self._first)

    def _shifted(self, beats: list[Beat]) -> list[Beat]:
        return [Beat(beat.index + self._first, beat.decided_index + self._first) for beat in beats]
