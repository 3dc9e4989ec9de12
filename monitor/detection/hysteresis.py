"""The hysteresis state machine that both detectors share (E. Gruber, "Python data two", 2020).

It begins RISING and takes at most one branch for each value. Every comparison is strict.

    RISING   value > maximum            follow it: the maximum and its time move here
             value < maximum - swing    the maximum was a peak; go FALLING
    FALLING  value < minimum            follow it
             value > minimum + swing    go RISING, once the hold-off after the peak is over

It departs from the original in two ways: the maximum starts at the first value, not at zero, and
the time of the maximum moves on going RISING, so a peak on that very step keeps its own time.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from monitor.core.compiling import subkernel
from monitor.detection.beat import DetectorTrace

Record: TypeAlias = Any
"""One element of a structured array. Kernels read and write its fields by name."""
Records: TypeAlias = NDArray[np.void]

TRACE_S = 8.0

MACHINE = np.dtype(
    [("maximum", "f8"), ("minimum", "f8"), ("peak_time", "i8"), ("steps", "i8"), ("rising", "?")],
    align=True,
)
TRACE_ENTRY = np.dtype(
    [(name, "f8") for name in ("time", "signal", "maximum", "minimum", "swing")]
    + [("rising", "?")],
    align=True,
)


@subkernel
def restart(machine: Record, value: float, time: int) -> None:
    machine.rising = True
    machine.maximum = machine.minimum = value
    machine.peak_time = time


@subkernel
def advance(machine: Record, value: float, time: int, swing: float, hold_off: float) -> bool:
    """Take one value. True means that a peak was just confirmed at `machine.peak_time`."""
    if machine.rising:
        if value > machine.maximum:
            machine.maximum = value
            machine.peak_time = time
        elif value < machine.maximum - swing:
            machine.minimum = value
            machine.rising = False
            return True
    elif value < machine.minimum:
        machine.minimum = value
    elif value > machine.minimum + swing and time - machine.peak_time > hold_off:
        machine.maximum = value
        machine.peak_time = time
        machine.rising = True
    return False


@subkernel
def note_step(machine: Record, trace: Records, value: float, time: int, swing: float) -> None:
    """Keep the step just taken in a ring made by `new_trace`."""
    entry = trace[machine.steps & (len(trace) - 1)]
    entry.time = time
    entry.signal = value
    entry.maximum = machine.maximum
    entry.minimum = machine.minimum
    entry.swing = swing
    entry.rising = machine.rising
    machine.steps += 1


def new_trace(steps_per_s: float) -> Records:
    """A ring for at least TRACE_S of steps. Its length is a power of two."""
    return np.zeros(1 << int(TRACE_S * steps_per_s).bit_length(), TRACE_ENTRY)


def read_trace(
    machine: Record, trace: Records, samples_per_step: float = 1.0, delay_samples: float = 0.0
) -> DetectorTrace:
    """Copy a ring out, oldest first, with its times as indexes of the input."""
    steps = int(machine["steps"])
    kept = trace[np.arange(max(steps - len(trace), 0), steps) % len(trace)]
    return DetectorTrace(
        index=kept["time"] * samples_per_step - delay_samples,
        signal=kept["signal"],
        rising=kept["rising"],
        maximum=kept["maximum"],
        minimum=kept["minimum"],
        swing=kept["swing"],
    )
