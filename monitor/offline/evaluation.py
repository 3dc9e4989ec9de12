"""Scoring a detector on an annotated recording, and reporting the result."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.whole import analyze_recording
from monitor.core.errors import InputError
from monitor.core.recording import Recording
from monitor.core.text import printable
from monitor.offline.scoring import Score, compare, labelled_beats

_HEADINGS = ("beats", "found", "missed", "false", "Se %", "+P %", "F1 %")


@dataclass(frozen=True, order=True)
class Mistake:
    time_s: float
    kind: str
    """`missed` or `false`."""
    label: str | None
    """The symbol of a missed beat."""


@dataclass(frozen=True)
class Evaluation:
    source: str
    leads: list[str]
    score: Score
    errors: list[Mistake]
    """In time order."""

    def as_json(self) -> dict[str, object]:
        errors = [vars(error) for error in self.errors]
        return {
            "source": self.source,
            "leads": self.leads,
            **score_fields(self.score),
            "errors": errors,
        }

    def error_lines(self) -> Iterator[str]:
        for error in self.errors:
            line = f"{self.source}  {error.time_s:10.3f} s  {error.kind} {error.label or ''}"
            yield printable(line.rstrip())


def evaluate_recording(
    source: str,
    recording: Recording,
    settings: AnalysisSettings,
    progress: Callable[[float], None] | None = None,
) -> Evaluation:
    """Score the uncorrected beats of the whole analysis. Raises InputError if none is labelled."""
    labels = labelled_beats(recording.annotations)
    labels = labels[labels < recording.length]
    if not len(labels):
        raise InputError(
            f"{source} has no beat labels to score against; give a WFDB record with its .atr "
            "file beside it, or a TELE file with beat flags"
        )
    summary = analyze_recording(recording, settings, progress)
    rate = recording.sample_rate
    result = compare(labels, summary.beats().indexes, rate, recording.unscored)
    symbols = {label.index: label.symbol for label in recording.annotations if label.is_beat}
    errors = [Mistake(round(at / rate, 3), "missed", symbols[at]) for at in result.missed.tolist()]
    errors += [Mistake(round(at / rate, 3), "false", None) for at in result.false.tolist()]
    leads = [recording.leads[number] for number in summary.leads]
    return Evaluation(source, leads, result.score, sorted(errors))


def total(evaluations: Sequence[Evaluation]) -> Score:
    return sum((evaluation.score for evaluation in evaluations), Score())


def score_fields(score: Score) -> dict[str, float | None]:
    shares = {
        "sensitivity_percent": score.sensitivity_percent,
        "precision_percent": score.precision_percent,
        "f1_percent": score.f1_percent,
    }
    return {
        "labelled": score.found + score.missed,
        "found": score.found,
        "missed": score.missed,
        "false": score.false,
    } | {name: share and round(share, 3) for name, share in shares.items()}


def table(evaluations: Sequence[Evaluation]) -> Iterator[str]:
    """A row for each record, and one for their summed counts."""
    scores = [(printable(each.source), each.score) for each in evaluations]
    rows: list[tuple[str, ...]] = [("record", *_HEADINGS)]
    for name, score in (*scores, ("total", total(evaluations))):
        rows.append((name, *map(_cell, score_fields(score).values())))
    width = max(len(row[0]) for row in rows)
    for name, *cells in rows:
        yield name.ljust(width) + "".join(cell.rjust(9) for cell in cells)


def _cell(value: float | None) -> str:
    if value is None:
        return "--"
    return f"{value:.2f}" if isinstance(value, float) else str(value)
