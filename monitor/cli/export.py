"""`ecg-monitor export`: a recording in another format, or on ECG paper."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from monitor.cli import options as opt


def _switch(flags: str, words: str) -> Any:
    return typer.Option(flags, help=words)


def export(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A recording in any format.")],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="OUT",
            help=".csv, .dat (TELE text), .hea (WFDB), .edf, or ECG paper: .pdf, .png, .svg.",
        ),
    ],
    start: Annotated[
        float, typer.Option("--start", metavar="S", min=0, help="Begin S seconds in.")
    ] = 0.0,
    duration: opt.Duration = None,
    beats: Annotated[bool, _switch("--beats", "CSV: a row for each beat, with its RR.")] = False,
    denoise: Annotated[bool, _switch("--denoise", "Take the noise out first (EKF2).")] = False,
    page: Annotated[
        Literal["letter", "a4"],
        typer.Option("--page", case_sensitive=False, help="Paper: its size."),
    ] = "letter",
    grid: Annotated[bool, _switch("--grid/--no-grid", "Paper: the millimetre grid.")] = True,
    pulse: Annotated[bool, _switch("--pulse/--no-pulse", "Paper: the 1 mV pulse.")] = True,
    black_and_white: Annotated[bool, _switch("--black-and-white", "Paper: a grey grid.")] = False,
    header: Annotated[bool, _switch("--header", "Paper: the file's name, lead and rate.")] = False,
    patient: Annotated[bool, _switch("--patient", "Paper: the patient's details too.")] = False,
    summary: Annotated[bool, _switch("--summary", "Paper: the analysis too.")] = False,
    sample_rate: opt.SampleRate = None,
    channel: opt.Channel = None,
    gain: opt.Gain = None,
    detector: opt.Detector = "adaptive",
    threshold: opt.Threshold = None,
) -> None:
    """Convert a recording, with the beats found in it, or print it on ECG paper.

    Example: ecg-monitor export examples/sinus.dat -o sinus.pdf --page a4 --summary
    """
    from monitor.analysis.settings import AnalysisSettings
    from monitor.cli.export_job import ExportJob
    from monitor.core.recording import ReadOptions
    from monitor.ui.paper import PaperOptions

    ExportJob(
        file=file,
        output=output,
        start_s=start,
        stop_s=None if duration is None else start + duration,
        reading=ReadOptions(channel=channel, sample_rate=sample_rate, gain=gain),
        settings=AnalysisSettings(detector=detector, threshold=threshold, waves=summary),
        paper=PaperOptions(
            page=page,
            grid=grid,
            pulse=pulse,
            black_and_white=black_and_white,
            header=header,
            patient=patient,
        ),
        beats=beats,
        denoise=denoise,
        summary=summary,
    ).run()
