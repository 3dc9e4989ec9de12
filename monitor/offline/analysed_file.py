"""From a file's name to its corrected result, the same for every command."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.spans import Span
from monitor.analysis.summary import Summary
from monitor.analysis.whole import analyze_recording
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import Annotation
from monitor.formats import open_recording
from monitor.offline.corrections.applying import corrected_summary
from monitor.offline.corrections.edits import Corrections
from monitor.offline.corrections.storage import CorrectionsFile


@dataclass(frozen=True)
class CorrectedFile:
    """A recording, and the corrections that were saved for it."""

    recording: Recording
    corrections: Corrections

    @classmethod
    def open(cls, path: str | os.PathLike[str], options: ReadOptions, *, corrections: bool) -> Self:
        """Corrections that cannot be used become a warning of the recording. Raises InputError."""
        recording = open_recording(path, options)
        if not corrections:
            return cls(recording, Corrections())
        file = CorrectionsFile(path, recording)
        saved = file.load()
        return cls(replace(recording, warnings=(*recording.warnings, *file.notices)), saved)

    @property
    def markers(self) -> list[Annotation]:
        return self.corrections.markers_with(self.recording.annotations)

    def analyze(
        self,
        settings: AnalysisSettings,
        progress: Callable[[float], None] | None = None,
        span: Span | None = None,
    ) -> Summary:
        """As `analyze_recording`. The summary says what the corrections changed."""
        summary = analyze_recording(self.recording, settings, progress, span)
        return corrected_summary(summary, self.corrections.within(summary.first, summary.length))


class AnalysedFile(NamedTuple):
    recording: Recording
    summary: Summary


def analyze_file(
    path: str | os.PathLike[str],
    options: ReadOptions,
    settings: AnalysisSettings,
    *,
    corrections: bool = True,
    progress: Callable[[float], None] | None = None,
) -> AnalysedFile:
    """Open and analyse the whole of a file, with one measure of progress. Raises InputError."""
    advance = progress or (lambda _fraction: None)
    read = 0.0  # reading text takes about half of the time, and any other file none

    def reading(fraction: float) -> None:
        nonlocal read
        advance(read := fraction / 2)

    file = CorrectedFile.open(path, replace(options, progress=reading), corrections=corrections)
    summary = file.analyze(settings, lambda part: advance(read + (1 - read) * part))
    return AnalysedFile(file.recording, summary)
