"""The adaptive detector: the state machine on an energy envelope, then a decision on each peak."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from device_emulator.compiled import kernel
from monitor.detection.beat import Beat, DetectorTrace
from monitor.detection.hysteresis import MACHINE, Records, advance, new_trace, note_step, read_trace
from monitor.detection.signal import as_signal
from monitor.samples import Floats, check_sample_rate

_STATE = np.dtype(
    [("machine", MACHINE), ("low", "f8", 4), ("band", "f8", 2), ("energy", "f8", 2)]
    + [(name, "f8") for name in ("origin", "held", "level", "height")]
    + [(name, "i8") for name in ("seen", "valid", "pending", "last")],
    align=True,
)


class BeatDetector:
    """Finds R peaks as the samples arrive, whatever their scale, offset or polarity."""

    def __init__(self, sample_rate: float) -> None:
        self._rate = check_sample_rate(sample_rate)
        self._state = np.zeros(1, _STATE)
        self._trace = new_trace(sample_rate)
        self._recent = np.zeros(int(sample_rate))

    def process(self, samples: ArrayLike) -> list[Beat]:
        """Take the next samples (NaN for a gap) and return the beats that they settle."""
        signal = as_signal(samples)
        beats = np.empty((int(len(signal) * 10 / self._rate) + 2, 2), np.int64)
        count = _run(self._state, self._trace, self._recent, signal, self._rate, beats)
        return [Beat(*beat) for beat in beats[:count].tolist()]

    def flush(self) -> list[Beat]:
        """Settle what is still open at the end of the signal."""
        last = int(self._state[0]["seen"]) - 1
        beats = self.process(np.full(int(self._rate / 2), np.nan))
        return [Beat(beat.index, last) for beat in beats if beat.index <= last]

    def trace(self) -> DetectorTrace:
        """A copy of the state machine's last few seconds."""
        return read_trace(self._state[0]["machine"], self._trace)


def detect_beats(samples: ArrayLike, sample_rate: float) -> NDArray[np.int64]:
    """The indexes of the R peaks in a whole signal."""
    detector = BeatDetector(sample_rate)
    return np.array([b.index for b in detector.process(samples) + detector.flush()], np.int64)


@kernel
def _run(
    states: Records, trace: Records, recent: Floats, signal: Floats, rate: float, beats: Records
) -> int:
    state = states[0]
    count = 0
    fast, slow = 1 - math.exp(-200 / rate), 1 - math.exp(-45 / rate)
    for sample in signal:
        time = state.seen
        state.seen += 1
        if math.isfinite(sample):
            if state.valid == 0:
                state.origin = sample
            state.valid += 1
            state.held = sample - state.origin
        value = recent[time % len(recent)] = state.held
        for stage in range(4):
            state.low[stage] += fast * (value - state.low[stage])
            value = state.low[stage]
        for stage in range(2):
            state.band[stage] += slow * (value - state.band[stage])
            value -= state.band[stage]
        state.energy[0] += slow * (value * value - state.energy[0])
        state.energy[1] += slow * (state.energy[0] - state.energy[1])
        envelope = math.sqrt(state.energy[1])
        state.level *= 1 - 0.2 / rate
        swing = max(0.1 * state.level, 1e-9 * abs(state.held))
        if advance(state.machine, envelope, time, swing, 0.1 * rate):
            peak, height = state.machine.peak_time, state.machine.maximum
            if height > max(0.45 * state.level, state.height) and peak > state.last + 0.18 * rate:
                state.pending, state.height = peak, height
        note_step(state.machine, trace, envelope, time, swing)
        if state.height > 0 and time > state.pending + 0.15 * rate:
            start = max(state.pending - int(0.13 * rate), 0)
            base, mark, largest = recent[start % len(recent)], start, 0.0
            for index in range(start, state.pending):
                if abs(recent[index % len(recent)] - base) > largest:
                    mark, largest = index, abs(recent[index % len(recent)] - base)
            beats[count, 0], beats[count, 1] = mark, time
            count += 1
            state.level += (0.3 if state.level else 1.0) * (state.height - state.level)
            state.last, state.height = state.pending, 0.0
    return count
