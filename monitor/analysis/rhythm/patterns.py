"""Naming what the order of the labels shows. These are information, and never alarms."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from monitor.analysis.events import Label, Pattern

# In these, E is an ectopic beat and N is any other. Each begins with an E that follows no other.
_RULES = {
    Pattern.BIGEMINY: re.compile("(?<!E)E(NE(?!E)){2,}"),
    Pattern.TRIGEMINY: re.compile("(?<!E)E(NNE(?!E)){2,}"),
    Pattern.COUPLET: re.compile("(?<!E)EE(?!E)"),
    Pattern.RUN: re.compile("E{3,}"),
}
# What may follow its last ectopic beat while a pattern still holds. Only the next beat can show
# that a couplet is no run.
_GOING_ON = {
    Pattern.BIGEMINY: ("", "N"),
    Pattern.TRIGEMINY: ("", "N", "NN"),
    Pattern.COUPLET: ("N",),
    Pattern.RUN: ("",),
}
RECENT_LABELS = 10  # enough for any of them


class PatternSpan(NamedTuple):
    pattern: Pattern
    first: int
    last: int
    """The positions of its first and last ectopic beats."""


def ectopic_patterns(labels: Iterable[str], ectopic: Label = "V") -> list[PatternSpan]:
    """Each bigeminy, trigeminy, couplet and run of one kind of beat, in order.

    Any label but N, V and S, such as "?" for a beat that is left out, breaks a pattern.
    """
    letters = {"N": "N", "V": "N", "S": "N", ectopic: "E"}
    text = "".join([letters.get(label, "?") for label in labels])
    spans = [
        PatternSpan(pattern, match.start(), match.end() - 1)
        for pattern, rule in _RULES.items()
        for match in rule.finditer(text)
    ]
    return sorted(spans, key=lambda span: span.first)


@lru_cache(maxsize=4096)
def patterns_going_on(labels: str) -> frozenset[Pattern]:
    """The ventricular patterns that hold at the last of the `RECENT_LABELS` labels."""
    return frozenset(
        span.pattern
        for span in ectopic_patterns(labels)
        if labels[span.last + 1 :].replace("S", "N") in _GOING_ON[span.pattern]
    )
