"""Decimal commas and thousands marks, read as in a file."""

import math
import re
from collections import Counter, deque
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from firmware_sim.protocols.base import Sample
from firmware_sim.protocols.text import MAX_ROW_BYTES
from firmware_sim.protocols.text_lines import as_text, parse_line, parse_loosely
from monitor.core.errors import InputError
from monitor.formats.table.numbers.dialect import Dialect, detect_dialect

MAX_SURVEYED_LINES = 4000
MIN_UNMARKED_SHARE = 0.05  # of the lines, for `998` to show that `1,004` is one number
FIRST_REVIEW_S = 5.0  # and then at twice the age each time

_MARKED = re.compile(rb"\d,\d|(?<![\d.])[1-9]\d{0,2}[.']\d{3}(?!\d)")
_THOUSAND = re.compile(rb"(?<![\d,.])(-?[1-9])[,' ](\d{3})(?![\d.]|,\d)")

Respeller = Callable[[Sample], Sample]


def as_decoded(sample: Sample) -> Sample:
    return sample


def find_respeller(samples: Sequence[Sample]) -> Respeller:
    """What reads such lines anew, if the decoder may take one of their numbers wrongly."""
    samples = [s for s in samples[-MAX_SURVEYED_LINES:] if 0 < len(s.line) <= MAX_ROW_BYTES]
    if names := _names_below_a_thousand(samples):
        return partial(_without_thousands_mark, names)
    if not any(_MARKED.search(sample.line) for sample in samples):
        return as_decoded
    try:
        dialect = detect_dialect([as_text(sample.line) for sample in samples])
    except InputError:  # too many columns, so they are consecutive samples
        return as_decoded
    if dialect is None:
        return as_decoded
    respell = partial(_in_dialect, dialect)
    return respell if _differ(respell, as_decoded, samples) else as_decoded


def _differ(one: Respeller, other: Respeller, samples: Sequence[Sample]) -> bool:
    """Whether they read any of about fifty lines with a mark differently."""
    marked = [sample for sample in samples if _MARKED.search(sample.line)]
    tried = marked[:: len(marked) // 50 + 1]
    return not all(np.array_equal(one(s).values, other(s).values, equal_nan=True) for s in tried)


def _names_below_a_thousand(samples: Sequence[Sample]) -> tuple[str, ...] | None:
    """Those of lines with whole hundreds, where every mark so far may be that of a thousand."""
    unmarked = [sample for sample in samples if not _THOUSAND.search(sample.line)]
    if any(_MARKED.search(_THOUSAND.sub(rb"\1\2", sample.line)) for sample in samples):
        return None
    shapes = Counter(
        sample.names
        for sample in unmarked
        if any(100 <= abs(value) < 1000 and not value % 1 for value in sample.values)
    )
    for names, count in shapes.most_common(1):
        if count > max(MIN_UNMARKED_SHARE * len(samples), 2):
            return names
    return None


def _without_thousands_mark(names: tuple[str, ...], sample: Sample) -> Sample:
    if sample.names == names:
        return sample
    mended = _read_as(sample, _THOUSAND.sub(rb"\1\2", sample.line))
    return mended if mended.names == names else sample


def _in_dialect(dialect: Dialect, sample: Sample) -> Sample:
    if not 0 < len(sample.line) <= MAX_ROW_BYTES:
        return sample
    return _read_as(sample, dialect.with_points(as_text(sample.line)).encode())


def _read_as(sample: Sample, line: bytes) -> Sample:
    if line == sample.line:
        return sample
    mended = parse_line(line) or parse_loosely(as_text(line))[1]
    return mended._replace(lost_before=sample.lost_before) if mended.values else sample


class CommaWatch:
    """The first lines may not have shown that their commas are decimal. Later ones can."""

    def __init__(self, respell: Respeller, rate: float) -> None:
        self._respell = respell
        self._recent: deque[Sample] = deque(maxlen=MAX_SURVEYED_LINES)
        self._count, self._due = 0, FIRST_REVIEW_S * rate

    def finds_misreading(self, samples: list[Sample]) -> bool:
        """True once at most."""
        self._recent.extend(samples)
        self._count += len(samples)
        if self._count < self._due:
            return False
        recent = list(self._recent)
        better = find_respeller(recent)
        is_misread = better is not as_decoded and _differ(better, self._respell, recent)
        self._due = math.inf if is_misread else 2 * self._count
        return is_misread
