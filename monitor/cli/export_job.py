"""The steps of one `ecg-monitor export`, each with its progress and its warnings."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from monitor.analysis.annotations import summary_annotations
from monitor.analysis.spans import Span
from monitor.analysis.summary import Summary
from monitor.cli.console import progress, say, warn
from monitor.cli.file_request import FileRequest
from monitor.core.errors import InputError
from monitor.formats import locate, write_recording
from monitor.formats.derived import excerpt, shifted
from monitor.formats.known import WRITERS
from monitor.offline import tables
from monitor.offline.analysed_file import CorrectedFile
from monitor.offline.exporting import check_output, denoised, watched
from monitor.ui.paper import PAPER_EXTENSIONS, PaperOptions, print_paper


@dataclass(frozen=True, kw_only=True)
class ExportJob:
    request: FileRequest
    output: Path
    paper: PaperOptions
    beats: bool
    hrv: float | Literal["markers"] | None
    denoise: bool
    summary: bool

    def run(self) -> None:
        kind = self.output.suffix.lower()
        self._check_options(kind)
        check_output(locate(self.request.path), self.output)
        file, span = self.request.open()
        is_paper = kind in PAPER_EXTENSIONS
        summary = self.request.analyze(file, span) if self.summary or not is_paper else None
        for warning in (
            summary.warnings(summary.statistics(*span)) if summary else file.recording.warnings
        ):
            warn(warning)
        if summary and not is_paper:
            written, warnings = [self.output], self._write(file, span, summary)
        else:
            written, warnings = self._print(file, span, summary)
        for warning in warnings:
            warn(warning)
        say(f"wrote {written[0]}" + (f" to {written[-1].name}" if len(written) > 1 else ""))

    def _check_options(self, kind: str) -> None:
        if kind not in (kinds := (*WRITERS, *PAPER_EXTENSIONS)):
            raise InputError(
                f"cannot tell a format from {self.output}; end it with one of {', '.join(kinds)}"
            )
        flags = ["--beats"] * self.beats + ["--hrv"] * (self.hrv is not None)
        if len(flags) > 1:
            raise InputError("--beats and --hrv are two tables; export them one at a time")
        if flags and (kind != ".csv" or self.denoise):
            raise InputError(
                f"{flags[0]} writes a table without samples; give a .csv and no --denoise"
            )
        if isinstance(self.hrv, float):
            tables.check_window(self.hrv)
        if kind not in PAPER_EXTENSIONS and self.paper != PaperOptions():
            raise InputError(
                f"the options for paper do not apply to {kind}; leave them out, or write "
                f"{', '.join(PAPER_EXTENSIONS)}"
            )

    def _write(self, file: CorrectedFile, span: Span, summary: Summary) -> list[str]:
        """Its times count from the start of the span."""
        if self.beats:
            return tables.write_beat_table(summary, self.output, span, origin=span[0])
        if self.hrv is not None:
            window_s = None if self.hrv == "markers" else self.hrv
            return tables.write_hrv_table(
                summary, self.output, span, window_s=window_s, markers=file.markers, origin=span[0]
            )
        signal, labels = file.recording, [*summary_annotations(summary), *file.markers]
        with ExitStack() as scratch:
            if self.denoise:
                with progress("Denoising") as advance:
                    signal = scratch.enter_context(denoised(signal, span, self.output, advance))
            with progress("Writing") as advance:
                signal = watched(excerpt(signal, *span), advance)
                return write_recording(signal, self.output, shifted(labels, *span))

    def _print(
        self, file: CorrectedFile, span: Span, summary: Summary | None
    ) -> tuple[list[Path], list[str]]:
        start_s, stop_s = (index / file.recording.sample_rate for index in span)
        options = replace(self.paper, start_s=start_s, stop_s=stop_s, denoise=self.denoise)
        with progress("Printing") as advance:
            return print_paper(
                file.recording,
                self.output,
                options,
                summary=summary,
                markers=file.markers,
                progress=advance,
            )
