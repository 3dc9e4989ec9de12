"""The signal's scale. It is called mV only where the file says so and the size bears it out."""

from dataclasses import dataclass

import numpy as np

from monitor.channels import vocabulary
from monitor.channels.likeness import windows
from monitor.core.samples import Floats, Unit

BODY_SWING_MV = (0.01, 40.0)  # in two seconds; an amplifier's output swings hundreds of mV
_NAMES = {1e-3: "V", 1.0: "mV", 1e3: "µV", 1e6: "nV"}


@dataclass(frozen=True)
class Scale:
    numbers_per_unit: float
    unit: Unit
    grounds: str
    warning: str = ""


def find_scale(
    name: str, stated: float | None, head: Floats, rate: float, gain: float | None
) -> Scale:
    """`stated` is the numbers per mV that the lines above the table give."""
    if gain:
        return Scale(gain, "mV", "mV by --gain")
    per_mv = vocabulary.numbers_per_mv(name) or stated
    if not per_mv:
        return Scale(1.0, "counts", "uncalibrated")
    given = _NAMES[per_mv]
    swing_mv = float(np.median(np.ptp(windows(head, rate), axis=1))) / per_mv if len(head) else 0.0
    if swing_mv and not BODY_SWING_MV[0] < swing_mv < BODY_SWING_MV[1]:
        rounded = float(f"{swing_mv:.2g}")
        warning = (
            f"the values are labelled {given} but swing by {rounded:g} mV, which is not the "
            "size of an ECG at the skin; give their scale with --gain"
        )
        return Scale(1.0, "counts", "uncalibrated", warning)
    return Scale(per_mv, "mV", "mV" if given == "mV" else f"mV from {given}")
