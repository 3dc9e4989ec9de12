"""What a file holds that did not become a sample.

Every step that sets a line or a number aside counts it here, by kind. Each count is shown: as a
warning where it could matter, and otherwise in the line that says what was read.
"""

import re
from collections import Counter
from collections.abc import Iterable
from enum import Enum

MIN_WARNED_SHARE = 0.01  # of the samples; more would change a heart rate, were they samples too
MAX_HEADER_NUMBERS = 300  # oscilloscopes and laboratory programs list fewer settings
MAX_HEART_RATES = 10_000

HEART_RATE_NAME = r"(?i:bpm|heart[ _]?rate|puls[eo]?|(?<![a-z])hr(?![a-z]))"
_NUMBER = re.compile(r"(?<![\w.])\d+(?:\.\d+)?")
_HEART_RATE = re.compile(
    rf"{HEART_RATE_NAME}\W{{1,4}}(\d{{2,3}}(?:\.\d+)?)\b|\b(\d{{2,3}}(?:\.\d+)?) ?(?i:bpm)"
)


class Unused(Enum):
    TITLE_LINES = "lines above the samples"
    TITLE_NUMBERS = "numbers above the samples"
    DAMAGED = "lines that are torn or hold no sample were skipped"
    RUN_TOGETHER = "lines that hold two readings count as lost"
    HEART_RATES = "lines that give a heart rate"
    BARE_RATES = "lone numbers among the samples that were taken for heart rates and left out"
    OTHER_ROWS = "rows without the ECG"
    OTHER_NUMBERS = "numbers outside the columns, left out"
    OTHER_ARRAYS = "numbers in arrays of another length, left out"


class Account:
    def __init__(self) -> None:
        self.counts: Counter[Unused] = Counter()
        self.heart_rates_bpm: list[float] = []
        """Those that the first lines set aside give."""
        self.remarks: list[str] = []
        """Warnings about whole parts of the file."""
        self.has_separate_columns = False
        """True where each column is a recording of its own."""

    def add(self, kind: Unused, count: int = 1) -> None:
        self.counts[kind] += int(count)

    def add_lines(self, kind: Unused, lines: Iterable[str]) -> None:
        """A line that gives a heart rate counts as that, whatever else it is."""
        for line in lines:
            self.add(Unused.HEART_RATES if self.note_heart_rate(line) else kind)

    def note_heart_rate(self, line: str) -> bool:
        """Keep the heart rate that a line gives, and say whether it gives one."""
        if not (match := _HEART_RATE.search(line[-200:])):
            return False
        if len(self.heart_rates_bpm) < MAX_HEART_RATES:
            self.heart_rates_bpm.append(float(match[1] or match[2]))
        return True

    def notes(self, samples: int) -> list[str]:
        harmless = [kind for kind in Unused if not self._matters(kind, samples)]
        harmless = [kind for kind in harmless if kind is not Unused.TITLE_NUMBERS]  # in those lines
        return [f"{kind.value}: {self.counts[kind]:,}" for kind in harmless if self.counts[kind]]

    def warnings(self, samples: int) -> list[str]:
        return self.remarks + [
            f"{kind.value}: {self.counts[kind]:,} (samples read: {samples:,})"
            for kind in Unused
            if self._matters(kind, samples)
        ]

    def _matters(self, kind: Unused, samples: int) -> bool:
        count = self.counts[kind]
        if kind in (Unused.TITLE_LINES, Unused.HEART_RATES):
            return False
        if kind in (Unused.DAMAGED, Unused.RUN_TOGETHER, Unused.BARE_RATES):
            return count > 0
        if kind is Unused.TITLE_NUMBERS:
            count -= MAX_HEADER_NUMBERS
        return count > MIN_WARNED_SHARE * samples


def count_numbers(text: str) -> int:
    return sum(1 for _ in _NUMBER.finditer(text))
