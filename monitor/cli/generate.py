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
            help="x.hea is WFDB, with beats and rhythms in x.atr and wave boundaries in x.wave; "
            "x.dat alone is TELE text; or .edf or .csv.",
        ),
    ],
    source: Annotated[
        str,
        typer.Argument(
            metavar="SOURCE",
            help="sim, sim:MODEL,KEY=VALUE,... (`ecg-monitor model --keys` lists them) or a "
            "recording.",
        ),
    ] = "sim",
    duration: Annotated[
        float,
        typer.Option("--duration", metavar="S", callback=options.positive, help="In seconds."),
    ] = 60.0,
    sample_rate: options.SampleRate = None,
    channel: options.Channel = None,
    gain: options.Gain = None,
) -> None:
    """Write an emulated recording with its ground truth.

    Example: ecg-monitor generate sim:textbook,leads=12,rhythm=af -o af.hea --duration 60
    """
    from monitor.core.recording import ReadOptions
    from monitor.formats import write_recording
    from monitor.formats.atomic import check_writable, explained
    from monitor.sources.simulated.emulated import open_device
    from monitor.sources.simulated.generated import record
    from monitor.sources.simulated.ground_truth import wave_file

    check_writable(output)
    device = open_device(source, ReadOptions(channel=channel, sample_rate=sample_rate, gain=gain))
    # Beside the output, because the system's temporary folder may be held in memory.
    with (
        explained(output),
        tempfile.TemporaryFile(dir=output.parent) as scratch,
        wave_file(output, has_waves=device.settings.recording is None) as on_waves,
    ):
        with progress(f"Generating {output.name}") as advance:
            recording = record(device, duration, scratch, advance, on_waves)
        for warning in write_recording(recording, output, recording.annotations):
            warn(warning)
    beats = sum(label.is_beat for label in recording.annotations)
    leads = f"{len(recording.leads)} leads, " if len(recording.leads) > 1 else ""
    say(f"wrote {output}: {duration:g} s, {leads}{beats} true beats")
