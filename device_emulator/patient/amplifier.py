"""The analog front end: gain, offset, filters, rails, and what it does when a lead comes off."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from device_emulator.waves import Floats

RECOVERY_S = 0.25  # the time constant of the return from the rail
RECOVERED_S = 20 * RECOVERY_S  # by then under one count of 24 bits is left


@dataclass(frozen=True, kw_only=True)
class Circuit:
    gain: float
    """Volts out per volt in."""
    rails_v: tuple[float, float]
    """The output rests half-way between them."""
    band_hz: tuple[float, float] | None = None
    """The corners of a two-pole high-pass and a two-pole low-pass."""

    @property
    def rest_v(self) -> float:
        return sum(self.rails_v) / 2

    @property
    def v_per_mv(self) -> float:
        return self.gain / 1000


AMPLIFIERS = {
    "ideal": Circuit(gain=1000, rails_v=(0.0, 5.0)),
    # The cardiac monitor circuit that breakout boards copy, on a 3.3 V supply.
    "ad8232": Circuit(gain=1100, rails_v=(0.0, 3.3), band_hz=(0.5, 40.0)),
}


class Amplifier:
    """One channel for each lead. It carries their filters' state and when each was last off."""

    def __init__(self, circuit: Circuit, offset_mv: float, sample_rate: float, leads: int) -> None:
        self._circuit = circuit
        self._offset_mv = offset_mv
        self._band = circuit.band_hz and _BandPass(circuit.band_hz, sample_rate, leads)
        self._last_off_s = np.full(leads, -math.inf)

    def amplify(self, time_s: Floats, input_mv: Floats, leads_off: NDArray[np.bool_]) -> Floats:
        """The output in volts, as (samples, leads). A lead that is off sits on the top rail."""
        low_v, high_v = self._circuit.rails_v
        if self._band:
            input_mv = self._band.filter(input_mv)
        output_v = self._circuit.rest_v + self._circuit.v_per_mv * (input_mv + self._offset_mv)
        if time_s[0] - self._last_off_s.max() < RECOVERED_S or leads_off.any():
            time_s = time_s[:, None]
            last_off_s = np.maximum.accumulate(np.where(leads_off, time_s, self._last_off_s))
            self._last_off_s = last_off_s[-1]
            since_s = time_s - last_off_s
            railed = np.where(since_s < RECOVERED_S, np.exp(-since_s / RECOVERY_S), 0.0)
            output_v += railed * (high_v - output_v)
        return output_v.clip(low_v, high_v)


class _BandPass:
    def __init__(self, band_hz: tuple[float, float], sample_rate: float, leads: int) -> None:
        from scipy import signal

        sections = [signal.butter(2, band_hz[0], "highpass", fs=sample_rate, output="sos")]
        if band_hz[1] < sample_rate / 2:
            sections.append(signal.butter(2, band_hz[1], "lowpass", fs=sample_rate, output="sos"))
        self._sections = np.vstack(sections)
        self._state = np.zeros((len(sections), 2, leads))

    def filter(self, values: Floats) -> Floats:
        from scipy import signal

        filtered, self._state = signal.sosfilt(self._sections, values, axis=0, zi=self._state)
        return filtered
