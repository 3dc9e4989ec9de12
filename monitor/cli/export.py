"""`ecg-monitor export`: a recording in another format, or on ECG paper."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from monitor.cli import options as opt
from monitor.core.errors import InputError


def _switch(flags: str, words: str) -> Any:
    return typer.Option(flags, help=words)


def _hrv_windows(text: str | None) -> float | Literal["markers"] | None:
    if text is None:
        return None
    try:
        return "markers" if text.lower() == "markers" else float(text)
    except ValueError:
        raise InputError(f"--hrv {text} cannot be used; give seconds, or markers") from None


def export(
    file: opt.File,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            help=".csv, .dat (TELE text), .hea (WFDB), .edf, or ECG paper: .pdf, .png, .svg.",
        ),
    ],
    start: opt.Start = 0.0,
    duration: opt.Duration = None,
    beats: Annotated[bool, _switch("--beats", "CSV: each beat, with its intervals.")] = False,
    hrv: Annotated[
        str | None,
        typer.Option(
            "--hrv", metavar="S|markers", help="CSV: HRV for every S seconds, or between markers."
        ),
    ] = None,
    denoise: Annotated[bool, _switch("--denoise", "Take the noise out first (EKF2).")] = False,
    page: opt.Page = "letter",
    display_filter: Annotated[
        Literal["raw", "monitor", "diagnostic", "notch"],
        typer.Option("--filter", case_sensitive=False, help="Paper: one of the window's filters."),
    ] = "raw",
    grid: Annotated[bool, _switch("--grid/--no-grid", "Paper: the millimetre grid.")] = True,
    pulse: Annotated[bool, _switch("--pulse/--no-pulse", "Paper: the 1 mV pulse.")] = True,
    black_and_white: Annotated[bool, _switch("--black-and-white", "Paper: a grey grid.")] = False,
    header: Annotated[bool, _switch("--header", "Paper: the file's name, leads and rate.")] = False,
    patient: Annotated[bool, _switch("--patient", "Paper: the patient's details too.")] = False,
    summary: Annotated[bool, _switch("--summary", "Paper: the analysis too.")] = False,
    corrections: opt.Corrections = True,
    sample_rate: opt.SampleRate = None,
    channel: opt.Channel = None,
    gain: opt.Gain = None,
    detector: opt.Detector = "adaptive",
    threshold: opt.Threshold = None,
) -> None:
    """Convert a recording, make a table of its beats or HRV, or print it on ECG paper.

    Example: ecg-monitor export examples/sinus.dat -o sinus.pdf --page a4 --summary
    """
    from monitor.analysis.settings import AnalysisSettings
    from monitor.cli.export_job import ExportJob
    from monitor.cli.file_request import FileRequest
    from monitor.core.recording import ReadOptions
    from monitor.ui.paper import PaperOptions
    from monitor.ui.trace.display_filter import Filter

    ExportJob(
        request=FileRequest(
            path=file,
            start_s=start,
            duration_s=duration,
            reading=ReadOptions(channel=channel, sample_rate=sample_rate, gain=gain),
            settings=AnalysisSettings(
                detector=detector, threshold=threshold, waves=summary or beats
            ),
            corrections=corrections,
        ),
        output=output,
        paper=PaperOptions(
            page=page,
            filter=Filter[display_filter.upper()],
            grid=grid,
            pulse=pulse,
            black_and_white=black_and_white,
            header=header or summary,
            patient=patient,
        ),
        beats=beats,
        hrv=_hrv_windows(hrv),
        denoise=denoise,
        summary=summary,
    ).run()
