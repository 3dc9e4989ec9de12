"""Working out how the lines are built, and where the rows begin."""

import re
from itertools import islice

from monitor.core.errors import InputError
from monitor.formats.table.limits import MAX_COLUMNS
from monitor.formats.table.lines.decoding import BLOCK_BYTES
from monitor.formats.table.numbers import delimited, labelled, separators
from monitor.formats.table.numbers.cells import Notation

Dialect = delimited.Delimited | labelled.Labelled

SAMPLE_RUNS = 10  # spread over the head, so that a long title or a flat start does not decide
RUN_LINES = 24  # consecutive, so that lines which take turns are all seen
MIN_EXPLAINED = 0.3
CLOCK_BONUS = 0.12  # a terminal may stamp only the first line of each burst
EARLY_LINES = (48, 192)  # where `996` shows that a later `1,004` is no decimal
MAX_PREAMBLE_LINES = 20_000

_NOT_LETTERS = re.compile(r"[\W\d_]+")
_SURE_DECIMAL = re.compile(r"(?:\w{1,40} ?[:=] ?)?\d,0\d+")  # rare where volts stay near 1,65
_DIGIT = re.compile(r"\d")


def detect_dialect(lines: list[str]) -> Dialect | None:
    """The dialect that explains most of these lines, if any explains enough."""
    sample = _sample(list(filter(_DIGIT.search, lines)))
    if not sample:
        only_leads_off = sum(line.startswith("!") for line in lines) > len(lines) / 2
        return detect_dialect(["0"]) if only_leads_off else None
    middle = sorted(sample, key=len)[len(sample) // 2]
    if max(len(delimited.split(middle, mark)) for mark in separators.SEPARATORS) > MAX_COLUMNS:
        raise InputError(
            f"it has more than {MAX_COLUMNS} columns; save the ECG alone, one sample on each line"
        )
    sample = [line for line in sample if len(line) < BLOCK_BYTES]
    fits: list[tuple[float, Dialect] | None] = [
        separators.fit(sample, separator) for separator in separators.SEPARATORS if sample
    ]
    fits.append(labelled.fit(sample))
    good = [fit for fit in fits if fit and fit[0] >= MIN_EXPLAINED]
    return max(good, key=_merit)[1] if good else None


def first_row(lines: list[str], dialect: Dialect) -> int | None:
    """Where the rows begin: a line of numbers among the titles does not count."""
    for at, line in enumerate(lines[:MAX_PREAMBLE_LINES]):
        if line.strip() and dialect.is_row(line):
            following = list(islice(filter(str.strip, lines[at + 1 : at + 40]), 8))
            if 2 * sum(map(dialect.is_row, following)) >= len(following):
                return at
    return None


def _merit(fit: tuple[float, Dialect]) -> float:
    explained, dialect = fit
    return explained + CLOCK_BONUS * (Notation.CLOCK in dialect.notations.values())


def _sample(lines: list[str]) -> list[str]:
    """Runs from all but the start, and from there a few lines that are worded like the rest."""
    if len(lines) <= SAMPLE_RUNS * RUN_LINES:
        return lines
    ends = (len(lines) * (run + 3) // (SAMPLE_RUNS + 2) for run in range(SAMPLE_RUNS))
    sample = [line for end in ends for line in lines[end - RUN_LINES : end]]
    wordings = {_NOT_LETTERS.sub("", line) for line in sample}
    early = [line for end in EARLY_LINES for line in lines[end - RUN_LINES : end]]
    early = [line for line in early if _NOT_LETTERS.sub("", line) in wordings]
    return early + sample + list(islice(filter(_SURE_DECIMAL.fullmatch, lines), RUN_LINES // 3))
