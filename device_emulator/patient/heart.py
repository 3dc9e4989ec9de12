"""The beating heart: it plays a model's cycles one after another, as samples."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from random import Random
from typing import NamedTuple, Protocol

import numpy as np

from device_emulator.patient.conditions import CONDITIONS
from device_emulator.patient.leads import projection
from device_emulator.patient.rhythm import RHYTHMS
from device_emulator.patient.rhythm.pulse import Pulse
from device_emulator.patient.shapes import BenchBeat
from device_emulator.settings import HEART_KEYS, Settings
from device_emulator.waves import TIME_SLACK_S, Cycle, Floats, Wave

MIN_AHEAD_S = 0.4  # no wave of a rhythm's own starts earlier than this before its cycle
FIRST_BEAT_S = 0.5
# Cycles begin on a grid at least this fine. A normal beat can then meet the samples in only a few
# ways, and is computed once for each.
TIMING_HZ = 8000

Piece = tuple[int, Floats]
"""The index of the first sample, and the values from there on as (samples, leads)."""


@dataclass(frozen=True)
class TrueBeat:
    """An R peak: its nearest sample, its exact time and its WFDB symbol."""

    index: int
    time_s: float
    symbol: str


class PlayedCycle(NamedTuple):
    """A cycle as it is drawn, which is a little before its samples are read."""

    time_s: float
    cycle: Cycle
    beats: Sequence[TrueBeat]
    rhythm_code: str


class Heart(Protocol):
    """The signal in each lead."""

    @property
    def leads(self) -> Sequence[str]:
        """Their names, main lead first."""

    @property
    def is_ecg(self) -> Sequence[bool]:
        """For each lead. A recording may also hold breathing, a trigger and the like."""

    def render(self, start: int, stop: int) -> tuple[Floats, list[TrueBeat]]:
        """Samples start..stop in mV as (samples, leads), and their beats.

        Each call starts where the last stopped. A sample is NaN where there is no signal.
        """

    def change(self, settings: Settings, now_s: float) -> None:
        """Follow new settings from `now_s`, the time of the next sample to be rendered."""


class SimulatedHeart:
    """A cycle is drawn whole just before its first wave begins, and overlapping waves add.

    A change of setting acts on the cycles not yet drawn, so it never cuts a wave short.
    """

    def __init__(self, settings: Settings, leads: Sequence[str]) -> None:
        self.leads = leads
        self.is_ecg = (True,) * len(leads)
        self.on_cycle: Callable[[PlayedCycle], None] | None = None
        self._rate = settings.adc.true_rate
        self._random = Random(settings.seed)
        self._phases = math.ceil(TIMING_HZ / self._rate)
        self._drawn: list[Piece] = []
        self._beats: list[TrueBeat] = []
        self._next_cycle_s = FIRST_BEAT_S
        self._begin(settings, 0.0)

    def change(self, settings: Settings, now_s: float) -> None:
        if settings.differences(self._settings, HEART_KEYS):
            self._begin(settings, now_s)

    def render(self, start: int, stop: int) -> tuple[Floats, list[TrueBeat]]:
        while self._next_cycle_s - self._ahead_s < stop / self._rate:
            self._draw(next(self._cycles))
        signal_mv = self._overlay(self._drawn, start, stop)
        self._drawn = [piece for piece in self._drawn if piece[0] + len(piece[1]) > stop]
        beats = [beat for beat in self._beats if beat.index < stop]
        del self._beats[: len(beats)]
        return signal_mv, beats

    def _begin(self, settings: Settings, now_s: float) -> None:
        rr_s = 60 / settings.rate_bpm
        pulse = Pulse(
            waves=settings.heart_model.beat(rr_s),
            beat=settings.heart_model.beat,
            rr_s=rr_s,
            variability=settings.variability,
            bench=BenchBeat(settings.qrs_mv, settings.qrs_ms / 1000, settings.t_mv),
            random=self._random,
        )
        self._settings = settings
        self._projection = projection(self.leads, settings.swap)
        self._normal_symbol = CONDITIONS[settings.condition].symbol
        self._normal_waves = pulse.waves
        self._normal_beats: dict[int, Piece] = {}
        self._cycles: Iterator[Cycle] = settings.heart_model.play(settings.rhythm, pulse)
        self._ahead_s = max(MIN_AHEAD_S, *(-wave.start_s for wave in pulse.waves))
        self._next_cycle_s = max(self._next_cycle_s, now_s + self._ahead_s)

    def _draw(self, cycle: Cycle) -> None:
        origin, phase = divmod(round(self._next_cycle_s * self._rate * self._phases), self._phases)
        if cycle.waves is not self._normal_waves:
            first, values = self._sample(cycle.waves, phase)
        elif phase in self._normal_beats:
            first, values = self._normal_beats[phase]
        else:
            first, values = self._normal_beats[phase] = self._sample(cycle.waves, phase)
        self._drawn.append((origin + first, values))
        start = origin + phase / self._phases
        beats = [self._true_beat(start + at_s * self._rate, symbol) for at_s, symbol in cycle.beats]
        self._beats += beats
        if self.on_cycle:
            code = cycle.rhythm_code or RHYTHMS[self._settings.rhythm].code
            self.on_cycle(PlayedCycle(start / self._rate, cycle, beats, code))
        self._next_cycle_s += cycle.length_s

    def _true_beat(self, position: float, symbol: str) -> TrueBeat:
        symbol = self._normal_symbol if symbol == "N" else symbol
        return TrueBeat(round(position), position / self._rate, symbol)

    def _sample(self, waves: Sequence[Wave], phase: int) -> Piece:
        """The sum of a cycle's waves, where the cycle begins this far past sample 0."""
        cycle_s = phase / self._phases / self._rate
        directions = np.array([wave.direction[:] for wave in waves]).reshape(-1, 3)
        pieces = []
        for wave, in_leads in zip(waves, directions @ self._projection.T, strict=True):
            first = math.ceil((cycle_s + wave.start_s - TIME_SLACK_S) * self._rate)
            stop = math.ceil((cycle_s + wave.stop_s - TIME_SLACK_S) * self._rate)
            time_s = np.arange(first, stop) / self._rate - (cycle_s + wave.delay_s)
            pieces.append((first, wave.shape(time_s)[:, None] * in_leads))
        start = min((first for first, _ in pieces), default=0)
        stop = max((first + len(values) for first, values in pieces), default=0)
        return start, self._overlay(pieces, start, stop)

    def _overlay(self, pieces: Iterable[Piece], start: int, stop: int) -> Floats:
        """The sum of the pieces over samples start..stop."""
        total = np.zeros((stop - start, len(self.leads)))
        for first, values in pieces:
            low, high = max(first, start), min(first + len(values), stop)
            if low < high:
                total[low - start : high - start] += values[low - first : high - first]
        return total
