import numpy as np

from firmware_sim.adc import Adc


def test_it_rounds_to_the_nearest_count_and_clips():
    step_v = 5 / 1024
    volts = [-1, 0, 0.49 * step_v, 0.51 * step_v, 2.5, 5, 99]
    assert Adc(10, 500).convert(volts).tolist() == [0, 0, 0, 1, 512, 1023, 1023]


def test_every_code_is_used():
    assert np.unique(Adc(8, 500).convert(np.linspace(0, 5, 5000))).tolist() == list(range(256))


def test_a_fast_clock_samples_more_often():
    assert Adc(10, 500, clock_ppm=20_000).true_rate == 510
