"""Analysing a whole recording. A second thread measures the waves, a block behind the beats."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from monitor.analysis.events import AnalysisEvent
from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.spans import Span
from monitor.analysis.summary import Summary
from monitor.analysis.waves.intervals import MARKS
from monitor.core.recording import Recording
from monitor.core.samples import Floats, SignalInfo

# The detector and the denoiser learn from what came before, and decide on what comes after.
LEAD_IN_S, LEAD_OUT_S = 60.0, 5.0

Step = tuple[Floats, list[AnalysisEvent]]
"""The main lead's next samples, and what the pipeline made of them."""


def with_surroundings(recording: Recording, span: Span | None) -> Span:
    """The samples to go through for a right result in `span`. None is the whole recording."""
    start, stop = span or (0, recording.length)
    before, after = (round(s * recording.sample_rate) for s in (LEAD_IN_S, LEAD_OUT_S))
    return max(start - before, 0), min(stop + after, recording.length)


def analyze_recording(
    recording: Recording,
    settings: AnalysisSettings,
    progress: Callable[[float], None] | None = None,
    span: Span | None = None,
) -> Summary:
    """Analyse a recording, or only a span with its surroundings. Indexes are the recording's.

    `progress` is told the share done, and may raise to stop it.
    """
    from monitor.analysis.pipeline import Pipeline

    first, stop = with_surroundings(recording, span)
    pipeline = Pipeline(recording.info, replace(settings, waves=False))
    summary = Summary(recording.info, settings, first)
    for text in recording.warnings:
        summary.warn(text)

    def steps() -> Iterator[Step]:
        for block in recording.blocks(first, stop):
            summary.count(block)
            yield block.lead(0).values, pipeline.process(block)
            if progress:
                progress((summary.length - first) / (stop - first))
        yield np.zeros(0), pipeline.flush()

    without_waves = (events for _, events in steps())
    for events in _with_waves(steps(), recording.info) if settings.waves else without_waves:
        summary.add(map(partial(_delayed, first), events) if first else events)
    return summary


def _with_waves(steps: Iterator[Step], info: SignalInfo) -> Iterator[Sequence[AnalysisEvent]]:
    """Each step's events, and then the waves of the step before."""
    from monitor.analysis.waves.meter import WaveMeter

    meter = WaveMeter(info.design_rate, info.main_lead.unit)
    with ThreadPoolExecutor(1, "Waves") as thread:
        measuring = None
        for values, events in steps:
            yield events
            if measuring:
                yield measuring.result()
            measuring = thread.submit(meter.process, values, events)
    if measuring:
        yield measuring.result() + meter.flush()


def _delayed(samples: int, event: AnalysisEvent) -> AnalysisEvent:
    indexes = {name: getattr(event, name, None) for name in ("index", "decided_index", *MARKS)}
    return replace(event, **{name: i + samples for name, i in indexes.items() if i is not None})
