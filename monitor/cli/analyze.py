"""`ecg-monitor analyze`: whole files at full speed."""

from typing import Annotated

import typer

from monitor.cli import options as opt
from monitor.cli.console import progress, say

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
    from monitor.core.recording import ReadOptions
    from monitor.offline.batch import Batch, recordings_in

    settings = AnalysisSettings(
        detector=detector, threshold=threshold, rate_low_bpm=rate_low, rate_high_bpm=rate_high
    )
    options = ReadOptions(channel=channel, sample_rate=sample_rate, gain=gain)
    paths, all_read = recordings_in(files), True
    with progress("Analysing") as advance:
        for outcome in Batch(options, settings, as_json, waves).run(paths, advance):
            for message in outcome.messages:
                say(message)
            if outcome.report is None:
                all_read = False
            else:
                print(
                    outcome.report, end="\n" if as_json or len(paths) == 1 else "\n\n", flush=True
                )
    if not all_read:
        raise typer.Exit(2)
