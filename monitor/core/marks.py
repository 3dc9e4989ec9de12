"""Beats, alarms and the user's markers as annotations, and telling them apart again.

A beat is told by `Annotation.is_beat`. The others are WFDB comments with a fixed wording.
"""

from typing import TYPE_CHECKING

from monitor.analysis.events import AlarmChanged, AlarmKind, Label
from monitor.core.samples import Annotation

if TYPE_CHECKING:
    from monitor.analysis.summary import Summary

COMMENT = '"'
_MARKER = "marker:"
_ALARM_NOTES = {
    (kind, active): f"alarm {'on' if active else 'off'}: {kind.value}"
    for kind in AlarmKind
    for active in (True, False)
}
_ALARMS = {note: alarm for alarm, note in _ALARM_NOTES.items()}


def beat_annotation(index: int, label: Label = "N") -> Annotation:
    return Annotation(index, label)


def alarm_annotation(index: int, kind: AlarmKind, active: bool) -> Annotation:
    return Annotation(index, COMMENT, _ALARM_NOTES[kind, active])


def marker_annotation(index: int, text: str = "") -> Annotation:
    return Annotation(index, COMMENT, f"{_MARKER} {text}".strip())


def summary_annotations(summary: "Summary") -> list[Annotation]:
    """The beats that `analyze` lists, and each alarm's start and end, in time order."""
    beats = summary.beats()
    found = []
    if summary.as_json(beats=False)["beat_count"]:  # it lists none where they are peaks of noise
        labelled = zip(beats.indexes.tolist(), beats.labels.tolist(), strict=True)
        found = [beat_annotation(index, label or "N") for index, label in labelled]
    for kind, start, stop in summary.alarms:
        found.append(alarm_annotation(start, kind, True))
        if stop is not None:
            found.append(alarm_annotation(stop, kind, False))
    return sorted(found, key=lambda label: label.index)


def as_alarm(annotation: Annotation) -> AlarmChanged | None:
    """The alarm change that an annotation records, if it records one."""
    alarm = _ALARMS.get(annotation.note)
    return AlarmChanged(annotation.index, *alarm) if alarm else None


def as_marker(annotation: Annotation) -> str | None:
    """The text, perhaps empty, of a user's marker or of another program's comment; else None."""
    if annotation.symbol != COMMENT or annotation.note in _ALARMS:
        return None
    return annotation.note.removeprefix(_MARKER).strip()
