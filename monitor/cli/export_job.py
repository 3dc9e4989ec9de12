"""The steps of one `ecg-monitor export`, each with its progress and its warnings."""

import tempfile
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from monitor.analysis.annotations import summary_annotations
from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.summary import analyze_recording
from monitor.cli.console import progress, say, warn
from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.core.text import clock
from monitor.formats import WRITERS, locate, open_recording, write_recording
from monitor.formats.atomic import explained
from monitor.formats.derived import sample_range
from monitor.formats.spreadsheet import write_beats
from monitor.offline.exporting import Stretch, check_output, markers, watched
from monitor.ui.paper import PAPER_EXTENSIONS, PaperOptions, paper_leads, print_paper
from monitor.ui.paper.layout import rhythm_lead


@dataclass(frozen=True, kw_only=True)
class ExportJob:
    file: str
    output: Path
    start_s: float
    stop_s: float | None
    reading: ReadOptions
    settings: AnalysisSettings
    paper: PaperOptions
    beats: bool
    denoise: bool
    summary: bool

    def run(self) -> None:
        kind = self.output.suffix.lower()
        self._check_options(kind)
        check_output(locate(self.file), self.output)
        with ExitStack() as scratches:
            if kind in PAPER_EXTENSIONS:
                written = self._print(scratches)
            else:
                written = [self._convert(scratches)]
        say(f"wrote {written[0]}" + (f" to {written[-1].name}" if len(written) > 1 else ""))

    def _check_options(self, kind: str) -> None:
        if kind not in (kinds := (*WRITERS, *PAPER_EXTENSIONS)):
            raise InputError(
                f"cannot tell a format from {self.output}; end it with one of {', '.join(kinds)}"
            )
        if self.beats and (kind != ".csv" or self.denoise):
            raise InputError("--beats writes a table without samples; give a .csv and no --denoise")
        if kind not in PAPER_EXTENSIONS and (self.summary or self.paper != PaperOptions()):
            raise InputError(
                f"the options for paper do not apply to {kind}; leave them out, or write "
                f"{', '.join(PAPER_EXTENSIONS)}"
            )

    def _convert(self, scratches: ExitStack) -> Path:
        reading = self.reading
        with progress("Reading") as advance:
            whole = open_recording(self.file, replace(reading, progress=advance))
        stretch = self._stretch(whole)
        say(f"{whole.info.name}: {whole.choices}")
        with progress("Analysing") as advance:
            summary = stretch.analyse(self.settings, advance)
        warnings = summary.warnings()
        if self.beats:
            write_beats(self.output, stretch.beats(summary), whole.sample_rate)
        else:
            signal, labels = self._signal(stretch, scratches), stretch.annotations(summary)
            with progress("Writing") as advance:
                warnings += write_recording(watched(signal, advance), self.output, labels)
        for warning in warnings:
            warn(warning)
        return self.output

    def _print(self, scratches: ExitStack) -> list[Path]:
        with progress("Reading") as advance:
            leads = paper_leads(self.file, replace(self.reading, progress=advance))
        stretches = [self._stretch(lead) for lead in leads]
        rhythm, lines = self._stretch(rhythm_lead(leads)).recording, []
        if len(leads) == 1:
            say(f"{rhythm.info.name}: {rhythm.choices}")
        labels, warnings = markers(rhythm), list(rhythm.warnings)
        if self.summary:
            with progress("Analysing") as advance:
                summary = analyze_recording(rhythm, self.settings, advance)
            labels += summary_annotations(summary)
            lines, warnings = summary.lines(), summary.warnings()
            if self.start_s:
                lines.append(f"The times above count from {clock(self.start_s)}.")
        if rhythm.unit != "mV":
            warnings.append("the signal is uncalibrated, so it is fitted to the page; give --gain")
        for warning in warnings:
            warn(warning)
        signals = [self._signal(stretch, scratches) for stretch in stretches]
        with progress("Printing") as advance:
            return print_paper(
                signals,
                self.output,
                replace(self.paper, clock_s=self.start_s, denoised=self.denoise),
                annotations=labels,
                summary=lines,
                progress=advance,
            )

    def _stretch(self, recording: Recording) -> Stretch:
        return Stretch(recording, *sample_range(recording, self.start_s, self.stop_s))

    def _signal(self, stretch: Stretch, scratches: ExitStack) -> Recording:
        if not self.denoise:
            return stretch.recording
        with explained(self.output), progress("Denoising") as advance:
            # Beside the output, because the system's temporary folder may be held in memory.
            scratch = scratches.enter_context(tempfile.TemporaryFile(dir=self.output.parent))  # noqa: SIM115
            return stretch.denoised(scratch, advance)
