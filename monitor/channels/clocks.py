"""Finding the columns that count time or samples, and the unit that they count in."""

from dataclasses import dataclass

import numpy as np

from monitor.channels import vocabulary
from monitor.channels.column import Column
from monitor.core.samples import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE, Floats

UNITS = {1.0: "s", 1e-3: "ms", 1e-6: "µs", 1e-7: "100 ns", 1e-9: "ns"}
UNITS |= {60.0: "min", 3600.0: "h", 86_400.0: "days"}
# Integers of 8 to 32 bits, the fields of a time of day, and `micros()` printed in ms or s.
WRAPS = sorted(
    {*(2.0**bits for bits in (8, 16, 24, 30, 31, 32)), 2**32 / 1e3, 2**32 / 1e6}
    | {1.0, 60.0, 3600.0, 43_200.0, 86_400.0, 1e3, 6e4, 1e6, 864e5, 1e9}
)
UNIX_TIMES_S = (9e8, 2.2e9)  # 1998 to 2039
MIN_GUESSED_HZ = 5.0  # steps of 100 are `delay(100)`, and not 10 kHz in microseconds
USUAL_RATES_HZ = (80.0, 2500.0)  # outside these, a guessed unit is doubted
MIN_TICKS = 3


@dataclass(frozen=True)
class Clock:
    column: Column
    unit_s: float
    rough_rate: float
    runs_backwards: bool
    doubt: str
    """Why its unit may be wrong, if it may."""

    @property
    def is_wall_clock(self) -> bool:
        return self.column.is_clock or self.column.values[0] * self.unit_s > UNIX_TIMES_S[0]


@dataclass(frozen=True)
class Counter:
    column: Column
    modulus: float | None
    runs_backwards: bool


def find_counter(column: Column) -> Counter | None:
    """A column that goes up by one from row to row, and perhaps wraps."""
    values = column.values
    if column.is_clock or len(values) <= MIN_TICKS or (values % 1).any():
        return None
    for direction in (1, -1):
        steps = np.diff(values) * direction
        span = float(np.ptp(values))
        wraps = steps == -span
        if span > 2 and ((steps == 1) | wraps).mean() > 0.9:
            return Counter(column, span + 1 if wraps.any() else None, direction < 0)
    return None


def _as_clock(column: Column, stated_rate: float | None) -> Clock | None:
    """A column that only ever moves one way, but for wraps and slips, and is no counter."""
    named = column.is_clock or vocabulary.is_time(column.name)
    if not named and (vocabulary.is_other(column.name) or vocabulary.is_counter(column.name)):
        return None
    direction = direction_of(column, tolerant=named)
    if not direction or (find_counter(column) and not _counts_milliseconds(column, stated_rate)):
        return None
    steps = unwrapped_steps(column.values[::direction])
    rows = np.flatnonzero(np.isfinite(column.head))
    usual = float(np.median(steps))
    is_steady = usual > 9e-4 and (np.abs(steps - usual) < 0.4 * usual).mean() > 0.7
    samples_per_time = (rows[-1] - rows[0] + 1) / len(rows)
    step = float((usual if is_steady else rough_step(steps)) / samples_per_time)
    if not step > 0 or (not named and _goes_round(column.values, steps)):
        return None
    unit_s, doubt = _unit(column, step, stated_rate)
    counts_events = (steps == 0).mean() > 0.6 and np.median(steps[steps > 0]) == 1
    if counts_events and not (named or _unix_unit(column, step)):
        doubt = "has no name, and may not be a time at all"
    return Clock(column, unit_s, 1 / (step * unit_s), direction < 0, doubt)


def best_clock(columns: list[Column], stated_rate: float | None) -> Clock | None:
    """The device's own clock, which is steadier than the stamps of the computer that logged."""

    def faults(clock: Clock) -> tuple[bool, bool, float, bool]:
        steps = np.diff(clock.column.values)
        usual = abs(np.median(steps))
        jitter = np.minimum(np.abs(np.abs(steps) / usual - 1), 1).mean() if usual else 1.0
        is_sure = clock.column.is_clock or vocabulary.seconds_per_unit(clock.column.name)
        usable = MIN_SAMPLE_RATE <= clock.rough_rate <= MAX_SAMPLE_RATE
        return not usable, bool(clock.doubt), round(float(jitter), 2), not is_sure

    found = (_as_clock(column, stated_rate) for column in columns)
    return min(filter(None, found), key=faults, default=None)


def direction_of(column: Column, tolerant: bool = False) -> int:
    """1 for a column that rises, -1 for one that falls, and 0 for one that does both."""
    steps = np.diff(column.values)
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    if max(rises, falls) < MIN_TICKS or min(rises, falls) > (0.3 if tolerant else 0.05) * (
        rises + falls
    ):
        return 0
    return 1 if rises > falls else -1


def unwrapped_steps(times: Floats) -> Floats:
    """From each time to the next, in their own unit, with overflows and midnights undone."""
    steps = np.diff(times)
    if times.max(initial=0) < 240_000 and (times % 100 < 60).all():  # perhaps `101559.996`
        for carry in (40, 4040):
            steps[(times[1:] % 100 < 0.1) & (np.abs(steps - carry - 0.05) <= 0.05)] -= carry
    falls = np.flatnonzero(steps < 0)
    if len(falls) and (rising := steps[steps > 0]).size:
        longest = 1000 * float(np.median(rising))
        for modulus in WRAPS:
            wrapped = steps[falls] + modulus
            fits = (steps[falls] < 0) & (wrapped >= 0) & (wrapped <= min(modulus / 10, longest))
            fits &= times[falls] < 1.1 * modulus  # a twelve-hour clock runs on to 12:59
            steps[falls[fits]] = wrapped[fits]
    return steps


def rough_step(steps: Floats) -> float:
    """The mean step, little moved by bursts, coarse stamps or a few gaps. 0 if there is none."""
    times = np.concatenate([[0.0], np.cumsum(steps)])
    step = 0.0
    for _ in range(2):  # first between any two ticks, then between the ends of bursts
        ends = np.flatnonzero(steps > step / 2)
        if len(ends) < 2:
            break
        stride = max(len(ends) // (32 if step else 12), 1)
        first, last = ends[:-stride], ends[stride:]
        spans = (times[last] - times[first]) / (last - first)
        step = float(np.median(spans[spans > 0])) if (spans > 0).any() else step
    return step


def _goes_round(values: Floats, steps: Floats) -> bool:
    """A phase, or a counter in one byte: it rises as a clock does, but gets nowhere."""
    if (np.diff(values) < 0).sum() <= MIN_TICKS:
        return False
    in_a_byte = values.max() < 256 and np.median(steps) >= 1
    return bool(in_a_byte or steps.sum() < rough_step(steps) * len(steps) / 3)


def _counts_milliseconds(column: Column, stated_rate: float | None) -> bool:
    """Steps of one are sample numbers, unless the name or an arbitrary start says otherwise."""
    if vocabulary.seconds_per_unit(column.name) or _unix_unit(column, 1.0):
        return True
    return vocabulary.is_time(column.name) and not stated_rate and column.values.min() > 1


def _unit(column: Column, step: float, stated_rate: float | None) -> tuple[float, str]:
    """Seconds for each of the column's units, and any doubt about that."""
    if column.is_clock:
        return 1.0, ""
    if known := _unix_unit(column, step) or vocabulary.seconds_per_unit(column.name):
        return known, ""
    unit_s = guess_unit(step)
    rate = 1 / (step * unit_s)
    agrees = stated_rate and abs(rate / stated_rate - 1) < 0.05
    usual = USUAL_RATES_HZ[0] <= rate <= USUAL_RATES_HZ[1] and abs(step - 1) > 0.01
    in_ticks = "tick" in column.name.casefold()
    doubt = f"states no unit, and was taken as {UNITS[unit_s]}"
    return unit_s, "" if agrees or (usual and not in_ticks) else doubt


def guess_unit(step: float) -> float:
    """The largest unit in which this step is short enough for a recording."""
    return next((unit for unit in (1.0, 1e-3, 1e-6) if step * unit < 1 / MIN_GUESSED_HZ), 1e-9)


def _unix_unit(column: Column, step: float) -> float | None:
    """The unit in which the values are a date of our time."""
    value = float(np.median(column.values))
    if (3e4 < value < 8e5 or 0.05 < value < 1) and step < 1e-6:  # as spreadsheets count time
        return 86_400.0
    if 1e17 < value < 7e17 and step < 2e5:  # the ticks of Windows and .NET
        return 1e-7
    if value < UNIX_TIMES_S[1] and step > 60:  # `micros()` passes these values after 15 minutes
        return None
    return next(
        (
            unit
            for unit in (1.0, 1e-3, 1e-6, 1e-9)
            if UNIX_TIMES_S[0] < value * unit < UNIX_TIMES_S[1]
        ),
        None,
    )
