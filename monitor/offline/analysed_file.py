"""From a file's name to its result, the same for every command."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.summary import Summary, analyze_recording
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import Annotation
from monitor.formats import open_recording
from monitor.offline.corrections.applying import corrected_summary
from monitor.offline.corrections.edits import Corrections
from monitor.offline.corrections.storage import CorrectionsFile


class AnalysedFile(NamedTuple):
    recording: Recording
    summary: Summary
    markers: list[Annotation]


def analyze_file(
    path: str | os.PathLike[str],
    options: ReadOptions,
    settings: AnalysisSettings,
    *,
    corrections: bool = True,
    progress: Callable[[float], None] | None = None,
) -> AnalysedFile:
    """Open a file, analyse it, and apply its saved corrections. Raises InputError.

    The summary says what the corrections changed, and warns of any that could not be used.
    """
    advance = progress or (lambda _fraction: None)
    read = 0.0  # reading text takes about half of the time, and any other file none

    def reading(fraction: float) -> None:
        nonlocal read
        advance(read := fraction / 2)

    recording = open_recording(path, replace(options, progress=reading))
    recording, saved = with_corrections(path, recording, wanted=corrections)
    summary = analyze_recording(recording, settings, lambda part: advance(read + (1 - read) * part))
    markers = saved.markers_with(recording.annotations)
    return AnalysedFile(recording, corrected_summary(summary, saved), markers)


def with_corrections(
    path: str | os.PathLike[str], recording: Recording, *, wanted: bool
) -> tuple[Recording, Corrections]:
    """The recording, with a warning if its corrections cannot be used, and those that can."""
    if not wanted:
        return recording, Corrections()
    file = CorrectionsFile(path, recording)
    saved = file.load()
    return replace(recording, warnings=(*recording.warnings, *file.notices)), saved
