"""A recording that stands in for the heart."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence

import numpy as np

from device_emulator.patient.heart import TrueBeat
from device_emulator.settings import Settings
from device_emulator.waves import Floats

LOBES = 4  # of the Lanczos kernel, on each side
READ_AHEAD = 1 << 16  # a file read costs milliseconds, whatever its size
MAX_WEIGHTS = 1 << 18  # worked on at once, so that memory stays flat at any ratio of rates


class RecordedHeart:
    """Plays a recording round and round, resampled to the ADC's rate without aliasing.

    `load(start, stop)` gives its samples in mV as (samples, leads), NaN where there are none.
    `beats` are the index and symbol of each labelled beat, in time order.
    """

    def __init__(
        self,
        load: Callable[[int, int], Floats],
        *,
        leads: Sequence[str],
        is_ecg: Sequence[bool],
        length: int,
        sample_rate: float,
        beats: Sequence[tuple[int, str]],
        adc_rate: float,
    ) -> None:
        self.leads = leads
        self.is_ecg = is_ecg
        self._load = load
        self._length = length
        self._adc_rate = adc_rate
        self._step = sample_rate / adc_rate  # the recording's samples for each of the ADC's
        self._beats = [beat for beat in beats if 0 <= beat[0] < length]
        self._width = max(self._step, 1.0)
        reach = math.ceil(LOBES * self._width)
        self._taps = np.arange(1 - reach, reach + 1)
        self._held_from, self._held = 0, np.zeros((len(leads), 0))

    def change(self, settings: Settings, now_s: float) -> None:
        """A recording has no settings."""

    def render(self, start: int, stop: int) -> tuple[Floats, list[TrueBeat]]:
        batch = max(MAX_WEIGHTS // len(self._taps), 1)
        parts = [self._resample(at, min(at + batch, stop)) for at in range(start, stop, batch)]
        return np.concatenate(parts), self._beats_within(start, stop)

    def _resample(self, start: int, stop: int) -> Floats:
        position = np.arange(start, stop)[:, None] * self._step
        indexes = position.astype(np.int64) + self._taps
        distance = (indexes - position) / self._width
        weights = np.sinc(distance) * np.sinc(distance / LOBES) * (np.abs(distance) < LOBES)
        indexes = indexes.clip(min=0)
        self._hold(int(indexes[0, 0]), int(indexes[-1, -1]) + 1)
        indexes -= self._held_from
        sums = np.column_stack([(lead[indexes] * weights).sum(axis=1) for lead in self._held])
        return np.asarray(sums / weights.sum(axis=1, keepdims=True))

    def _hold(self, start: int, stop: int) -> None:
        """Have these samples of the endless loop in memory."""
        if stop <= self._held_from + self._held.shape[1]:
            return
        count = stop - start + READ_AHEAD
        first = start % self._length
        values = self._load(first, min(first + count, self._length))
        if missing := count - len(values):
            again = self._load(0, min(missing, self._length))
            values = np.concatenate([values, again[np.arange(missing) % len(again)]])
        self._held_from, self._held = start, np.ascontiguousarray(values.T)

    def _beats_within(self, start: int, stop: int) -> list[TrueBeat]:
        low, high = max(start - 1, 0) * self._step, stop * self._step
        found = []
        for turn in range(int(low // self._length), int(high // self._length) + 1):
            shift = turn * self._length
            first, last = (bisect_left(self._beats, (at - shift, "")) for at in (low, high))
            for index, symbol in self._beats[first:last]:
                position = (index + shift) / self._step
                if start <= round(position) < stop:
                    found.append(TrueBeat(round(position), position / self._adc_rate, symbol))
        return found
