"""`ecg-monitor view`: the window."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli import options as opt
from monitor.cli.console import progress, say, warn

Screenshot = Annotated[
    Path | None,
    typer.Option(
        "--screenshot", metavar="F.png", help="Save a picture of the window as it closes."
    ),
]
RateLow = Annotated[
    float | None,
    typer.Option("--rate-low", metavar="BPM", help="Alarm below this (default: as last set)."),
]
RateHigh = Annotated[
    float | None,
    typer.Option("--rate-high", metavar="BPM", help="Alarm above this (default: as last set)."),
]


def view(
    source: opt.SourceArgument = "sim:textbook",
    duration: opt.Duration = None,
    screenshot: Screenshot = None,
    record: opt.Record = None,
    lsl: opt.Lsl = False,
    sample_rate: opt.SampleRate = None,
    channel: opt.Channel = None,
    gain: opt.Gain = None,
    baud: opt.Baud = None,
    protocol: opt.Protocol = None,
    speed: opt.Speed = 1.0,
    loop: opt.Loop = False,
    detector: opt.Detector = "adaptive",
    threshold: opt.Threshold = None,
    rate_low: RateLow = None,
    rate_high: RateHigh = None,
) -> None:
    """Show a source live in the window.

    Example: ecg-monitor view sim:textbook,leads=12,rhythm=pvc
    """
    from monitor.analysis.settings import AnalysisSettings
    from monitor.session import open_session
    from monitor.sources.base import SourceOptions
    from monitor.ui.application import application

    application()
    from monitor.ui.launch import open_window, run_window
    from monitor.ui.preferences import remembered

    if screenshot:
        from monitor.formats.atomic import check_writable

        check_writable(screenshot)
    options = SourceOptions(
        channel=channel,
        sample_rate=sample_rate,
        gain=gain,
        baud=baud,
        protocol=protocol,
        speed=speed,
        loop=loop,
    )
    with remembered(warn) as preferences:
        settings = AnalysisSettings(
            detector=detector,
            threshold=threshold,
            rate_low_bpm=preferences.rate_low_bpm if rate_low is None else rate_low,
            rate_high_bpm=preferences.rate_high_bpm if rate_high is None else rate_high,
        )
        with progress("Reading") as advance:
            told = replace(options, progress=advance)
            session = open_session(source, told, settings, record, lsl=lsl)
        window = open_window(source, options, session, preferences)
        worked = run_window(window, duration_s=duration, screenshot=screenshot, report=say)
    if not worked:
        raise typer.Exit(2)


def view_or_watch() -> None:
    """The bare command: the window, or the terminal monitor where there can be none."""
    from monitor.cli.watch import watch
    from monitor.ui.application import NoWindowError

    try:
        view()
    except NoWindowError as error:
        say(f"No window: {error}.\nRunning the terminal monitor instead; Ctrl-C ends it.")
        watch("sim:textbook")
