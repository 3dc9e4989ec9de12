"""Fitting a sum of Gaussian waves to a beat (Clifford et al. 2005).

A wave is a row of (height, width, centre), the last two in radians of a cycle that has the R at 0.
"""

from dataclasses import dataclass

import numpy as np

from monitor.core.angles import wrap
from monitor.core.samples import Floats

HEIGHT, WIDTH, CENTRE = range(3)

# The least and the most width, then centre, of each wave in seconds. They keep a wave to its name.
LIMITS_S = {
    "P": ((0.008, 0.06), (-0.35, -0.07)),
    "Q": ((0.003, 0.025), (-0.08, -0.008)),
    "R": ((0.003, 0.05), (-0.008, 0.008)),
    "S": ((0.003, 0.045), (0.008, 0.11)),
    "T": ((0.015, 0.13), (0.09, 0.55)),
}
EXTRA_WAVES = 3  # enough for notches, and for T waves that lean or have two lobes
FREE_LIMITS_S = ((0.004, 0.13), (-0.4, 0.65))
PLACING_ORDER = "RSQTP"  # the tall waves first, so that a small one is not spent on them
TRIAL_WIDTHS = 5
TRIAL_CENTRES = 40

HEIGHT_PENALTY = 0.08  # without it, neighbours grow huge in order to cancel each other
MAX_STEPS = 40
SETTLED = 1e-3  # a step that lowers the squared error by a smaller share ends the fit


@dataclass(frozen=True)
class GaussianFit:
    waves: Floats
    """P, Q, R, S and T, then any extra waves."""
    level: float
    """The baseline that the waves stand on."""
    residual_rms: float
    explained: float
    """The share of the beat's variance."""


def wave_curves(waves: Floats, phase: Floats) -> Floats:
    """Each wave's value at each phase, a row for each wave."""
    height, width, centre = waves.T[:, :, None]
    curves: Floats = height * np.exp(-0.5 * (wrap(phase - centre) / width) ** 2)
    return curves


def wave_gradients(waves: Floats, phase: Floats) -> Floats:
    """The sum's derivative by each parameter: (wave, parameter, phase)."""
    height, width, centre = waves.T[:, :, None]
    away = wrap(phase - centre) / width
    bell = np.exp(-0.5 * away**2)
    by_centre = height * away * bell / width
    return np.stack([bell, by_centre * away, by_centre], axis=1)


def fit_beat(times_s: Floats, samples: Floats, cycle_s: float, extra_waves: int = 0) -> GaussianFit:
    """Fit P, Q, R, S and T to a beat that is not flat, sampled at `times_s` from its R.

    The phase turns once in `cycle_s`. Each extra wave goes where it helps most.
    """
    speed = 2 * np.pi / cycle_s
    phase = times_s * speed
    middle, size = np.median(samples), np.ptp(samples)
    target = (samples - middle) / size
    limits = _limits(phase, target, speed, extra_waves)
    waves = np.column_stack([np.zeros(len(limits)), limits[:, WIDTH:].mean(axis=2)])
    level = 0.0
    named = [list(LIMITS_S).index(name) for name in PLACING_ORDER]
    for group in (named, *([extra] for extra in range(len(named), len(waves)))):
        for wave in group:
            left = target - level - wave_curves(waves, phase).sum(axis=0)
            waves[wave] = _best_single_wave(left, phase, limits[wave])
        placed = max(group) + 1
        waves[:placed], level = _refine(waves[:placed], level, limits[:placed], phase, target)
    left = target - level - wave_curves(waves, phase).sum(axis=0)
    waves[:, HEIGHT] *= size
    explained = float(1 - left.var() / target.var())
    return GaussianFit(waves, float(middle + level * size), float(left.std() * size), explained)


def _limits(phase: Floats, target: Floats, speed: float, extra_waves: int) -> Floats:
    """(wave, parameter, least or most). Q and S point away from the R, whichever way that is."""
    timing = np.array([*LIMITS_S.values(), *[FREE_LIMITS_S] * extra_waves]) * speed
    limits: Floats = np.insert(timing, HEIGHT, (-np.inf, np.inf), axis=1)
    limits[:, CENTRE] = np.clip(limits[:, CENTRE], phase[0], phase[-1])
    upright = np.interp(0, phase, target) > 0
    for name in "QS":
        limits[list(LIMITS_S).index(name), HEIGHT, int(upright)] = 0.0
    return limits


def _best_single_wave(target: Floats, phase: Floats, limits: Floats) -> Floats:
    heights, (narrowest, widest), (earliest, latest) = limits
    widths, centres = np.meshgrid(
        np.geomspace(narrowest, widest, TRIAL_WIDTHS), np.linspace(earliest, latest, TRIAL_CENTRES)
    )
    trials = np.column_stack([np.ones(widths.size), widths.ravel(), centres.ravel()])
    bells = wave_curves(trials, phase)
    overlaps = bells @ target
    trials[:, HEIGHT] = np.clip(overlaps / ((bells**2).sum(axis=1) + HEIGHT_PENALTY**2), *heights)
    return np.asarray(trials[np.argmax(trials[:, HEIGHT] * overlaps)])


def _refine(
    waves: Floats, level: float, limits: Floats, phase: Floats, target: Floats
) -> tuple[Floats, float]:
    """Levenberg-Marquardt within `limits`. SciPy's would stall the live window with its import."""
    lowest, highest = np.append(limits[..., 0], -np.inf), np.append(limits[..., 1], np.inf)
    penalty = np.append(np.tile([HEIGHT_PENALTY**2, 0, 0], len(waves)), 0)

    def misfit(point: Floats) -> tuple[Floats, float]:
        error = wave_curves(point[:-1].reshape(-1, 3), phase).sum(axis=0) + point[-1] - target
        return error, error @ error + penalty @ point**2

    point = np.append(waves, level)
    error, cost = misfit(point)
    damping = 0.01
    for _ in range(MAX_STEPS):
        slopes = wave_gradients(point[:-1].reshape(-1, 3), phase).reshape(-1, len(phase))
        slopes = np.vstack([slopes, np.ones(len(phase))])
        downhill = -(slopes @ error + penalty * point)
        free = np.where(downhill > 0, point < highest, point > lowest)
        curvature = (slopes @ slopes.T) * np.outer(free, free) + np.diag(penalty)
        curvature += np.diag(damping * curvature.diagonal() + 1e-9)
        trial = np.clip(point + np.linalg.solve(curvature, downhill * free), lowest, highest)
        trial_error, trial_cost = misfit(trial)
        if trial_cost >= cost:
            damping *= 5
            continue
        settled = cost - trial_cost < SETTLED * cost
        point, error, cost, damping = trial, trial_error, trial_cost, damping / 4
        if settled:
            break
    return point[:-1].reshape(-1, 3), float(point[-1])
