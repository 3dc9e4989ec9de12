"""Describing a beat by the intervals about it, which all leads share.

Ectopic beats, bigeminy and breathing all make intervals uneven, but each repeats itself or changes
smoothly. So each interval is also compared with those before it, at several tolerances.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.core.compiling import inlined, kernel, subkernel
from monitor.core.samples import Floats

KEPT_INTERVALS = 32
USUAL_INTERVALS = 8
LONG_MEMORY = 200  # in beats: longer than most runs of a fast atrial rhythm
MIN_INTERVAL_S, MAX_INTERVAL_S = 0.15, 2.5
FIRST_INTERVAL_S = 0.8
LAGS = 4  # patterns of up to four beats are looked for one by one
TOLERANCES = (0.02, 0.06, 0.18)  # differences between intervals, as shares of them
SHARPNESS = 6.0  # a beat that is a sixth early is clearly early

_NAMES = """before usual known_before known_after intervals_seen before_of_usual after_of_usual
    before_of_median before_of_long_median before_of_slow before_of_long_mean after_of_median
    after_of_before earliness lateness early_of_scatter pause_of_scatter compensation scatter
    long_scatter spread turning"""
_BY_TOLERANCE = "smooth compensated as_any as_any_pair as_best_pair"
INTERVAL_FEATURES = np.dtype(
    [(name, "f4") for name in _NAMES.split()]
    + [("before_of_earlier", "f4", LAGS), ("as_earlier", "f4", LAGS * len(TOLERANCES))]
    + [(name, "f4", len(TOLERANCES)) for name in _BY_TOLERANCE.split()]
)
TIMING = np.dtype(
    [(name, "f8") for name in ("before_s", "after_s", "usual_s", "long_mean")]
    + [("count", "i8"), ("logs", "f8", KEPT_INTERVALS + 1), ("sorted", "f8", KEPT_INTERVALS)]
)
"""`logs` holds the logarithms of the known intervals, newest first."""


@kernel
def describe_intervals(
    before_s: float, after_s: float, timings: NDArray[Any], rows: NDArray[Any]
) -> None:
    """Fill `rows[0]` and bring `timings[0]` up to this beat. An unknown interval is 0."""
    timing, row = timings[0], rows[0]
    logs = timing.logs
    if timing.count == 0:
        timing.long_mean = _bounded_log(before_s or after_s or FIRST_INTERVAL_S)
        for age in range(len(logs)):
            logs[age] = timing.long_mean
    known = min(max(timing.count, 1), KEPT_INTERVALS)
    recent = min(known, USUAL_INTERVALS)
    timing.usual_s = 0.0
    for age in range(recent):
        timing.usual_s += math.exp(logs[age]) / recent
    usual = math.log(timing.usual_s)
    before = _bounded_log(before_s) if before_s else usual
    after = _bounded_log(after_s) if after_s else usual
    timing.before_s, timing.after_s = math.exp(before), math.exp(after)

    row.before, row.usual = before, usual
    row.known_before, row.known_after = before_s > 0, after_s > 0
    row.intervals_seen = math.log(known)
    row.before_of_usual, row.after_of_usual = before - usual, after - usual
    row.before_of_long_mean = before - timing.long_mean
    row.after_of_before = math.tanh(SHARPNESS / 2 * (after - before))
    _against_medians(row, timing, before, after, known)
    _compare(row, before, after, logs, known)

    if before_s:
        for age in range(KEPT_INTERVALS, 0, -1):
            logs[age] = logs[age - 1]
        logs[0] = before
        timing.count += 1
        timing.long_mean += (before - timing.long_mean) / min(timing.count, LONG_MEMORY)


@inlined
def _against_medians(row: Any, timing: Any, before: float, after: float, known: int) -> None:
    logs, ordered, recent = timing.logs, timing.sorted, min(known, USUAL_INTERVALS)
    for age in range(known):
        _insert(ordered, age, logs[age])
        if age == recent - 1:
            row.before_of_median = before - _quantile(ordered, recent, 0.5)
    median = before - row.before_of_median
    row.before_of_long_median = before - _quantile(ordered, known, 0.5)
    row.before_of_slow = before - _quantile(ordered, known, 0.85)
    row.spread = math.log(0.01 + _quantile(ordered, known, 0.75) - _quantile(ordered, known, 0.25))
    for age in range(known):
        _insert(ordered, age, abs(logs[age] - logs[age + 1]))
        if age == recent - 1:
            row.scatter = math.log(0.01 + _quantile(ordered, recent, 0.5))
    scatter = 0.01 + _quantile(ordered, known, 0.4)
    row.long_scatter = math.log(scatter)
    row.after_of_median = after - median
    row.earliness = math.tanh(SHARPNESS * (before - median))
    row.lateness = math.tanh(SHARPNESS * (after - median))
    row.early_of_scatter = math.asinh((before - median) / scatter)
    row.pause_of_scatter = math.asinh((after - before) / scatter)
    row.compensation = math.tanh(SHARPNESS * (_log_mean(before, after) - median))


@inlined
def _compare(row: Any, before: float, after: float, logs: Floats, known: int) -> None:
    step, last_step = after - before, before - logs[0]
    row.turning = step * last_step / (step**2 + last_step**2 + TOLERANCES[0] ** 2)
    for lag in range(LAGS):
        row.before_of_earlier[lag] = math.tanh(SHARPNESS / 2 * (before - logs[lag]))
    for number in range(len(TOLERANCES)):
        tolerance = TOLERANCES[number]
        for lag in range(LAGS):
            earlier = logs[lag - 1] if lag else before
            row.as_earlier[number * LAGS + lag] = _closeness(after - earlier, tolerance)
        row.smooth[number] = _closeness(step - last_step, tolerance)  # as breathing bends the rate
        row.compensated[number] = _closeness(_log_mean(before, after) - logs[0], tolerance)
        singles = pairs = best = 0.0
        for age in range(known):
            alike = _closeness(after - logs[age], tolerance)
            both_alike = alike * _closeness(before - logs[age + 1], tolerance)
            singles, pairs, best = singles + alike, pairs + both_alike, max(best, both_alike)
        row.as_any[number], row.as_any_pair[number] = singles / known, pairs / known
        row.as_best_pair[number] = best


@subkernel
def _insert(ordered: Floats, count: int, value: float) -> None:
    """Add a value to the first `count`, which are in order."""
    while count and ordered[count - 1] > value:
        ordered[count] = ordered[count - 1]
        count -= 1
    ordered[count] = value


@subkernel
def _quantile(ordered: Floats, count: int, share: float) -> float:
    place = share * (count - 1)
    return float(ordered[math.floor(place)] + ordered[math.ceil(place)]) / 2


@subkernel
def _bounded_log(interval_s: float) -> float:
    return math.log(min(max(interval_s, MIN_INTERVAL_S), MAX_INTERVAL_S))


@subkernel
def _log_mean(one: float, other: float) -> float:
    return math.log((math.exp(one) + math.exp(other)) / 2)


@subkernel
def _closeness(difference: float, tolerance: float) -> float:
    return 1 / (1 + (difference / tolerance) ** 2)
