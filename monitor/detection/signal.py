"""The form in which the kernels take their input."""

import numpy as np
from numpy.typing import ArrayLike

from monitor.core.errors import InputError
from monitor.core.samples import Floats


def as_signal(samples: ArrayLike) -> Floats:
    """One channel as plain, writable floats: any other layout would be compiled afresh."""
    signal = np.ascontiguousarray(samples, dtype=np.float64)
    if signal.ndim != 1:
        if signal.size not in (0, max(signal.shape)):
            raise InputError(
                f"the samples have shape {signal.shape}; give one channel, such as samples[:, 0]"
            )
        signal = signal.reshape(-1)
    return signal if signal.flags.carray else signal.copy()
