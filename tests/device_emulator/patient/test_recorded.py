import numpy as np
import pytest

from device_emulator.patient.recorded import RecordedHeart


def heart(values, sample_rate, beats=()):
    return RecordedHeart(
        lambda start, stop: values[start:stop, None],
        leads=["ECG"],
        is_ecg=[True],
        length=len(values),
        sample_rate=sample_rate,
        beats=beats,
        adc_rate=500,
    )


def tone(hertz, sample_rate, duration_s=2):
    return np.sin(2 * np.pi * hertz * np.arange(duration_s * sample_rate) / sample_rate)


@pytest.mark.parametrize("sample_rate", [128, 360, 500, 8000])
def test_it_resamples_and_loops(sample_rate):
    played, _ = heart(tone(17, sample_rate), sample_rate).render(0, 3000)
    assert played[20:, 0] == pytest.approx(tone(17, 500, 6)[20:], abs=0.01)


def test_what_the_adc_cannot_hold_does_not_alias():
    assert abs(heart(tone(480, 8000), 8000).render(0, 900)[0][20:]).max() < 0.01


def test_samples_and_beats_are_the_same_for_any_chunking():
    values = np.random.default_rng(0).normal(size=100_000)
    beats = [(at, "V") for at in range(0, len(values), 250)]
    whole, marks = heart(values, 360, beats).render(0, 150_000)
    cut = heart(values, 360, beats)
    parts = [cut.render(at, at + 250) for at in range(0, 150_000, 250)]
    assert (np.concatenate([samples for samples, _ in parts]) == whole).all()
    assert [beat for _, found in parts for beat in found] == marks
    assert [beat.index for beat in marks] == [round(n * 250 * 500 / 360) for n in range(432)]
