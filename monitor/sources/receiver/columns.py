"""Finding the ECG among a device's columns, and reading it from each sample."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from firmware_sim.protocols.base import Sample, Stream
from monitor.core.errors import InputError
from monitor.core.samples import MIN_SAMPLE_RATE, Floats, Gap

QRS_SLOPE_S = 0.02  # averaging over this long keeps a QRS, and removes most hum
QRS_STEEPNESS = 6.0  # noise, hum, breathing and a pulse wave stay under this
MOST_STEEPNESS = 50.0
FEWEST_LEVELS = 8  # a flag or a setting takes fewer values than this
RISING_SHARE = 0.9  # of a clock's changes; its wraps are the rest
EQUAL_STEP_SHARE = 0.7  # of a counter's changes, even if it has only two bits
MOST_STRAYS = 8
CLOCK_UNITS_S = (1.0, 1e-3, 1e-6)
MOST_LINE_SHAPES = 256

_ECG = re.compile(r"e[ck]g|^lead.?(i+|\d)$|^mlii$", re.IGNORECASE)
_NOT_A_SIGNAL = re.compile(
    r"time|millis|micros|index|counter|bpm|rate|thresh|peak|beat|^(t|ms|us|seq|hr|rr|ibi)$",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"time|millis|micros|^(t|s|ms|us|sec.*)$", re.IGNORECASE)
_LEADS_OFF = re.compile(
    r"(.*[ _-])?(lod?|loff|(leads?|electrodes?)[ _-]?off)[ _-]?([+pnm\d]|plus|minus|pos|neg)?",
    re.IGNORECASE,
)


class Reading(NamedTuple):
    """One time step of the chosen column."""

    value: float
    gap: Gap = Gap.NONE
    lost_before: int = 0
    is_timed: bool = True
    """False for a bare "leads off" line: a sketch prints those at another pace than numbers."""


LEADS_OFF = Reading(math.nan, Gap.LEADS_OFF, is_timed=False)


class Key(NamedTuple):
    """A column is found in any line that has its label, perhaps none, just as many times."""

    label: str
    namesakes: int
    position: int
    """Among those with this label."""


def _keys(names: tuple[str, ...]) -> list[Key]:
    return [Key(name, names.count(name), names[:at].count(name)) for at, name in enumerate(names)]


@dataclass(frozen=True)
class Column:
    key: Key
    name: str
    values: Floats

    @property
    def varies(self) -> bool:
        return len(np.unique(self.values)) >= FEWEST_LEVELS

    @property
    def strays(self) -> int:
        """How many of the first values are a torn line or start-up text: far from all the rest."""
        first, rest = self.values[:MOST_STRAYS], self.values[MOST_STRAYS:]
        if self.key.label or len(rest) < MOST_STRAYS:
            return 0
        is_stray = abs(first - first.clip(rest.min(), rest.max())) > np.ptp(rest) / 2
        return int(np.max(np.flatnonzero(is_stray) + 1, initial=0))


def columns_of(samples: Iterable[Sample], stream: Stream) -> list[Column]:
    """The columns that most time steps have. Start-up text and stray messages fall away."""
    rows: dict[tuple[str, ...], list[tuple[float, ...]]] = defaultdict(list)
    for sample in samples:
        rows[sample.names].append(sample.values)
    parts: dict[Key, list[Floats]] = defaultdict(list)
    for names, values in rows.items():
        for key, part in zip(_keys(names), np.array(values, dtype=np.float64).T, strict=True):
            parts[key].append(part)
    series = {key: np.concatenate(part) for key, part in parts.items()}
    longest = max(map(len, series.values()), default=0)
    usual = {key: values for key, values in series.items() if 2 * len(values) > longest}
    return [
        Column(key, _name(key, stream, is_alone=len(usual) == 1), values[np.isfinite(values)])
        for key, values in usual.items()
    ]


def _name(key: Key, stream: Stream, is_alone: bool) -> str:
    if key.label:
        return key.label
    if is_alone:
        return "ECG"
    fitting = [header for header in stream.headers if len(header) == key.namesakes]
    return fitting[-1][key.position] if fitting else f"column {key.position}"


def _counts_up(values: Floats) -> bool:
    steps = np.diff(values)
    steps = steps[steps != 0]
    if len(steps) < FEWEST_LEVELS:
        return False
    usual = np.median(steps)
    is_counter = usual > 0 and np.mean(steps == usual) >= EQUAL_STEP_SHARE
    return bool(is_counter or np.mean(steps > 0) >= RISING_SHARE)


def stamped_rate(columns: Sequence[Column]) -> float | None:
    """The rate that a column of times gives. Of its possible units, only one suits an ECG."""
    for column in columns:
        if not _counts_up(column.values):
            continue
        steps = np.diff(column.values)
        step = float(np.mean(steps[(steps >= 0) & (steps <= 2 * np.median(steps[steps > 0]))]))
        if round(step) == 1 and not _CLOCK.search(column.name):
            continue  # it may only number the lines
        for unit_s in CLOCK_UNITS_S:
            if MIN_SAMPLE_RATE <= (rate := 1 / (step * unit_s)) < 1000 * MIN_SAMPLE_RATE:
                return float(f"{rate:.4g}")
    return None


def _steepness(column: Column, sample_rate: float) -> float:
    """The steepest slope against the usual one: high for an ECG, whatever its scale."""
    values, width = column.values, max(1, round(QRS_SLOPE_S * sample_rate))
    if len(values) <= 4 * width or not column.varies:
        return 0.0
    sums = np.cumsum(values - values[0])
    smooth = sums[width:] - sums[:-width]
    slopes = smooth[width:] - smooth[:-width]
    slopes = slopes - np.median(slopes)
    # A QRS rises and falls; a step does only one of the two.
    steepest = min(slopes.max(), -slopes.min())
    return float(
        steepest and steepest / (np.percentile(abs(slopes), 75) + steepest / MOST_STEEPNESS)
    )


def choose_column(
    columns: Sequence[Column], stream: Stream, wanted: str | int | None, sample_rate: float
) -> tuple[Column, bool]:
    """The ECG's column, and whether that is sure: by `wanted`, else by name, else by content."""
    if wanted is not None:
        return _find(columns, str(wanted)), True
    numeric = [column for column in columns if len(column.values)] or list(columns)
    candidates = [
        column
        for column in numeric
        if not (_NOT_A_SIGNAL.search(column.name) or _LEADS_OFF.fullmatch(column.name))
    ] or numeric
    if len(candidates) == 1:
        return candidates[0], True
    candidates = [column for column in candidates if not _counts_up(column.values)] or candidates
    if named := [column for column in candidates if _ECG.search(column.name)]:
        candidates = named
    usual = None if stream.usual_channel is None else columns[stream.usual_channel]
    scores = [_steepness(column, sample_rate) for column in candidates]
    enough = max(QRS_STEEPNESS, max(scores) / 2)
    beating = [column for column, score in zip(candidates, scores, strict=True) if score >= enough]
    if beating:
        return next((column for column in beating if column is usual), beating[0]), True
    varying = (column for column in candidates if column.varies)
    return usual or next(varying, candidates[0]), len(named) == 1


def _find(columns: Sequence[Column], wanted: str) -> Column:
    for column in columns:
        if column.name.casefold() == wanted.casefold():
            return column
    for index, column in enumerate(columns):
        if str(index) == wanted:
            return column
    choices = ", ".join(f"{index} ({column.name})" for index, column in enumerate(columns))
    raise InputError(f"the device sends no channel {wanted!r}; give --channel one of {choices}")


class _Places(NamedTuple):
    """Where things are in lines of one shape."""

    value: int | None
    flags: tuple[tuple[int, Key], ...]
    is_damaged: bool


class ColumnReader:
    """Takes one column from each sample, and obeys the columns that mean "leads off"."""

    def __init__(self, column: Column, columns: Sequence[Column], lost_before: int = 0) -> None:
        self.name = column.name
        self.key = column.key
        self._known = {other.key for other in columns}
        self._flags = {
            other.key
            for other in columns
            if other is not column and _LEADS_OFF.fullmatch(other.name)
        }
        self._places: dict[tuple[str, ...], _Places] = {}
        self._raised: dict[Key, bool] = {}
        self._is_flagged = False
        self._lost = lost_before

    def read(self, samples: Iterable[Sample]) -> list[Reading]:
        readings = []
        for names, values, leads_off, lost_before, _ in samples:
            self._lost += lost_before
            place, flags, is_damaged = self._places.get(names) or self._locate(names)
            if flags:
                self._raised.update((key, values[at] > 0) for at, key in flags)
                self._is_flagged = any(self._raised.values())
            if not names:
                readings.append(LEADS_OFF._replace(lost_before=self._lost))
            elif place is None:
                self._lost += is_damaged
                continue
            elif leads_off or self._is_flagged:
                readings.append(Reading(math.nan, Gap.LEADS_OFF, self._lost))
            else:
                gap = Gap.LOST if math.isnan(values[place]) else Gap.NONE
                readings.append(Reading(values[place], gap, self._lost))
            self._lost = 0
        return readings

    def _locate(self, names: tuple[str, ...]) -> _Places:
        if len(self._places) >= MOST_LINE_SHAPES:
            self._places.clear()
        keys = _keys(names)
        is_usual = self._known.issuperset(keys)
        self._places[names] = _Places(
            value=keys.index(self.key) if self.key in keys else None,
            flags=tuple((at, key) for at, key in enumerate(keys) if key in self._flags),
            is_damaged=not is_usual and not any(names),
        )
        return self._places[names]
