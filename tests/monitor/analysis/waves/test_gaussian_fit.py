import numpy as np
import pytest

from device_emulator.models.gaussian import PUBLISHED, closed_form
from monitor.analysis.waves.gaussian_fit import fit_beat, wave_curves, wave_gradients

WAVES = np.array([wave[1:] for wave in PUBLISHED])
PHASE = -np.pi + 2 * np.pi * np.arange(500) / 500
TRIAL = WAVES * [0.9, 1.1, 1] + [0, 0, 0.02]


def error(waves):
    return wave_curves(waves, PHASE).sum(axis=0) - closed_form(PHASE)


def loss_gradient(waves):
    return wave_gradients(waves, PHASE) @ error(waves) / np.linalg.norm(error(waves))


def test_check_values():
    assert np.linalg.norm(error(TRIAL)) == pytest.approx(0.775166, rel=1e-5)
    assert loss_gradient(TRIAL)[2] == pytest.approx([-0.859486, 4.22588, 18.2732], rel=1e-5)


def test_every_gradient_matches_finite_differences():
    for place in np.ndindex(TRIAL.shape):
        step = np.zeros_like(TRIAL)
        step[place] = 1e-6
        rise = np.linalg.norm(error(TRIAL + step)) - np.linalg.norm(error(TRIAL - step))
        assert loss_gradient(TRIAL)[place] == pytest.approx(rise / 2e-6, rel=1e-5)


def test_waves_wrap_around_the_cycle():
    assert wave_curves(WAVES, PHASE + 2 * np.pi) == pytest.approx(wave_curves(WAVES, PHASE))


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (-200, 512), (1e-6, 0)])
@pytest.mark.parametrize("cycle_s", [0.5, 1.0])
def test_the_published_waves_are_recovered(gain, offset, cycle_s):
    fit = fit_beat(PHASE / (2 * np.pi) * cycle_s, gain * closed_form(PHASE) + offset, cycle_s)
    assert fit.waves / [gain, 1, 1] == pytest.approx(WAVES, abs=0.01)
    assert (fit.level - offset) / gain == pytest.approx(0, abs=0.002)
    assert fit.explained > 0.9999


def test_the_residual_is_the_noise_that_was_added():
    noise = np.random.default_rng(0).normal(0, 0.02, len(PHASE))
    fit = fit_beat(PHASE / (2 * np.pi), closed_form(PHASE) + noise, 1.0)
    assert fit.residual_rms == pytest.approx(0.02, rel=0.08)
    assert fit.explained == pytest.approx(1 - 0.02**2 / closed_form(PHASE).var(), abs=0.002)


def test_an_extra_wave_takes_up_a_second_t_lobe():
    samples = closed_form(PHASE) + closed_form(PHASE, [("U", -0.2, 0.2, 2.6)])
    assert fit_beat(PHASE / (2 * np.pi), samples, 1.0).explained < 0.99
    assert fit_beat(PHASE / (2 * np.pi), samples, 1.0, extra_waves=1).explained > 0.999
