"""Measuring the waves of each beat as the signal arrives."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from monitor.analysis.events import AnalysisEvent, BeatLabelled, BeatMeasured, Vitals
from monitor.analysis.sample_history import SampleHistory
from monitor.analysis.waves.beat_window import BeatCutter
from monitor.analysis.waves.intervals import P_ON
from monitor.analysis.waves.median_beat import MedianBeat, RecentBeat, median_beat, st_levels
from monitor.analysis.waves.paced import move_off_spikes
from monitor.analysis.waves.wave_network import find_marks
from monitor.core.samples import Floats, Unit

HISTORY_S = 20.0  # a label may come this long after its beat
BATCH = 512  # beats measured together: each NumPy call hands the interpreter to another thread
MAX_RR_S = 3.0  # a longer interval is a pause, and says nothing of the rate

# Fibrillatory waves pass for a P wave now and then. A true one is there before most beats.
P_BEATS = 8
MIN_P_BEATS = 5

KEPT_BEATS = 48  # enough to hold the median's normal beats among many others
MEDIAN_SPAN_S = 30.0
# The median beat is withdrawn after a run of other beats, or when a normal one is overdue. Its
# label comes a beat late, and a couplet may lie between two of them.
RUN_BEATS = 3
OVERDUE_INTERVALS, OVERDUE_LIMITS_S = 4.5, (3.0, 10.0)


class WaveMeter:
    """Finds the wave boundaries of labelled beats, the same for any chunking, gain and offset."""

    def __init__(self, sample_rate: float, unit: Unit) -> None:
        self.true_rate = sample_rate
        """What turns the median beat's samples into seconds. Set it when a rate is refined."""
        self._rate = sample_rate
        self._unit = unit
        self._cutter = BeatCutter(sample_rate)
        self._history = SampleHistory(round(HISTORY_S * sample_rate))
        self._waiting: deque[BeatLabelled] = deque()
        self._is_measurable = True
        self._last_index: int | None = None
        self._p_seen = deque([True] * P_BEATS, maxlen=P_BEATS)
        self._recent: deque[RecentBeat] = deque(maxlen=KEPT_BEATS)

    def process(self, values: Floats, events: Sequence[AnalysisEvent]) -> list[BeatMeasured]:
        """Take the main lead's next raw samples (NaN in gaps), and the events since the last call.

        Each labelled beat is returned once, in order, when the 0.7 s after its R have been seen;
        but not while this lead is faulty and the beats come from others.
        """
        self._history.append(values)
        for event in events:
            if isinstance(event, BeatLabelled) and self._is_measurable:
                self._waiting.append(event)
            elif isinstance(event, Vitals):
                self._is_measurable = not (event.bpm and event.leads[0].is_fault)
        return self._measure_to(self._history.count - self._cutter.after)

    def flush(self) -> list[BeatMeasured]:
        """Measure what can be seen of the last beats."""
        return self._measure_to(math.inf)

    def median_beat(self) -> MedianBeat | None:
        """The median of the latest normal beats; None if they are too few, or have stopped."""
        now_s = self._history.count / self._rate
        recent = [beat for beat in self._recent if now_s - beat.time_s <= MEDIAN_SPAN_S]
        latest_s = [beat.time_s for beat in recent[-RUN_BEATS:] if beat.is_normal]
        intervals_s = [beat.rr_s for beat in recent if not math.isnan(beat.rr_s)]
        overdue_s = OVERDUE_INTERVALS * np.median(intervals_s or MAX_RR_S)
        if not latest_s or now_s - latest_s[-1] > np.clip(overdue_s, *OVERDUE_LIMITS_S):
            return None
        return median_beat(recent, self._unit, self._rate / self.true_rate)

    def _measure_to(self, last_index: float) -> list[BeatMeasured]:
        measured: list[BeatMeasured] = []
        while self._waiting and self._waiting[0].index <= last_index:
            batch = [self._waiting.popleft()]
            while self._waiting and self._waiting[0].index <= last_index and len(batch) < BATCH:
                batch.append(self._waiting.popleft())
            measured += self._measure(batch)
        return measured

    def _measure(self, beats: list[BeatLabelled]) -> list[BeatMeasured]:
        windows = self._cutter.cut(self._history, [beat.index for beat in beats])
        marks_s = find_marks(windows)
        intervals_s = [self._interval_s(beat.index) for beat in beats]
        moves_s = move_off_spikes(windows, marks_s, np.array(intervals_s))
        levels_mv = st_levels(windows, marks_s, self._unit)
        measures = zip(beats, intervals_s, windows, marks_s, levels_mv, strict=True)
        for beat, rr_s, window, marks, st_mv in measures:
            if beat.label != "V":
                self._p_seen.append(not math.isnan(marks[P_ON]))
            if sum(self._p_seen) < MIN_P_BEATS:
                marks[P_ON] = math.nan
            time_s = beat.index / self._rate
            self._recent.append(RecentBeat(beat.label == "N", time_s, rr_s, window, marks, st_mv))
        indexes = np.array([[beat.index] for beat in beats]) + moves_s[:, None] * self._rate
        rows = np.column_stack([indexes + marks_s * self._rate, levels_mv]).tolist()
        return [
            BeatMeasured(beat.index, *[None if math.isnan(value) else value for value in row])
            for beat, row in zip(beats, rows, strict=True)
        ]

    def _interval_s(self, index: int) -> float:
        """The time since the beat before: NaN for the first, and across a pause or a gap."""
        last, self._last_index = self._last_index, index
        if last is None or not 0 < index - last <= MAX_RR_S * self._rate:
            return math.nan
        return (
            math.nan
            if np.isnan(self._history.read(last, index)).any()
            else (index - last) / self._rate
        )
