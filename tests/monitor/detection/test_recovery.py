"""No learned state may lock the detector out."""

import numpy as np
import pytest

from tests.monitor.detection.signals import RATE, emulated, errors


@pytest.mark.parametrize("silence_s", [3, 10, 60])
@pytest.mark.parametrize(
    "heart",
    ["rhythm=bench", "rhythm=bench,qrs_mv=0.3,qrs_ms=60", "textbook,rhythm=idioventricular"],
)
def test_a_heart_of_another_shape_is_found_after_an_arrest(heart, silence_s):
    before, peaks_s = emulated("", 20)
    silence = emulated("rhythm=asystole", silence_s)[0]
    after, later_s = emulated(heart, 40)
    start_s = (len(before) + len(silence)) / RATE
    samples = np.concatenate([before, silence, after])
    wrong_s = errors(samples, np.append(peaks_s, start_s + later_s), tolerance_s=0.15)
    assert len(wrong_s) <= 2
    assert all(time_s < start_s + later_s[2] for time_s in wrong_s)
