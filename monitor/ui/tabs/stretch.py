"""Running part of the analysis again on a stretch of a timeline. Any thread may call these."""

from collections.abc import Sequence
from dataclasses import replace

from monitor.analysis.events import BeatLabelled
from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.waves.median_beat import MedianBeat
from monitor.detection.beat import DetectorTrace
from monitor.ui.timeline import Period, Timeline

MARGIN_S = 1.0  # a beat's waves reach no further from its R
LEAD_IN_S = 30.0  # in which the detector learns the size of the beats


def labelled_beats(timeline: Timeline, span: Period) -> list[BeatLabelled]:
    """Call this one on the window's thread, which owns a live summary."""
    if timeline.summary is None:
        return []
    beats = timeline.summary.beats(*span)
    rows = zip(beats.indexes.tolist(), beats.labels.tolist(), beats.doubtful.tolist(), strict=True)
    return [BeatLabelled(index, label, doubtful) for index, label, doubtful in rows if label]


def median_beat_of(
    timeline: Timeline, lead: int, beats: Sequence[BeatLabelled]
) -> MedianBeat | None:
    from monitor.analysis.waves.meter import WaveMeter

    # A live meter withdraws its median after a run of other beats. Here all of them are in view.
    normal = [number for number, beat in enumerate(beats) if beat.label == "N"]
    if not normal:
        return None
    beats = beats[: normal[-1] + 1]
    margin = timeline.samples_in(MARGIN_S)
    start, stop = timeline.clipped(beats[0].index - margin, beats[-1].index + margin)
    meter = WaveMeter(timeline.info.sample_rate, timeline.leads[lead].unit)
    shifted = [replace(beat, index=beat.index - start) for beat in beats]
    meter.process(timeline.values(start, stop, lead), shifted)
    meter.flush()
    return meter.median_beat()


def detector_trace(timeline: Timeline, stop: int, settings: AnalysisSettings) -> DetectorTrace:
    """The main lead's state machine, in the seconds before `stop`."""
    from monitor.analysis.detectors import LeadDetector

    info = timeline.info
    start, stop = timeline.clipped(stop - timeline.samples_in(LEAD_IN_S), stop)
    detector = LeadDetector(settings, info.design_rate, info.main_lead.unit, first_index=start)
    detector.process(timeline.values(start, stop))
    return detector.trace()
