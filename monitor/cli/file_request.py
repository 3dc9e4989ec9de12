"""The steps that `export` and `report` share, each with its progress and its messages."""

from dataclasses import dataclass, replace

from monitor.analysis.findings import changes_text
from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.spans import Span
from monitor.analysis.summary import Summary
from monitor.cli.console import progress, say
from monitor.core.recording import ReadOptions
from monitor.formats.derived import sample_range
from monitor.offline.analysed_file import CorrectedFile


@dataclass(frozen=True, kw_only=True)
class FileRequest:
    """A stretch of a file, and how to read and analyse it."""

    path: str
    start_s: float
    duration_s: float | None
    reading: ReadOptions
    settings: AnalysisSettings
    corrections: bool

    def open(self) -> tuple[CorrectedFile, Span]:
        with progress("Reading") as advance:
            reading = replace(self.reading, progress=advance)
            file = CorrectedFile.open(self.path, reading, corrections=self.corrections)
        stop_s = self.duration_s and self.start_s + self.duration_s
        span = sample_range(file.recording, self.start_s, stop_s)
        say(f"{file.recording.info.name}: {file.recording.choices}")
        if file.corrections.markers:
            _say_corrected("markers")
        return file, span

    def analyze(self, file: CorrectedFile, span: Span) -> Summary:
        with progress("Analysing") as advance:
            summary = file.analyze(self.settings, advance, span)
        if summary.changes:
            _say_corrected(changes_text(summary))
        return summary


def _say_corrected(what: str) -> None:
    say(f"using your corrections ({what}); --no-corrections leaves them out")
