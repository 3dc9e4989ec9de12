"""The two-state extended Kalman filter, EKF2, of Sameni et al. (IEEE TBME 54(12), 2007).

The state is the beat's phase and the signal's value, and both are observed. The value moves along
the slope of a sum of Gaussian waves, whose parameters and speed are uncertain.

Departures: the slope is taken at the middle of each step, which errs 60 times less than at its
start; a backward pass smooths the value; and a run of surprises loosens the model's hold.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.core.compiling import kernel
from monitor.core.samples import Floats

STEP = np.dtype(
    [
        (name, np.float64)
        for name in (
            "phase",
            "value",
            "phase_variance",
            "value_variance",
            "covariance",
            "predicted_value",
            "predicted_variance",
            "surprise",  # the recent mean of the samples less their predictions
        )
    ]
)
"""The filter's estimate after one sample. A NaN value means that it has none."""

SURPRISE_SIGMAS = 3.5


class Tuning(NamedTuple):
    """Spreads are standard deviations for one step."""

    turn: float
    """The phase's advance in one step."""
    turn_spread: float
    height_spread: float
    """As a share of each wave's height."""
    shape_spread: float
    """Of each wave's width and centre, in radians."""
    value_spread: float
    noise_variance: float
    surprise_weight: float
    """The newest sample's share of the mean surprise."""


class Rise(NamedTuple):
    """What one wave adds to the value in one step, and the derivatives of that."""

    value: float
    by_height: float
    by_width: float
    by_centre: float
    """The derivative by the phase is the negative of this."""


@kernel
def wave_rise(height: float, width: float, centre: float, phase: float, turn: float) -> Rise:
    away = _wrap(phase - centre) / width
    bell = turn * math.exp(-0.5 * away**2) / width
    by_width = height * away * (2 - away**2) * bell / width
    by_centre = height * (1 - away**2) * bell / width
    return Rise(-height * away * bell, -away * bell, by_width, by_centre)


@kernel
def smooth(
    samples: Floats, phases: Floats, waves: Floats, tuning: Tuning, steps: NDArray[np.void]
) -> Floats:
    """Filter and smooth `samples`, observed at `phases`. One with a NaN phase is left as it is.

    `steps` has one entry more than `samples`. Its first is the estimate before them, and the rest
    are filled in.
    """
    for at in range(len(samples)):
        before, step = steps[at], steps[at + 1]
        if math.isnan(samples[at] + phases[at]):
            _start(step, math.nan, math.nan, tuning)
        elif math.isnan(before["value"]):
            _start(step, phases[at], samples[at], tuning)
        else:
            _predict(before, step, phases[at], waves, tuning)
            _heed_surprise(before, step, samples[at], tuning)
            _observe(step, phases[at], samples[at], tuning)
    # Rauch-Tung-Striebel, on the value alone: the phase is observed too well to gain from it.
    smoothed = samples.copy()
    correction = 0.0
    for at in range(len(samples) - 1, -1, -1):
        step = steps[at + 1]
        if not math.isnan(step["value"]):
            smoothed[at] = step["value"] + correction * step["value_variance"]
        correction = (smoothed[at] - step["predicted_value"]) / step["predicted_variance"]
        if math.isnan(correction):
            correction = 0.0
    return smoothed


@kernel
def _start(step: np.void, phase: float, value: float, tuning: Tuning) -> None:
    step["phase"], step["phase_variance"] = phase, _phase_noise(tuning)
    step["value"], step["value_variance"] = value, tuning.noise_variance
    step["predicted_value"] = step["predicted_variance"] = math.nan
    step["covariance"] = step["surprise"] = 0.0


@kernel
def _predict(
    before: np.void, step: np.void, observed: float, waves: Floats, tuning: Tuning
) -> None:
    phase, covariance = before["phase"], before["covariance"]
    if abs(_wrap(observed - phase - tuning.turn)) > 2 * tuning.turn:  # the next beat has begun
        phase, covariance = observed - tuning.turn, 0.0
    rise = by_phase = 0.0
    added = tuning.value_spread**2
    for wave in range(len(waves)):
        height, width, centre = waves[wave, 0], waves[wave, 1], waves[wave, 2]
        part = wave_rise(height, width, centre, phase + tuning.turn / 2, tuning.turn)
        rise += part.value
        by_phase -= part.by_centre
        added += (part.by_height * height * tuning.height_spread) ** 2
        added += (part.by_width**2 + part.by_centre**2) * tuning.shape_spread**2
    by_turn, turn_variance = rise / tuning.turn, tuning.turn_spread**2
    phase_variance = before["phase_variance"]
    carried = before["value_variance"] + by_phase * (2 * covariance + by_phase * phase_variance)
    step["phase"] = _wrap(phase + tuning.turn)
    step["value"] = before["value"] + rise
    step["phase_variance"] = phase_variance + turn_variance
    step["covariance"] = covariance + by_phase * phase_variance + by_turn * turn_variance
    step["value_variance"] = carried + added + by_turn**2 * turn_variance


@kernel
def _heed_surprise(before: np.void, step: np.void, sample: float, tuning: Tuning) -> None:
    """Where the samples keep to one side of the prediction, let the value follow them."""
    weight = tuning.surprise_weight
    surprise = before["surprise"] + weight * (sample - step["value"] - before["surprise"])
    usual = (step["value_variance"] + tuning.noise_variance) * weight / (2 - weight)
    step["value_variance"] += max(surprise**2 - SURPRISE_SIGMAS**2 * usual, 0.0)
    step["surprise"] = surprise
    step["predicted_value"], step["predicted_variance"] = step["value"], step["value_variance"]


@kernel
def _observe(step: np.void, phase: float, sample: float, tuning: Tuning) -> None:
    """The two observations' errors are independent, so they are taken one after the other."""
    total = step["phase_variance"] + _phase_noise(tuning)
    pull = _wrap(phase - step["phase"]) / total
    step["phase"] += pull * step["phase_variance"]
    step["value"] += pull * step["covariance"]
    step["value_variance"] -= step["covariance"] ** 2 / total
    step["covariance"] *= _phase_noise(tuning) / total
    step["phase_variance"] *= _phase_noise(tuning) / total

    total = step["value_variance"] + tuning.noise_variance
    pull = (sample - step["value"]) / total
    step["phase"] += pull * step["covariance"]
    step["value"] += pull * step["value_variance"]
    step["phase_variance"] -= step["covariance"] ** 2 / total
    step["covariance"] *= tuning.noise_variance / total
    step["value_variance"] *= tuning.noise_variance / total


@kernel
def _phase_noise(tuning: Tuning) -> float:
    return tuning.turn**2 / 12


@kernel
def _wrap(phase: float) -> float:
    return (phase + math.pi) % (2 * math.pi) - math.pi
