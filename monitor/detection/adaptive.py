"""The adaptive detector: the state machine proposes peaks, and a small network judges each.

samples -> conditioning -> bands -> envelope -> hysteresis -> candidates -> decision -> beats
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.core.compiling import kernel, subkernel
from monitor.core.samples import Floats
from monitor.detection.background import BLOCK_FRAMES, survey
from monitor.detection.bands import (
    BANDS,
    BROAD,
    FRAME_STEPS,
    RING_STEPS,
    SHARP,
    envelope,
    lag_frames,
    level,
    power,
    split,
)
from monitor.detection.beat import Beat, DetectorTrace
from monitor.detection.conditioning import STEP_RATE, condition, design
from monitor.detection.decision import LOOK, REFRACTORY_STEPS, STATE, next_beat, propose, rewind
from monitor.detection.hysteresis import Record, Records, advance, new_trace, note_step, read_trace
from monitor.detection.memory import LONG_AGO
from monitor.detection.network import trained_weights
from monitor.detection.signal import as_sample_rate, as_signal

LEARNING_STEPS = 700  # 2.8 s are heard, and rehearsed once, before the first report
SWING_SHARE = 0.06  # of the envelope's steady top: a beat five times smaller still clears it
ROUNDING_SHARE = 1e-11  # of the signal's level: a smaller swing would follow rounding errors
HOLD_OFF_FRAMES = 3.0
PLATEAU_FRAMES = 25  # a top that holds for 0.4 s is no QRS, and too old to report
CACHE_LINE = 64  # bytes
FULL_BELIEF = 1000
HALF_UP = 0.501  # a symmetric peak between two samples goes the same way at any gain

_MAX_HELD_BEATS = LEARNING_STEPS // REFRACTORY_STEPS + 4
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
        return [
            Beat(index, decided) for index, decided, _ in self._engine.process(samples).tolist()
        ]

    def flush(self) -> list[Beat]:
        """Settle what is still open at the end of the signal."""
        return [Beat(index, decided) for index, decided, _ in self._engine.flush().tolist()]

    def trace(self) -> DetectorTrace:
        """A copy of the state machine's last few seconds. Its input is the QRS envelope."""
        return self._engine.trace()


def detect_beats(samples: ArrayLike, sample_rate: float) -> NDArray[np.int64]:
    """Find the R peaks in a whole signal: `BeatDetector` in one call.

    Parameters
    ----------
    samples
        One lead, in any unit, with any offset and either way up. NaN marks a missing sample.
    sample_rate
        Samples per second, from 40 to 200,000.

    Returns
    -------
    The index in `samples` of each R peak, in rising order. It may be empty. Whether the signal is
    an ECG at all is not judged here: `monitor.analyze` does that.

    Raises
    ------
    InputError
        If `sample_rate` is out of range, or `samples` is not one lead of numbers.

    Examples
    --------
    Five seconds at 250 Hz, with a narrow peak every 0.8 s:

    >>> import numpy as np
    >>> from monitor import detect_beats
    >>> time_s = np.arange(1250) / 250
    >>> samples = np.exp(-(((time_s % 0.8 - 0.4) / 0.02) ** 2))
    >>> detect_beats(samples, sample_rate=250).tolist()
    [100, 300, 500, 700, 900, 1100]
    """
    return Engine(sample_rate, trained_weights()).run(samples)


def _new_states() -> Records:
    """One zeroed state that starts on a cache line, as the weights within it then do."""
    room = np.zeros(STATE.itemsize + CACHE_LINE, np.uint8)
    return room[-room.ctypes.data % CACHE_LINE :][: STATE.itemsize].view(STATE)


class Engine:
    """The detector with any weights. Beats are rows of (index, decided index, belief).

    A certain beat has `FULL_BELIEF`. Each judgement is written to `log`, an array of LOOK, while
    it has room.
    """

    def __init__(self, sample_rate: float, weights: Records, log: Records = _NO_LOG) -> None:
        self._sample_rate = as_sample_rate(sample_rate)
        self._states = _new_states()
        self._trace = new_trace(STEP_RATE / FRAME_STEPS)
        self._log = log
        self._flushed_to = -1.0
        state = self._states[0]
        design(state["conditioner"], self._sample_rate)
        state["network"]["weights"] = weights[0]
        state["evidence"]["bandwidth"] = min(self._sample_rate / STEP_RATE, 1.0)
        state["memory"]["last_step"] = LONG_AGO
        state["now"] = -1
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
        beats = np.empty((int(steps / REFRACTORY_STEPS) + _MAX_HELD_BEATS, 3), np.int64)
        beats = beats[: _run(states, signal, trace, self._log, beats)]
        return beats if self._flushed_to < 0 else beats[beats[:, 0] > self._flushed_to]


@subkernel
def _follow_envelope(state: Record, trace: Records, traced: bool) -> None:
    """Take the next frame through the state machine, and queue any peak."""
    bank, conditioner, memory = state.bank, state.conditioner, state.memory
    state.now += FRAME_STEPS
    steps = state.now + 1
    frame = steps // FRAME_STEPS - 1 - lag_frames(BROAD)
    value = envelope(power(bank, SHARP, frame), power(bank, BROAD, frame))
    least_swing = ROUNDING_SHARE * abs(level(bank, BANDS - 1, frame * FRAME_STEPS))
    if state.learning_steps > 0 and (value > least_swing or state.learning_steps < LEARNING_STEPS):
        state.learning_steps -= FRAME_STEPS
    missing = bank.missing[state.now & (RING_STEPS - 1)]
    if missing > conditioner.long_gap_samples:
        if memory.gap_stop < steps - FRAME_STEPS:
            memory.gap_start = steps - int(min(missing / conditioner.samples_per_step, steps))
        memory.gap_stop = steps
    elif steps % (BLOCK_FRAMES * FRAME_STEPS) == 0 and state.learning_steps < LEARNING_STEPS:
        survey(state.background, bank, steps // FRAME_STEPS)
        if state.learning_steps < 0:
            top = state.background.steady.top
            state.swing = SWING_SHARE * envelope(top[SHARP], top[BROAD])
    swing = max(state.swing, least_swing)
    peaked = advance(state.machine, value, frame, swing, HOLD_OFF_FRAMES)
    if peaked and frame - state.machine.peak_time < PLATEAU_FRAMES:
        propose(state.queue, state.machine.peak_time)
    if traced:
        note_step(state.machine, trace, value, frame, swing)


@subkernel
def _report(state: Record, beat: Record, row: NDArray[np.int64]) -> None:
    conditioner = state.conditioner
    index = (beat.step + beat.fraction) * conditioner.samples_per_step
    row[0] = max(int(index - conditioner.delay_samples + HALF_UP), 0)
    row[1] = math.ceil(state.now * conditioner.samples_per_step)
    row[2] = int(FULL_BELIEF * beat.belief)


@kernel
def _run(
    states: Records, signal: Floats, trace: Records, log: Records, beats: NDArray[np.int64]
) -> int:
    state = states[0]
    bank, queue = state.bank, state.queue
    count = taken = 0
    traced_samples = (len(trace) + 1) * FRAME_STEPS * state.conditioner.samples_per_step
    while taken < len(signal) or bank.frames < bank.steps // FRAME_STEPS:
        if bank.frames == bank.steps // FRAME_STEPS:
            taken = condition(state.conditioner, signal, taken, bank)
        split(bank)
        while state.now + 1 < bank.frames * FRAME_STEPS:
            _follow_envelope(state, trace, len(signal) - taken < traced_samples)
            while state.learning_steps == 0 or (
                state.learning_steps < 0 and queue.settled < queue.proposed
            ):
                place = next_beat(state, log)
                if state.learning_steps == 0:  # the rehearsal reports nothing
                    if place < 0:
                        rewind(state)
                        state.learning_steps = -1
                elif place < 0:
                    break
                else:
                    _report(state, queue.candidates[place], beats[count])
                    count += 1
    return count
