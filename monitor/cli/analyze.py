"""`ecg-monitor analyze`: whole files at full speed."""

import json
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options as opt
from monitor.cli.console import file_error, progress, say

if TYPE_CHECKING:
    from monitor.api.analysis import Analysis

Files = Annotated[
    list[str], typer.Argument(metavar="FILE...", help="Recordings, or folders of them.")
]
Waves = Annotated[
    bool, typer.Option("--waves", help="With --json, give each beat's P, QRS and T boundaries.")
]


def analyze(
    files: Files,
    as_json: opt.Json = False,
    waves: Waves = False,
    corrections: opt.Corrections = True,
    sample_rate: opt.SampleRate = None,
    channel: opt.Channel = None,
    gain: opt.Gain = None,
    detector: opt.Detector = "adaptive",
    threshold: opt.Threshold = None,
    rate_low: opt.RateLow = 50.0,
    rate_high: opt.RateHigh = 120.0,
) -> None:
    """Find the beats, rate, alarms, intervals and variability of whole files.

    Example: ecg-monitor analyze examples/sinus.dat --json
    """
    from monitor.analysis.settings import AnalysisSettings
    from monitor.api import analysis
    from monitor.offline.batch import recordings_in, run_on_each

    AnalysisSettings(rate_low_bpm=rate_low, rate_high_bpm=rate_high)  # refused once, not per file
    analyse = partial(
        analysis.analyze,
        sample_rate=sample_rate,
        channel=channel,
        gain=gain,
        waves=waves,
        corrections=corrections,
        detector=detector,
        threshold=threshold,
        rate_low=rate_low,
        rate_high=rate_high,
    )
    paths, all_read = recordings_in(files), True
    with progress("Analysing") as advance:
        for report, messages in run_on_each(partial(_outcome, analyse, as_json), paths, advance):
            for message in messages:
                say(message)
            if report is None:
                all_read = False
            else:
                print(report, end="\n" if as_json or len(paths) == 1 else "\n\n", flush=True)
    if not all_read:
        raise typer.Exit(2)


def _outcome(
    analyse: Callable[..., "Analysis"],
    as_json: bool,
    path: str,
    advance: Callable[[float], None] | None,
) -> tuple[str | None, list[str]]:
    """A file's report, or None if it could not be analysed, and what to say about it."""
    try:
        result = analyse(path, progress=advance)
    except Exception as error:
        return None, [file_error(path, error)]
    messages = [f"{path}: {result.choices}"] * bool(result.choices)
    messages += [f"warning: {path}: {warning}" for warning in result.warnings]
    return json.dumps(result.to_dict(), allow_nan=False) if as_json else str(result), messages
