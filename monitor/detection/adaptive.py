"""The adaptive detector: the state machine proposes peaks, and a small network judges each.

samples -> conditioning -> bands -> envelope -> hysteresis -> candidates -> decision -> beats
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from device_emulator.compiled import kernel
from monitor.detection.bands import (
    BANDS,
    BLOCK_FRAMES,
    BROAD,
    FRAME_STEPS,
    SHARP,
    SHARP_WEIGHT,
    STEP_MASK,
    envelope,
    lag_frames,
    split_frame,
    survey,
)
from monitor.detection.beat import Beat, DetectorTrace
from monitor.detection.conditioning import STEP_RATE, design, lateness, take_sample, value_at
from monitor.detection.decision import LOOK, REFRACTORY_STEPS, STATE, next_beat, propose, rehearse
from monitor.detection.hysteresis import Record, Records, advance, new_trace, note_step, read_trace
from monitor.detection.memory import LONG_AGO
from monitor.detection.network import trained_weights
from monitor.detection.signal import as_signal
from monitor.samples import Floats, check_sample_rate

LEARNING_STEPS = 700  # 2.8 s are heard, and rehearsed once, before the first report
SWING_SHARE = 0.06  # of the envelope's steady top: a beat five times smaller still clears it
ROUNDING_SHARE = 1e-9  # of the signal's level: a smaller swing would follow rounding errors
HOLD_OFF_FRAMES = 3.0
HALF_UP = 0.501  # a symmetric peak between two samples goes the same way at any gain

_MOST_HELD_BEATS = LEARNING_STEPS // REFRACTORY_STEPS + 4
_NO_LOG = np.zeros(0, LOOK)


class BeatDetector:
    """Finds R peaks as the samples arrive, whatever their scale, offset or polarity.

    The beats do not depend on how the signal is cut into calls. A clear one is reported about
    0.18 s after its peak and a doubtful one within 0.45 s; those of the first 2.8 s are reported
    together at its end. Raises InputError for a sample rate at which no ECG can be read.
    """

    def __init__(self, sample_rate: float) -> None:
        self._engine = Engine(sample_rate, trained_weights())

    def process(self, samples: ArrayLike) -> list[Beat]:
        """Take the next samples (NaN for a gap) and return the beats that they settle."""
        return [Beat(*beat) for beat in self._engine.process(samples).tolist()]

    def flush(self) -> list[Beat]:
        """Settle what is still open at the end of the signal."""
        return [Beat(*beat) for beat in self._engine.flush().tolist()]

    def trace(self) -> DetectorTrace:
        """A copy of the state machine's last few seconds. Its input is the QRS envelope."""
        return self._engine.trace()


def detect_beats(samples: ArrayLike, sample_rate: float) -> NDArray[np.int64]:
    """The indexes of the R peaks in a whole signal: `BeatDetector` in one call."""
    return Engine(sample_rate, trained_weights()).run(samples)


class Engine:
    """The detector with any weights. Beats are rows of (index, decided index).

    Each judgement is written to `log`, an array of LOOK, while it has room.
    """

    def __init__(self, sample_rate: float, weights: Records, log: Records = _NO_LOG) -> None:
        self._sample_rate = check_sample_rate(sample_rate)
        self._states = np.zeros(1, STATE)
        self._trace = new_trace(STEP_RATE / FRAME_STEPS)
        self._log = log
        self._flushed_to = -1.0
        state = self._states[0]
        design(state["conditioner"], self._sample_rate)
        state["network"]["weights"] = weights[0]
        state["evidence"]["bandwidth"] = min(self._sample_rate / STEP_RATE, 1.0)
        state["memory"]["last_step"] = LONG_AGO
        state["learning_steps"] = LEARNING_STEPS

    @property
    def looks(self) -> int:
        """How much of the log is filled."""
        return int(self._states[0]["looks"])

    def process(self, samples: ArrayLike) -> NDArray[np.int64]:
        return self._feed(self._states, self._trace, as_signal(samples))

    def flush(self) -> NDArray[np.int64]:
        """Run a copy into a long gap, so that more samples may still follow."""
        last = int(self._states[0]["conditioner"]["seen"]) - 1
        gap = np.full(math.ceil(LEARNING_STEPS / STEP_RATE * self._sample_rate), np.nan)
        beats = self._feed(self._states.copy(), self._trace.copy(), gap)
        beats = beats[beats[:, 0] <= last]
        beats[:, 1] = last
        if len(beats):
            self._flushed_to = beats[-1, 0] + REFRACTORY_STEPS / STEP_RATE * self._sample_rate
        return beats

    def run(self, samples: ArrayLike) -> NDArray[np.int64]:
        """The indexes of the beats in a whole signal."""
        return np.concatenate([self.process(samples)[:, 0], self.flush()[:, 0]])

    def trace(self) -> DetectorTrace:
        state = self._states[0]
        conditioner = state["conditioner"]
        samples_per_frame = FRAME_STEPS * conditioner["samples_per_step"]
        delay_samples = conditioner["delay_samples"] - samples_per_frame
        return read_trace(state["machine"], self._trace, samples_per_frame, delay_samples)

    def _feed(self, states: Records, trace: Records, signal: Floats) -> NDArray[np.int64]:
        steps = len(signal) * STEP_RATE / self._sample_rate
        beats = np.empty((int(steps / REFRACTORY_STEPS) + _MOST_HELD_BEATS, 2), np.int64)
        beats = beats[: _run(states, signal, trace, self._log, beats)]
        return beats if self._flushed_to < 0 else beats[beats[:, 0] > self._flushed_to]


@kernel
def _follow_envelope(state: Record, trace: Records) -> None:
    """Take one frame through the bands and the state machine, and queue any peak."""
    bank, conditioner, memory = state.bank, state.conditioner, state.memory
    split_frame(bank)
    newest = bank.steps // FRAME_STEPS - 1
    frame = newest - lag_frames(BROAD)
    value = envelope(bank, frame)
    least_swing = ROUNDING_SHARE * abs(bank.levels[BANDS - 1, frame * FRAME_STEPS & STEP_MASK])
    if state.learning_steps > 0 and (value > least_swing or state.learning_steps < LEARNING_STEPS):
        state.learning_steps -= FRAME_STEPS
    if conditioner.missing > conditioner.long_gap_samples:
        if memory.gap_stop < bank.steps - FRAME_STEPS:
            memory.gap_start = bank.steps - int(conditioner.missing / conditioner.samples_per_step)
        memory.gap_stop = bank.steps
    elif (newest + 1) % BLOCK_FRAMES == 0 and state.learning_steps < LEARNING_STEPS:
        survey(state.background, bank, newest)
        if state.learning_steps < 0:
            top = state.background.steady_top
            state.swing = SWING_SHARE * math.sqrt(SHARP_WEIGHT * top[SHARP] + top[BROAD])
    swing = max(state.swing, least_swing)
    if advance(state.machine, value, frame, swing, HOLD_OFF_FRAMES):
        propose(state.queue, state.machine.peak_time)
    note_step(state.machine, trace, value, frame, swing)


@kernel
def _report(state: Record, log: Records, beats: NDArray[np.int64], count: int) -> int:
    """Add the beats that can be settled now to the `count` already there."""
    conditioner = state.conditioner
    if state.learning_steps == 0:
        rehearse(state, log)
        state.learning_steps = -1
    place = next_beat(state, log)
    while place >= 0:
        beat = state.queue.candidates[place]
        index = (beat.step + beat.fraction) * conditioner.samples_per_step
        beats[count, 0] = max(int(index - conditioner.delay_samples + HALF_UP), 0)
        beats[count, 1] = conditioner.seen - 1
        count += 1
        place = next_beat(state, log)
    return count


@kernel
def _run(
    states: Records, signal: Floats, trace: Records, log: Records, beats: NDArray[np.int64]
) -> int:
    state = states[0]
    conditioner, bank, queue = state.conditioner, state.bank, state.queue
    count = 0
    for sample in signal:
        take_sample(conditioner, sample)
        while lateness(conditioner, bank.steps) >= 0:
            bank.levels[0, bank.steps & STEP_MASK] = value_at(conditioner, bank.steps)
            bank.steps += 1
            if bank.steps % FRAME_STEPS == 0:
                _follow_envelope(state, trace)
                if state.learning_steps == 0 or (
                    state.learning_steps < 0 and queue.settled < queue.proposed
                ):
                    count = _report(state, log, beats, count)
    return count
