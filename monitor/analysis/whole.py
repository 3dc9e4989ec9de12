"""Analysing a whole recording. A second thread measures the waves, a block behind the beats."""

from collections.abc import Callable, Sequence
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

# The detector and the denoiser learn from what came before, and decide on what comes after.
LEAD_IN_S, LEAD_OUT_S = 60.0, 5.0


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
    from monitor.analysis.waves.meter import WaveMeter

    info, (first, stop) = recording.info, with_surroundings(recording, span)
    pipeline = Pipeline(info, replace(settings, waves=False))
    meter = WaveMeter(info.design_rate, info.main_lead.unit)
    summary = Summary(info, settings, first)
    for text in recording.warnings:
        summary.warn(text)

    def add(events: Sequence[AnalysisEvent]) -> None:
        summary.add(map(partial(_delayed, first), events) if first else events)

    with ThreadPoolExecutor(1, "Waves") as thread:
        measuring = thread.submit(meter.flush)
        for block in recording.blocks(first, stop):
            summary.count(block)
            add(events := pipeline.process(block))
            add(measuring.result())
            if settings.waves:
                measuring = thread.submit(meter.process, block.lead(0).values, events)
            if progress:
                progress((summary.length - first) / (stop - first))
        add(events := pipeline.flush())
        add(measuring.result())
    if settings.waves:
        add(meter.process(np.zeros(0), events) + meter.flush())
    return summary


def _delayed(samples: int, event: AnalysisEvent) -> AnalysisEvent:
    indexes = {name: getattr(event, name, None) for name in ("index", "decided_index", *MARKS)}
    return replace(event, **{name: i + samples for name, i in indexes.items() if i is not None})
