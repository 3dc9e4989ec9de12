"""Beats and alarms as annotations, and telling them apart again.

A beat is told by `Annotation.is_beat`. An alarm is a WFDB comment with a fixed wording.
"""

from typing import TYPE_CHECKING

from monitor.analysis.events import AlarmChanged, AlarmKind
from monitor.core.marks import COMMENT
from monitor.core.samples import Annotation

if TYPE_CHECKING:
    from monitor.analysis.summary import Summary

_ALARM_NOTES = {
    (kind, active): f"alarm {'on' if active else 'off'}: {kind.value}"
    for kind in AlarmKind
    for active in (True, False)
}
_ALARMS = {note: alarm for alarm, note in _ALARM_NOTES.items()}


def alarm_annotation(index: int, kind: AlarmKind, active: bool) -> Annotation:
    return Annotation(index, COMMENT, _ALARM_NOTES[kind, active])


def summary_annotations(summary: "Summary") -> list[Annotation]:
    """The beats that `analyze` lists, and each alarm's start and end, in time order."""
    beats = summary.statistics().beats
    labelled = zip(beats.indexes.tolist(), beats.labels.tolist(), strict=True)
    found = [Annotation(index, label or "N") for index, label in labelled]
    for kind, start, stop in summary.alarms:
        found.append(alarm_annotation(start, kind, True))
        if stop is not None:
            found.append(alarm_annotation(stop, kind, False))
    return sorted(found, key=lambda label: label.index)


def as_alarm(annotation: Annotation) -> AlarmChanged | None:
    """The alarm change that an annotation records, if it records one."""
    alarm = _ALARMS.get(annotation.note)
    return AlarmChanged(annotation.index, *alarm) if alarm else None
