"""The user's markers as annotations: WFDB comments with a fixed wording."""

import re

from monitor.core.samples import Annotation

COMMENT = '"'
_MARKER = "marker:"
_ALARM_NOTE = re.compile(r"alarm (on|off): [a-z_]+")


def marker_annotation(index: int, text: str = "") -> Annotation:
    return Annotation(index, COMMENT, f"{_MARKER} {text}".strip())


def as_marker(annotation: Annotation) -> str | None:
    """The text, perhaps empty, of a user's marker or of another program's comment; else None."""
    if annotation.symbol != COMMENT or _ALARM_NOTE.fullmatch(annotation.note):
        return None
    return annotation.note.removeprefix(_MARKER).strip()
