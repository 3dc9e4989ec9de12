"""Recognising ventricular fibrillation, flutter and fast VT from the waveform, without beats.

These swing without rest at 2 to 8 Hz, where other rhythms are peaks on a quiet baseline and noise
has no one frequency. A network weighs measures of that over the last 3 s, twice a second.
"""

import math

import numpy as np

from monitor.analysis.conditioning import FRAME_RATE
from monitor.analysis.events import AlarmKind
from monitor.analysis.frames import TINY, log_ratio
from monitor.analysis.rhythm.network import Network
from monitor.core.compiling import kernel
from monitor.core.samples import Floats

WINDOW_FRAMES = 384
PIECES = 4  # each is long enough to hold a beat at a resting rate
TREND_FRAMES = 32  # taking away the mean of 250 ms removes movement and chest compressions
LONGEST_LAG = 76  # 100 a minute
LAGS = (1, 2, 3, 4, 6, 8, 11, 14, 18, 23, 30)
RESTING = 0.2  # of the nearby peak: the signal is at its baseline
VIEW_FEATURES = 6
_CORRELATIONS = 3 * VIEW_FEATURES
_SUMMARY = _CORRELATIONS + len(LAGS)
FEATURES = _SUMMARY + 6
_PERIODICITY, _LOG_PERIOD = FEATURES - 2, FEATURES - 1

# Each window adds its log odds to the evidence. They are capped, so that no burst of artefact
# that is over in a few seconds can raise the alarm.
MOST_GAINED, MOST_LOST = 3.0, 2.0
EVIDENCE_NEEDED, MOST_EVIDENCE = 14.0, 18.0
PERSISTENCE = 2.0  # while no beats have come back, what still moves is probably still VF

# VT repeats itself, at under 250 a minute; VF does not.
SHORTEST_VT_PERIOD_S = 0.24
VT_PERIODICITY = 0.75
ORDER_SMOOTHING = 0.3
# The smoothed share of orderly windows that makes it VT. Once it is VF, that takes 6 s of order.
ORDER_NEEDED = {None: 0.6, AlarmKind.VT: 0.25, AlarmKind.VF: 0.985}


class FibrillationWatch:
    def __init__(self) -> None:
        self.alarm: AlarmKind | None = None
        """VF or VT, while the waveform is one of them."""
        self._network = Network("fibrillation")
        self._evidence = 0.0
        self._order = 0.0

    @property
    def suspicious(self) -> bool:
        """Whether the evidence has raised an alarm, or is on its way to one."""
        return self.alarm is not None or self._evidence > MOST_GAINED

    @property
    def present(self) -> bool:
        """Whether the last window bore the alarm out. The alarm itself outlasts its cause."""
        return self.alarm is not None and self._evidence >= MOST_EVIDENCE

    def add_window(self, frames: Floats, *, beating: bool) -> None:
        features = describe_window(frames)
        log_odds = float(self._network.scores(features)[0])
        if self.alarm and not beating:
            log_odds += PERSISTENCE
        if log_odds <= 0 and not self._evidence:
            return
        orderly = float(
            features[_PERIODICITY] > VT_PERIODICITY
            and math.exp(features[_LOG_PERIOD]) >= SHORTEST_VT_PERIOD_S
        )
        self._order += (ORDER_SMOOTHING if self._evidence else 1.0) * (orderly - self._order)
        self._weigh(min(max(log_odds, -MOST_LOST), MOST_GAINED))

    def add_nothing(self) -> None:
        """In place of a window with no signal, or too little movement to be VF."""
        self._weigh(-MOST_EVIDENCE / 3)

    def _weigh(self, log_odds: float) -> None:
        self._evidence = min(max(self._evidence + log_odds, 0.0), MOST_EVIDENCE)
        if not self._evidence:
            self.alarm = None
        elif self.alarm or self._evidence >= EVIDENCE_NEEDED:
            self.alarm = AlarmKind.VT if self._order > ORDER_NEEDED[self.alarm] else AlarmKind.VF


@kernel
def describe_window(frames: Floats) -> Floats:
    """The features of `WINDOW_FRAMES` frames. None depends on gain or polarity."""
    features = np.empty(FEATURES)
    level, slope = np.empty(len(frames) - TREND_FRAMES), np.empty(len(frames) - 2)
    trend = 0.0
    for frame in range(len(frames)):
        trend += frames[frame]
        if frame >= TREND_FRAMES:
            trend -= frames[frame - TREND_FRAMES]
            level[frame - TREND_FRAMES] = frames[frame - TREND_FRAMES // 2] - trend / TREND_FRAMES
        if frame >= 2:
            slope[frame - 2] = frames[frame] - frames[frame - 2]
    frames_size = _describe_view(frames, features)
    level_size = _describe_view(level, features[VIEW_FEATURES:])
    slope_size = _describe_view(slope, features[2 * VIEW_FEATURES :])
    correlations = _autocorrelation(level)
    for number in range(len(LAGS)):
        features[_CORRELATIONS + number] = correlations[LAGS[number]]
    trough, crest = _trough_and_crest(correlations)
    features[_SUMMARY] = log_ratio(level_size, frames_size)
    features[_SUMMARY + 1] = log_ratio(slope_size, level_size)
    features[_SUMMARY + 2] = correlations[trough]
    features[_SUMMARY + 3] = math.log(trough / FRAME_RATE)
    features[_PERIODICITY] = correlations[crest]
    features[_LOG_PERIOD] = math.log(crest / FRAME_RATE)
    return features


@kernel
def _describe_view(values: Floats, features: Floats) -> float:
    """Fill in how peaked, lopsided, restful and steady they are; return their root mean square."""
    length = len(values) // PIECES
    sizes = squares = cubes = fourths = resting = fullness = strongest = 0.0
    weakest = math.inf
    for number in range(PIECES):
        piece = values[number * length : (number + 1) * length]
        peak, size, energy = TINY, 0.0, 0.0
        for value in piece:
            peak = max(peak, abs(value))
            size += abs(value)
            energy += value * value
            cubes += value * value * value
            fourths += value * value * value * value
        for value in piece:
            resting += abs(value) < RESTING * peak
        sizes, squares, fullness = sizes + size, squares + energy, fullness + size / peak
        weakest, strongest = min(weakest, energy), max(strongest, energy)
    count = PIECES * length
    power = squares / count + TINY
    features[0] = math.log(max(fourths / count / power**2, 1.0))
    features[1] = math.sqrt(abs(cubes) / count / power**1.5)
    features[2] = sizes / count / math.sqrt(power)
    features[3] = resting / count
    features[4] = fullness / count
    features[5] = log_ratio(math.sqrt(weakest), math.sqrt(strongest))
    return math.sqrt(power)


@kernel
def _autocorrelation(values: Floats) -> Floats:
    products = np.zeros(LONGEST_LAG + 1)
    count = len(values) - LONGEST_LAG
    for frame in range(count):
        value, later = values[frame], values[frame:]
        for lag in range(LONGEST_LAG + 1):
            products[lag] += value * later[lag]
    first = shifted = products[0] + TINY
    for lag in range(1, LONGEST_LAG + 1):
        shifted += values[count + lag - 1] ** 2 - values[lag - 1] ** 2
        products[lag] = min(max(products[lag] / math.sqrt(first * max(shifted, TINY)), -1.0), 1.0)
    return products


@kernel
def _trough_and_crest(correlations: Floats) -> tuple[int, int]:
    """The lags of the first trough and of the period. A multiple must be clearly better to win."""
    trough = 1
    while trough < LONGEST_LAG and correlations[trough + 1] < correlations[trough]:
        trough += 1
    crest = trough
    for lag in range(trough, LONGEST_LAG + 1):
        if correlations[lag] > correlations[crest] + 0.1 * (lag > 1.5 * crest):
            crest = lag
    return trough, crest
