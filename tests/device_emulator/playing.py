"""Playing the emulated device in tests."""

from typing import NamedTuple

import numpy as np

from device_emulator.device import Device
from device_emulator.settings import parse_settings


class Played(NamedTuple):
    mv: np.ndarray
    leads_off: np.ndarray
    indexes: np.ndarray
    times_s: np.ndarray
    symbols: str

    @property
    def rr_s(self):
        return np.diff(self.times_s)

    def at(self, time_s):
        """The signal at these times, at the default sample rate."""
        return self.mv[np.rint(np.asarray(time_s) * 500).astype(int)]


def play(text, duration_s=30, **defaults):
    """What follows `sim:`, through 24 bits unless it says otherwise."""
    device = Device(parse_settings(text, **{"bits": 24, **defaults}))
    capture = device.read(round(duration_s * device.settings.sample_rate))
    return Played(
        device.to_mv(capture.counts),
        capture.leads_off,
        np.array([beat.index for beat in capture.beats], dtype=int),
        np.array([beat.time_s for beat in capture.beats]),
        "".join(beat.symbol for beat in capture.beats),
    )
