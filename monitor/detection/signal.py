"""The form in which the kernels take their input."""

import numpy as np
from numpy.typing import ArrayLike

from monitor.core.errors import InputError, with_keywords
from monitor.core.samples import Floats, check_sample_rate


def as_sample_rate(sample_rate: float) -> float:
    """The rate as a float. The error is worded for a caller in Python."""
    try:
        return check_sample_rate(sample_rate)
    except InputError as error:
        raise with_keywords(error) from None


def as_signal(samples: ArrayLike) -> Floats:
    """One channel as plain, writable floats: any other layout would be compiled afresh."""
    try:
        signal = np.ascontiguousarray(samples, dtype=np.float64)
    except ValueError as error:
        raise InputError(f"the samples must be numbers, with NaN for a gap: {error}") from error
    if signal.ndim != 1:
        if signal.size not in (0, max(signal.shape)):
            raise InputError(
                f"the samples have shape {signal.shape}; give one channel, such as samples[:, 0]"
            )
        signal = signal.reshape(-1)
    return signal if signal.flags.carray else signal.copy()
