"""`ecg-monitor report`: a recording of any length in a few pages, or as JSON."""

import json
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli import options as opt
from monitor.cli.console import progress, say, warn
from monitor.core.errors import InputError

Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="OUT.pdf", help="Write it as a PDF.")
]
Patient = Annotated[bool, typer.Option("--patient", help="Print the patient's details too.")]


def report(
    file: opt.File,
    output: Output = None,
    as_json: opt.Json = False,
    start: opt.Start = 0.0,
    duration: opt.Duration = None,
    page: opt.Page = "letter",
    patient: Patient = False,
    corrections: opt.Corrections = True,
    sample_rate: opt.SampleRate = None,
    channel: opt.Channel = None,
    gain: opt.Gain = None,
    detector: opt.Detector = "adaptive",
    threshold: opt.Threshold = None,
    rate_low: opt.RateLow = 50.0,
    rate_high: opt.RateHigh = 120.0,
) -> None:
    """Sum up a recording in a few pages: rate, ectopic beats, pauses, HRV and strips.

    Example: ecg-monitor report examples/sinus.dat -o report.pdf --page a4
    """
    from monitor.analysis.settings import AnalysisSettings
    from monitor.cli.file_request import FileRequest
    from monitor.core.recording import ReadOptions
    from monitor.offline.report import Report, fields

    request = FileRequest(
        path=file,
        start_s=start,
        duration_s=duration,
        reading=ReadOptions(channel=channel, sample_rate=sample_rate, gain=gain),
        settings=AnalysisSettings(
            detector=detector, threshold=threshold, rate_low_bpm=rate_low, rate_high_bpm=rate_high
        ),
        corrections=corrections,
    )
    if output:
        from monitor.formats import locate
        from monitor.offline.exporting import check_output
        from monitor.ui.report import check_printable, print_report

        check_printable(output)
        check_output(locate(file), output)
    elif not as_json:
        raise InputError("say where the report goes: give -o OUT.pdf, or --json, or both")
    opened, span = request.open()
    found = Report(opened.recording, request.analyze(opened, span), opened.markers, span)
    for warning in found.warnings:
        warn(warning)
    if output:
        with progress("Printing") as advance:
            print_report(found, output, page=page, patient=patient, progress=advance)
        say(f"wrote {output}")
    if as_json:
        print(json.dumps(fields.as_json(found) | {"source": file}, allow_nan=False))
