"""Fitting a lead into EDF's 16 bits, under a scale whose ends have 8 characters each."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

import numpy as np
from numpy.typing import NDArray

from monitor.core.errors import InputError
from monitor.core.samples import Floats, Lead

LOWEST, HIGHEST = -32768, 32767
FIELD_CHARACTERS = 8
MAX_COUNT_ERROR = 0.01  # of a count, at an end of the scale


@dataclass(frozen=True)
class Scaling:
    """EDF cannot leave a sample out, so the lowest digital number stands for a gap."""

    digital: tuple[int, int]
    physical: tuple[str, str]

    @property
    def step(self) -> float:
        bottom, top = map(float, self.physical)
        return (top - bottom) / (self.digital[1] - self.digital[0])

    def encode(self, values: Floats) -> NDArray[np.int16]:
        low, high = self.digital
        steps = np.rint((values - float(self.physical[0])) / self.step)
        return np.asarray(np.nan_to_num(steps.clip(1, high - low)) + low, dtype="<i2")


def scaling_for(lead: Lead, extremes: tuple[float, float]) -> Scaling:
    """The lead's own counts if they fit, and else all 16 bits over the range of its values."""
    if lead.counts_per_unit and (exact := _by_counts(lead, lead.counts_per_unit, extremes)):
        return exact
    lowest, highest = extremes
    # The margin keeps the lowest sample off the number that stands for a gap.
    margin = (highest - lowest) / 1000 or abs(lowest) / 1000 or 1.0
    ends = _field(lowest - margin, ROUND_FLOOR), _field(highest + margin, ROUND_CEILING)
    return Scaling((LOWEST, HIGHEST), ends)


def _by_counts(lead: Lead, gain: float, extremes: tuple[float, float]) -> Scaling | None:
    zero, gain = lead.zero_count, abs(gain)
    low, high = (round(value * gain) for value in extremes)
    if high - low >= HIGHEST - LOWEST or not 1e-3 < gain < 1e9:
        return None
    if not LOWEST < low + zero <= high + zero <= HIGHEST:
        zero = -((low + high) // 2)
    bottom = _best_end(np.arange(low + zero - 1, LOWEST - 1, -1), zero, gain)
    top = _best_end(np.arange(high + zero, HIGHEST + 1), zero, gain)
    ends = [_field((end - zero) / gain, ROUND_HALF_EVEN) for end in (bottom, top)]
    errors = np.array(ends, dtype=np.float64) * gain + zero - (bottom, top)
    is_exact = np.abs(errors).max() < MAX_COUNT_ERROR
    return Scaling((bottom, top), (ends[0], ends[1])) if is_exact else None


def _best_end(counts: NDArray[np.int64], zero: int, gain: float) -> int:
    """The first of these counts whose value a field spells best: most often, exactly."""
    values = (counts - zero) / gain
    whole_digits = np.floor(np.log10(np.maximum(np.abs(values), 1))) + 1
    power = 10 ** np.maximum(FIELD_CHARACTERS - 1 - whole_digits - (values < 0), 0)
    errors = np.abs(np.rint(values * power) / power - values) * gain
    return int(counts[np.argmin(errors.round(9))])


def _field(value: float, rounding: str) -> str:
    """The closest number, by this rounding, that a header field can hold."""
    for digits in range(FIELD_CHARACTERS, 0, -1):
        number = Context(prec=digits, rounding=rounding).normalize(Decimal(value))
        for text in (f"{number:f}", f"{number:E}"):
            if len(text) <= FIELD_CHARACTERS:
                return text
    raise InputError(f"a sample of {value:g} cannot be written as EDF; check --gain")
