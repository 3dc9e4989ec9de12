"""The classic detector: the state machine on the raw signal, with a swing that the user fixes."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.core.compiling import kernel
from monitor.core.errors import InputError
from monitor.core.samples import Floats
from monitor.detection.beat import Beat, DetectorTrace
from monitor.detection.hysteresis import (
    MACHINE,
    Records,
    advance,
    new_trace,
    note_step,
    read_trace,
    restart,
)
from monitor.detection.signal import as_signal

HOLD_OFF_MS = 100.0  # the rest of a QRS cannot start another
MIN_INTERVAL_MS = 200.0  # 300 bpm

_STATE = np.dtype([("machine", MACHINE), ("seen", "i8"), ("last_valid", "i8")], align=True)


def pulse_bpm(interval_ms: float) -> float:
    """The rate from one peak to the next. It is 0, never to be averaged, if no heart is so fast."""
    return 0.0 if interval_ms < MIN_INTERVAL_MS else 60_000 / interval_ms


class ClassicDetector:
    """Reports every peak that the signal rises to and falls from by more than `threshold`.

    The threshold is in the signal's unit and may be changed between calls. It must exceed the T
    wave's swing and stay under the QRS's. Missing samples are passed over, and the machine starts
    afresh after a gap longer than its hold-off.
    """

    def __init__(self, sample_rate: float, threshold: float) -> None:
        for name, value in (("sample rate", sample_rate), ("threshold", threshold)):
            if not 0 < value < math.inf:
                raise InputError(f"a {name} of {value:g} cannot be used; give one above 0")
        self.threshold = threshold
        self._hold_off = HOLD_OFF_MS * sample_rate / 1000
        self._state = np.zeros(1, _STATE)
        self._trace = new_trace(sample_rate)

    def process(self, samples: ArrayLike) -> list[Beat]:
        """Take the next samples (NaN for a gap) and return the peaks that they confirm."""
        signal = as_signal(samples)
        peaks = np.empty((len(signal) // 2 + 1, 2), np.int64)
        count = _run(self._state, self._trace, signal, float(self.threshold), self._hold_off, peaks)
        return [Beat(*peak) for peak in peaks[:count].tolist()]

    def flush(self) -> list[Beat]:
        """Nothing: a maximum that the signal never fell from is no peak."""
        return []

    def trace(self) -> DetectorTrace:
        """A copy of the state machine's last few seconds."""
        return read_trace(self._state[0]["machine"], self._trace)


@kernel
def _run(
    states: Records,
    trace: Records,
    signal: Floats,
    swing: float,
    hold_off: float,
    peaks: NDArray[np.int64],
) -> int:
    state = states[0]
    machine = state.machine
    count = 0
    for value in signal:
        time = state.seen
        state.seen += 1
        if not math.isfinite(value):
            continue
        if machine.steps == 0 or time - state.last_valid - 1 > hold_off:
            restart(machine, value, time)
        state.last_valid = time
        if advance(machine, value, time, swing, hold_off):
            peaks[count, 0] = machine.peak_time
            peaks[count, 1] = time
            count += 1
        note_step(machine, trace, value, time, swing)
    return count
