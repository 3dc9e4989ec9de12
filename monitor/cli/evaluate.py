"""`ecg-monitor evaluate`: score the detector against a recording's own beat labels."""

import json
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options as opt
from monitor.cli.console import progress, say, warn
from monitor.core.errors import InputError

if TYPE_CHECKING:
    from monitor.analysis.settings import AnalysisSettings
    from monitor.core.recording import Recording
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
    a TELE file's visual mask, is not scored.

    Example: ecg-monitor evaluate examples/sinus.dat
    """
    from monitor.analysis.settings import AnalysisSettings
    from monitor.formats import read_recording
    from monitor.offline import evaluation
    from monitor.offline.batch import recordings_in

    settings = AnalysisSettings(detector=detector, threshold=threshold)
    paths, results = recordings_in(files), []
    with progress("Scoring") as advance:
        for done, path in enumerate(paths, 1):
            try:
                recording = read_recording(path, channel, sample_rate, gain=gain)
                results.append(_score(path, recording, settings))
            except InputError as error:
                say(f"error: {error}" if path in str(error) else f"error: {path}: {error}")
            advance(done / len(paths))
    if results and as_json:
        for result in results:
            print(json.dumps(result.as_json()))
        print(json.dumps({"source": None, **evaluation.score_fields(evaluation.total(results))}))
    elif results:
        listed = [line for result in results for line in result.error_lines()] if errors else []
        print(*listed, *[""] * bool(listed), *evaluation.table(results), sep="\n")
    if len(results) < len(paths):
        raise typer.Exit(2)


def _score(path: str, recording: "Recording", settings: "AnalysisSettings") -> "Evaluation":
    from monitor.analysis.detectors import new_detector
    from monitor.offline.evaluation import evaluate_recording

    for warning in recording.warnings:
        warn(f"{path}: {warning}")
    detector = new_detector(settings, recording.sample_rate, recording.unit)
    return evaluate_recording(path, recording, detector)
