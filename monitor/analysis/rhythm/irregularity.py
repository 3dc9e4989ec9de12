"""Recognising a rhythm with no pattern in it, from the intervals alone.

Ectopic beats, bigeminy and breathing all make intervals uneven, but each repeats itself or changes
smoothly. Every interval is compared with those before it, the comparisons are averaged over a few,
some and many beats, and a network weighs the averages.
"""

import math

import numpy as np

from monitor.analysis.rhythm.network import Network
from monitor.core.compiling import kernel
from monitor.core.samples import Floats

KEPT_INTERVALS = 24
LAGS = 4  # patterns of up to four beats are looked for one by one
TOLERANCES = (0.02, 0.06, 0.18)  # differences between intervals, as shares of them
MEMORIES = (5, 14, 40)  # in beats
COMPARISONS = len(TOLERANCES) * (LAGS + 5) + 3
FEATURES = len(MEMORIES) * COMPARISONS + 1

FEWEST_INTERVALS = 12
RAISING_LOG_ODDS, ENDING_LOG_ODDS = 1.5, -3.0
# Atrial fibrillation comes back. For a while after an episode, less evidence raises the next.
RETURNING_LOG_ODDS, EPISODE_INTERVALS, REMEMBERED_INTERVALS = -1.0, 30, 2000
# The intervals between many ventricular beats are scraps, which differ whatever the atria do.
SKIPPING_LOG_ODDS = -5.0  # times the share that is skipped
MOST_SKIPPED = 16  # after this many intervals in a row that say nothing, the evidence is stale


class IntervalDescriber:
    def __init__(self) -> None:
        self.count = 0
        self._logs = np.zeros(KEPT_INTERVALS)
        self._averages = np.zeros((len(MEMORIES), COMPARISONS))

    def add(self, interval_s: float) -> Floats:
        """The features of the rhythm up to this interval."""
        self.count += 1
        return _describe(math.log(interval_s), self.count, self._logs, self._averages)


class IrregularityWatch:
    def __init__(self) -> None:
        self._network = Network("irregularity")
        self._remembered_for = 0
        self._skipped_share = 0.0
        self.clear()

    def clear(self) -> None:
        self.irregular = False
        self._describer = IntervalDescriber()
        self._skipped = self._episode_length = 0

    def add(self, interval_s: float) -> None:
        self._skipped = 0
        log_odds = self._network.scores(self._describer.add(interval_s))[0]
        self._skipped_share -= self._skipped_share / MEMORIES[-1]
        log_odds += SKIPPING_LOG_ODDS * self._skipped_share
        needed = RETURNING_LOG_ODDS if self._remembered_for > 0 else RAISING_LOG_ODDS
        if self._describer.count >= FEWEST_INTERVALS:
            self.irregular = bool(log_odds > (ENDING_LOG_ODDS if self.irregular else needed))
        self._episode_length = self._episode_length + 1 if self.irregular else 0
        lasting = self._episode_length > EPISODE_INTERVALS
        self._remembered_for = REMEMBERED_INTERVALS if lasting else self._remembered_for - 1

    def skip(self) -> None:
        """Pass over an interval that is unknown, or that a ventricular beat or noise bounds."""
        self._skipped += 1
        self._skipped_share += (1 - self._skipped_share) / MEMORIES[-1]
        if self._skipped == MOST_SKIPPED:
            self.clear()


@kernel
def _describe(log_interval: float, count: int, logs: Floats, averages: Floats) -> Floats:
    """`logs` holds the logarithms of the last intervals, newest first."""
    for age in range(KEPT_INTERVALS - 1, 0, -1):
        logs[age] = logs[age - 1] if count > 1 else log_interval
    logs[0] = log_interval
    comparisons = _compare(logs, min(max(count, LAGS), KEPT_INTERVALS))
    features = np.empty(FEATURES)
    for row in range(len(MEMORIES)):
        # The first few have nothing to be compared with, and are overwritten.
        step = 1 / min(max(count - 2, 1), MEMORIES[row])
        for column in range(COMPARISONS):
            averages[row, column] += step * (comparisons[column] - averages[row, column])
            features[row * COMPARISONS + column] = averages[row, column]
    features[-1] = math.log(min(count, MEMORIES[-1]))
    return features


@kernel
def _compare(logs: Floats, known: int) -> Floats:
    comparisons = np.zeros(COMPARISONS)
    step, last_step = logs[0] - logs[1], logs[1] - logs[2]
    pair = math.log((math.exp(logs[0]) + math.exp(logs[1])) / 2)
    for number in range(len(TOLERANCES)):
        tolerance, row = TOLERANCES[number], comparisons[number * (LAGS + 5) :]
        for lag in range(LAGS):
            row[lag] = _closeness(logs[0] - logs[lag + 1], tolerance)
        row[LAGS] = _closeness(step - last_step, tolerance)  # breathing bends the rate smoothly
        row[LAGS + 1] = _closeness(pair - logs[2], tolerance)  # a pause makes up for an early beat
        for age in range(1, known - 1):
            alike = _closeness(logs[0] - logs[age], tolerance)
            both_alike = alike * _closeness(logs[1] - logs[age + 1], tolerance)
            row[LAGS + 2] += alike / (known - 2)
            row[LAGS + 3] += both_alike / (known - 2)
            row[LAGS + 4] = max(row[LAGS + 4], both_alike)
    comparisons[-3] = step * last_step / (step**2 + last_step**2 + TOLERANCES[0] ** 2)
    comparisons[-2] = math.tanh(step / TOLERANCES[1])  # early beats fall once and rise twice
    comparisons[-1] = min(max(logs[0], -1.2), 0.2)  # rates beyond 50 to 200 are all alike
    return comparisons


@kernel
def _closeness(difference: float, tolerance: float) -> float:
    return 1 / (1 + (difference / tolerance) ** 2)
