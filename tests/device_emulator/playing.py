"""Playing the emulated device in tests."""

from typing import NamedTuple

import numpy as np

from device_emulator.device import Device
from device_emulator.settings import parse_settings


class Played(NamedTuple):
    mv: np.ndarray
    """The main lead, as is `leads_off`."""
    leads_off: np.ndarray
    indexes: np.ndarray
    times_s: np.ndarray
    symbols: str
    leads: dict[str, np.ndarray]
    """Every lead in mV, by name."""
    ever_off: set[str]

    @property
    def rr_s(self):
        return np.diff(self.times_s)

    def at(self, time_s):
        """The signal at these times, at the default sample rate."""
        return self.mv[np.rint(np.asarray(time_s) * 500).astype(int)]


def play(text, duration_s=30, **defaults):
    """What follows `sim:`, through 24 bits unless it says otherwise."""
    device = Device(parse_settings(text, **{"bits": 24, **defaults}))
    capture = device.read_leads(round(duration_s * device.settings.sample_rate))
    columns_mv = device.to_mv(capture.counts).T
    return Played(
        columns_mv[0],
        capture.leads_off[:, 0],
        np.array([beat.index for beat in capture.beats], dtype=int),
        np.array([beat.time_s for beat in capture.beats]),
        "".join(beat.symbol for beat in capture.beats),
        dict(zip(device.leads, columns_mv, strict=True)),
        {name for name, off in zip(device.leads, capture.leads_off.T, strict=True) if off.any()},
    )
