"""`ecg-monitor generate`."""

import tempfile
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli import options
from monitor.cli.console import progress, say, warn


def generate(
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="x.hea is WFDB with x.dat and x.atr; x.dat alone is TELE text; or .edf or .csv.",
        ),
    ],
    source: Annotated[
        str,
        typer.Argument(metavar="SOURCE", help="sim, sim:MODEL,KEY=VALUE,... or a recording."),
    ] = "sim",
    duration: Annotated[
        float,
        typer.Option("--duration", metavar="S", callback=options.positive, help="In seconds."),
    ] = 60.0,
    sample_rate: options.SampleRate = None,
    channel: options.Channel = None,
    gain: options.Gain = None,
) -> None:
    """Write an emulated recording with its true beats.

    Example: ecg-monitor generate sim:rhythm=af,muscle=0.05 -o af.hea --duration 60
    """
    from monitor.core.recording import ReadOptions
    from monitor.formats import write_recording
    from monitor.formats.atomic import check_writable, explained
    from monitor.sources.simulated.emulated import open_device
    from monitor.sources.simulated.generated import record

    check_writable(output)
    device = open_device(source, ReadOptions(channel=channel, sample_rate=sample_rate, gain=gain))
    # Beside the output, because the system's temporary folder may be held in memory.
    with explained(output), tempfile.TemporaryFile(dir=output.parent) as scratch:
        with progress(f"Generating {output.name}") as advance:
            recording = record(device, duration, scratch, advance)
        for warning in write_recording(recording, output, recording.annotations):
            warn(warning)
    say(f"wrote {output}: {duration:g} s, {len(recording.annotations)} true beats")
