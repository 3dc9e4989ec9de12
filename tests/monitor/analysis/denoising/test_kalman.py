import numpy as np
import pytest

from device_emulator.models.gaussian import PUBLISHED, GaussianWave, closed_form, discrete_step
from monitor.analysis.denoising.kalman import STEP, Tuning, smooth, wave_rise

WAVES = np.array([wave[1:] for wave in PUBLISHED])
TURN = 2 * np.pi * 0.002
TUNING = Tuning(TURN, 0.04 * TURN, 0.1, 0.01, 0.005, noise_variance=0.01, surprise_weight=0.05)
COVARIANCE = np.array([[2e-5, 1e-4], [1e-4, 3e-3]])


def slope(function, point):
    """The Jacobian by central differences."""
    steps = 1e-6 * np.eye(len(point))
    return np.array([function(point + h) - function(point - h) for h in steps]).T / 2e-6


def one_step(phase, value, observed_phase, sample):
    steps = np.zeros(2, STEP)
    steps[0] = (phase, value, *COVARIANCE.diagonal(), COVARIANCE[0, 1], 0, 0, 0)
    smooth(np.array([sample]), np.array([observed_phase]), WAVES, TUNING, steps)
    return steps[1]


def test_check_values():
    rises = [wave_rise(*wave, 0.05, TURN) for wave in WAVES]
    assert sum(rise.value for rise in rises) == pytest.approx(-0.0619749, rel=1e-5)
    assert -sum(rise.by_centre for rise in rises) == pytest.approx(-0.961753, rel=1e-5)


@pytest.mark.parametrize("phase", [-1.2, -0.2, 0.05, 0.3, 1.9, 2 * np.pi - 1])
def test_the_jacobians_match_finite_differences(phase):
    for wave in WAVES:
        rise = wave_rise(*wave, phase, TURN)
        expected = slope(
            lambda p: discrete_step(p[3], TURN, [GaussianWave("", *p[:3])]), np.append(wave, phase)
        )
        found = [rise.by_height, rise.by_width, rise.by_centre, -rise.by_centre]
        assert found == pytest.approx(expected, rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("phase", [-0.9, 0.05, 1.2])
def test_a_step_is_the_textbook_filter(phase):
    def advance(p):
        """From (phase, value, turn, added value, then the waves)."""
        waves = [GaussianWave("", *wave) for wave in p[4:].reshape(-1, 3)]
        return p[:2] + np.array([p[2], discrete_step(p[0] + TURN / 2, p[2], waves) + p[3]])

    point = np.concatenate([[phase, closed_form(phase), TURN, 0], WAVES.ravel()])
    a, f = np.hsplit(slope(advance, point), [2])
    spreads = [0.04 * TURN, 0.005, *(WAVES * [0.1, 0, 0] + [0, 0.01, 0.01]).ravel()]
    predicted = a @ COVARIANCE @ a.T + f @ np.diag(np.square(spreads)) @ f.T
    gain = predicted @ np.linalg.inv(predicted + np.diag([TURN**2 / 12, 0.01]))
    innovation = np.array([0.004, 0.05])

    step = one_step(*point[:2], *(advance(point) + innovation))
    assert [step["phase"], step["value"]] == pytest.approx(advance(point) + gain @ innovation)
    variances = [step["phase_variance"], step["covariance"], step["value_variance"]]
    assert variances == pytest.approx((predicted - gain @ predicted)[np.triu_indices(2)], rel=1e-5)


def test_the_phase_innovation_is_wrapped():
    step = one_step(np.pi - 1.1 * TURN, 0, -np.pi + 0.1 * TURN, 0)
    assert abs(step["phase"]) == pytest.approx(np.pi, abs=0.1 * TURN)


def test_a_far_phase_is_taken_at_once():
    assert one_step(2.8, 0, -2.0, 0)["phase"] == pytest.approx(-2.0, abs=1e-6)
