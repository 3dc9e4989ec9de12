"""`ecg-monitor fit`: the Gaussian model of a recording's average beat."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options
from monitor.cli.console import say, warn
from monitor.core.errors import InputError
from monitor.core.text import printable

if TYPE_CHECKING:
    from monitor.offline.average_beat import RecordingFit

GOOD_FIT = 0.9  # a fit that explains less does not look like the patient


def fit(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A recording.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="OUT.toml", help="Write parameters for sim:params=OUT.toml."
        ),
    ] = None,
    channel: options.Channel = None,
    sample_rate: options.SampleRate = None,
    gain: options.Gain = None,
    as_json: options.Json = False,
) -> None:
    """Fit the Gaussian heart model to a recording's average normal beat.

    Example: ecg-monitor fit examples/sinus.dat -o patient.toml
    """
    from device_emulator.parameter_file import write_parameters
    from monitor.formats import read_recording
    from monitor.formats.atomic import atomic
    from monitor.offline.average_beat import fit_recording

    # This also keeps a slip of the hand from overwriting a recording.
    if output and output.suffix.lower() != ".toml":
        raise InputError(f"the parameters are TOML, which {output} is not; end its name in .toml")
    recording = read_recording(file, channel, sample_rate, gain=gain)
    for warning in recording.warnings:
        warn(warning)
    result = fit_recording(recording)
    if recording.unit != "mV":
        warn("the recording is uncalibrated, so the beat is taken to be 1 mV tall; give --gain")
    if result.explained < GOOD_FIT:
        warn("the model fits this beat poorly; try another --channel")
    if output:
        with atomic(output) as draft:
            write_parameters(draft, result.beat)
    print(_as_json(file, result) if as_json else _as_text(file, result))
    say(
        f"Play it with: ecg-monitor view sim:params={output}"
        if output
        else "Add -o OUT.toml to keep the parameters for sim."
    )


def _as_json(file: Path, result: "RecordingFit") -> str:
    return json.dumps(
        {
            "source": str(file),
            "beat_count": result.beat_count,
            "heart_rate_bpm": result.beat.bpm,
            "variance_explained": result.explained,
            "residual_rms_mv": result.residual_rms_mv,
            "waves": [wave._asdict() for wave in result.beat.waves],
        }
    )


def _as_text(file: Path, result: "RecordingFit") -> str:
    lines = [
        f"{printable(str(file))}: {result.beat_count} beats averaged, {result.beat.bpm:.1f} bpm",
        f"variance explained {result.explained:.2%}, residual {result.residual_rms_mv:.4f} mV RMS",
        "wave  height_mv  width_rad  angle_rad",
    ]
    lines += ["{:<4}{:>11.3f}{:>11.3f}{:>11.3f}".format(*wave) for wave in result.beat.waves]
    return "\n".join(lines)
