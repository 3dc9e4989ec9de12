"""`ecg-monitor evaluate`: score the detector against a recording's own beat labels."""

import json
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options as opt
from monitor.cli.console import file_error, progress, say

if TYPE_CHECKING:
    from monitor.analysis.settings import AnalysisSettings
    from monitor.core.recording import ReadOptions
    from monitor.offline.evaluation import Evaluation

Files = Annotated[
    list[str], typer.Argument(metavar="FILE...", help="Annotated recordings, or folders of them.")
]
Errors = Annotated[
    bool, typer.Option("--errors/--no-errors", help="List the missed and false beats by time.")
]


def evaluate(
    files: Files,
    errors: Errors = True,
    as_json: opt.Json = False,
    sample_rate: opt.SampleRate = None,
    channel: opt.Channel = None,
    gain: opt.Gain = None,
    detector: opt.Detector = "adaptive",
    threshold: opt.Threshold = None,
) -> None:
    """Score the detector against the beat labels of WFDB records or TELE files.

    A beat is found if it is marked within 150 ms of its label. Flutter, and whatever lies under
    a TELE file's visual mask, is not scored. Every ECG lead is used, unless --channel names some.

    Example: ecg-monitor evaluate examples/sinus.dat
    """
    from monitor.analysis.settings import AnalysisSettings
    from monitor.core.recording import ReadOptions
    from monitor.offline import evaluation
    from monitor.offline.batch import recordings_in, run_on_each

    options = ReadOptions(channel=channel, sample_rate=sample_rate, gain=gain)
    settings = AnalysisSettings(detector=detector, threshold=threshold, waves=False)
    paths, results = recordings_in(files), []
    with progress("Scoring") as advance:
        for scored, messages in run_on_each(partial(_outcome, options, settings), paths, advance):
            for message in messages:
                say(message)
            if scored:
                results.append(scored)
    if results and as_json:
        for result in results:
            print(json.dumps(result.as_json()))
        print(json.dumps({"source": None, **evaluation.score_fields(evaluation.total(results))}))
    elif results:
        listed = [line for result in results for line in result.error_lines()] if errors else []
        print(*listed, *[""] * bool(listed), *evaluation.table(results), sep="\n")
    if len(results) < len(paths):
        raise typer.Exit(2)


def _outcome(
    options: "ReadOptions",
    settings: "AnalysisSettings",
    path: str,
    advance: Callable[[float], None] | None,
) -> tuple["Evaluation | None", list[str]]:
    """A file's score, or None if it has none, and what to say about it."""
    from monitor.formats import open_recording
    from monitor.offline.evaluation import evaluate_recording

    try:
        recording = open_recording(path, options)
        result = evaluate_recording(path, recording, settings, advance)
    except Exception as error:
        return None, [file_error(path, error)]
    return result, [f"warning: {path}: {warning}" for warning in recording.warnings]
