"""The impulse response of three delayed second-order filters (Rodríguez-Abreo et al. 2024).

H(s) is the sum over P, QRS and T of k exp(-r s) (a s - b) / (s^2 + c s + d). The response is in
closed form, so it is the same at every sample rate. The beat keeps its shape at every heart rate.

Departure from the source: in atrial fibrillation an interval under 0.3 s is drawn again, since
the published draw can be negative. That lowers the mean rate.
"""

import cmath
from collections.abc import Iterator, Mapping
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from device_emulator.models.base import Model
from device_emulator.patient.rhythm.atrial import MIN_AF_RR_S
from device_emulator.patient.rhythm.pulse import NORMAL, Pulse
from device_emulator.waves import Cycle, Floats, Wave

IMPULSE_AREA = -0.008  # one sample of -8 on a 1 ms grid
TAIL_TIME_CONSTANTS = 14.0  # a wave has then died away to under a millionth
AF_SPREAD = 0.5


class Transfer(Model):
    title = "Transfer functions (Rodríguez-Abreo et al. 2024)"
    PRESETS: ClassVar = {
        "published": {
            "P": {"r": 0.0794, "a": 0, "b": 40.92, "c": 120.22, "d": 850, "k": 50.11},
            "QRS": {"r": 0.192, "a": -0.465, "b": 349.96, "c": 223.35, "d": 48300, "k": 94.81},
            "T": {"r": 0.28, "a": 0, "b": 35.12, "c": 38.90, "d": 2280, "k": 57.57},
        }
    }
    POSITIVE = ("c", "d")

    @property
    def published_bpm(self) -> float:
        return 90.0

    def waves(self, rr_s: float) -> list[Wave]:
        return [_impulse_response(name, row) for name, row in self.table.items()]

    def play(self, rhythm: str, pulse: Pulse) -> Iterator[Cycle]:
        return _fibrillation(pulse) if rhythm == "af" else super().play(rhythm, pulse)

    def frequency_response(self, frequency_hz: Floats) -> NDArray[np.complex128]:
        """H, without the impulse's area."""
        s = 2j * np.pi * frequency_hz
        response = np.zeros(len(s), dtype=np.complex128)
        for row in self.table.values():
            ratio = (row["a"] * s - row["b"]) / (s * s + row["c"] * s + row["d"])
            response += row["k"] * np.exp(-row["r"] * s) * ratio
        return response


def _impulse_response(name: str, row: Mapping[str, float]) -> Wave:
    # A double root would divide by zero; roots a hair apart give the same curve.
    gap = cmath.sqrt(row["c"] ** 2 - 4 * row["d"]) or 1e-4
    slow, fast = (gap - row["c"]) / 2, (-gap - row["c"]) / 2
    slow_part, fast_part = (
        IMPULSE_AREA * row["k"] * (row["a"] * root - row["b"]) / gap for root in (slow, fast)
    )

    def ringing(time_s: Floats) -> Floats:
        swing = np.cos(slow.imag * time_s + cmath.phase(slow_part))
        return 2 * abs(slow_part) * np.exp(slow.real * time_s) * swing

    def damped(time_s: Floats) -> Floats:
        return slow_part.real * np.exp(slow.real * time_s) - fast_part.real * np.exp(
            fast.real * time_s
        )

    length_s = TAIL_TIME_CONSTANTS / -slow.real
    return Wave(name, 0.0, length_s, ringing if slow.imag else damped).delayed(row["r"])


def _fibrillation(pulse: Pulse) -> Iterator[Cycle]:
    waves = pulse.conducted
    while True:
        rr_s = pulse.rr_s * pulse.random.gauss(1, AF_SPREAD)
        if rr_s >= MIN_AF_RR_S:
            yield Cycle(rr_s, waves, NORMAL)
