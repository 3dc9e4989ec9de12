"""Beats, alarms and the user's markers as annotations, and telling them apart again.

A beat is told by `Annotation.is_beat`. The others are WFDB comments with a fixed wording.
"""

from monitor.analysis.events import AlarmChanged, AlarmKind, Label
from monitor.samples import Annotation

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


def as_alarm(annotation: Annotation) -> AlarmChanged | None:
    """The alarm change that an annotation records, if it records one."""
    alarm = _ALARMS.get(annotation.note)
    return AlarmChanged(annotation.index, *alarm) if alarm else None


def as_marker(annotation: Annotation) -> str | None:
    """The text, perhaps empty, of a user's marker or of another program's comment; else None."""
    if annotation.symbol != COMMENT or annotation.note in _ALARMS:
        return None
    return annotation.note.removeprefix(_MARKER).strip()
