"""Sketches that do not print one time step a line: several steps on one, or one step on several."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from firmware_sim.protocols.base import Sample
from monitor.channels import packets
from monitor.channels.column import UNNAMED
from monitor.channels.likeness import turns
from monitor.core.filters import MAINS_HZ
from monitor.core.samples import MIN_SAMPLE_RATE, Floats

MAX_CHANNELS = 64  # a line with more values than this holds consecutive samples
MAX_WIDTH = 3  # values to each time step of a packet, as in `time,ecg;time,ecg`
MAX_SURVEYED = 8000  # values
MIN_APART = 4.0  # signals that take turns, against the spread of each
NEAR_HUM = 0.1  # cycles
MEMORY = 0.8  # of how badly the lines fit their turns, from one row to the next

Regrouper = Callable[[list[Sample]], list[Sample]]


def find_regrouper(lines: Sequence[Sample], line_rate: float | None) -> Callable[[], Regrouper]:
    """Makes the function that turns such lines, `line_rate` of them a second, into steps."""
    most = max(len(line.values) for line in lines)
    surveyed = [line for line in lines[-max(MAX_SURVEYED // most, 4) :] if line.values]
    if packet := _find_packet(surveyed, is_slow=bool(line_rate and line_rate < MIN_SAMPLE_RATE)):
        return lambda: packet.unpack
    names = Counter(line.names for line in surveyed).most_common(1)
    alike = [line.values for line in surveyed if line.names == names[0][0]]
    if alike and len(alike[0]) == 1:
        values = np.nan_to_num(np.ravel(alike))
        if (count := turns(values, line_rate or math.inf)) > 1:
            low, levels, high = np.array(
                [np.percentile(values[turn::count], [25, 50, 75]) for turn in range(count)]
            ).T
            if np.ptp(levels) > MIN_APART * (high - low).max() and not _is_hum(count, line_rate):
                return partial(_Turns, names[0][0], levels.tolist())
    return lambda: list


def _is_hum(count: int, line_rate: float | None) -> bool:
    """Hum that reaches the rails also repeats every few lines."""
    cycles = np.array(MAINS_HZ) * count / (line_rate or math.inf)
    return bool((np.abs(cycles - np.rint(cycles).clip(1)) < NEAR_HUM).any())


def _by_label(line: Sample) -> dict[str, list[float]]:
    """In `ecg:510,511,512` the label stands for all three."""
    groups: dict[str, list[float]] = defaultdict(list)
    label = ""
    for name, value in zip(line.names, line.values, strict=True):
        label = name or label
        groups[label].append(value)
    return groups


@dataclass(frozen=True)
class _Packet:
    """The values under `label` are consecutive time steps, each `width` values wide."""

    label: str
    width: int = 1
    before: int = 0
    after: int = 0
    """How many values at each end are no samples."""

    def unpack(self, lines: list[Sample]) -> list[Sample]:
        return [step for line in lines for step in self._steps(line)]

    def _steps(self, line: Sample) -> list[Sample]:
        groups = _by_label(line)
        values = groups.pop(self.label, [])
        stop = len(values) - self.after
        count = (stop - self.before) // self.width
        if count < 2:
            return [line]
        name = UNNAMED if self.before or not self.label else self.label
        for at in range(self.width):
            title = f"{self.label or 'column'} {at}" if self.width > 1 else name
            groups[title] = values[self.before + at : stop : self.width][:count]
        for at in (*range(self.before), *range(-self.after, 0)):
            groups[self.label if at == 0 and self.label else f"column {at}"] = [values[at]]
        rows = zip(*(_spread(group, count) for group in groups.values()), strict=True)
        names = tuple(groups)
        steps = [Sample(names, row, line.leads_off) for row in rows]
        return [steps[0]._replace(lost_before=line.lost_before * count), *steps[1:]]


def _spread(values: list[float], count: int) -> list[float]:
    """A value for each of `count` steps. One that comes once a line belongs to the first step."""
    if len(values) == 1:
        return values + [math.nan] * (count - 1)
    return [values[step * len(values) // count] for step in range(count)]


def _find_packet(lines: Sequence[Sample], is_slow: bool) -> _Packet | None:
    grouped = [_by_label(line) for line in lines]
    totals: Counter[str] = Counter()
    for groups in grouped:
        totals.update({label: len(values) for label, values in groups.items()})
    for label, _ in totals.most_common(1):
        runs = (np.nan_to_num(groups.get(label, [])) for groups in grouped)
        rows = [run for run in runs if len(run) >= packets.MIN_SAMPLES]
        if len(rows) < max(2, len(lines) / 3):
            return None
        for width in range(MAX_WIDTH, 1, -1):
            if turns(np.concatenate(rows), math.inf) == width:
                columns = ([row[at::width] for row in rows] for at in range(width))
                is_whole = all(len(row) % width == 0 and len(row) > width for row in rows)
                if is_whole and all(_are_consecutive(column, is_slow) for column in columns):
                    return _Packet(label, width)
        before, after = packets.other_cells(rows), packets.other_cells([r[::-1] for r in rows])
        rows = [row[before : len(row) - after] for row in rows]
        if _are_consecutive([row for row in rows if len(row) >= packets.MIN_SAMPLES], is_slow):
            return _Packet(label, 1, before, after)
    return None


def _are_consecutive(rows: list[Floats], is_slow: bool) -> bool:
    """Lines that come too slowly for an ECG need only not be channels that differ."""
    if len(rows) < 2:
        return False
    if np.median([len(row) for row in rows]) > MAX_CHANNELS:
        return True
    along, down = np.mean(packets.steps_along(rows) ** 2), np.mean(packets.steps_down(rows) ** 2)
    if is_slow and (along > 0 or down == 0):
        lengths = {len(row) for row in rows}
        by_place = np.array([row[: min(lengths)] for row in rows])
        return bool(by_place.mean(axis=0).std() <= by_place.std(axis=0).mean() or along < down)
    return packets.runs_along(rows) and packets.joins(rows)


class _Turns:
    """Joins lines that take turns between several signals, which lie near `levels`.

    A lost line shifts the turns, so they are counted from wherever the levels fit best.
    """

    def __init__(self, names: tuple[str, ...], levels: list[float]) -> None:
        self._names = names
        self._levels = levels
        self._misfits = [0.0] * len(levels)
        self._lines = 0
        self._row: list[float] = []

    def __call__(self, lines: list[Sample]) -> list[Sample]:
        return [step for line in lines for step in self._take(line)]

    def _take(self, line: Sample) -> list[Sample]:
        if line.names != self._names:
            return [line]
        count, value = len(self._levels), line.values[0]
        for shift in range(count if math.isfinite(value) else 0):
            misfit = abs(value - self._levels[(self._lines + shift) % count])
            self._misfits[shift] = MEMORY ** (1 / count) * self._misfits[shift] + misfit
        turn = (self._lines + self._misfits.index(min(self._misfits))) % count
        self._lines += 1
        self._row = [*self._row, value] if turn else [value]
        if len(self._row) == count == turn + 1:
            return [Sample(self._names * count, tuple(self._row))]
        return []
