"""Noise, the amplifier and the ADC, as the device puts them together."""

import numpy as np
import pytest
from scipy.signal import welch

from device_emulator.device import Device
from device_emulator.settings import Settings, parse_settings
from tests.device_emulator.playing import play

SILENT = "rhythm=bench,qrs_mv=0"


def share_within(mv, low_hz, high_hz):
    hertz, power = welch(mv, 500, nperseg=8192)
    return power[(hertz >= low_hz) & (hertz <= high_hz)].sum() / power.sum()


def test_the_default_fits_a_normal_ecg_into_10_bits_undistorted():
    device = Device(Settings())
    counts = device.read(5000).counts
    assert (device.settings.sample_rate, device.zero_count, device.counts_per_mv) == (
        500,
        512,
        204.8,
    )
    assert abs(device.to_mv(counts) - play("", 10).mv).max() <= 0.501 / 204.8


@pytest.mark.parametrize("hertz", [50, 60])
def test_mains(hertz):
    mv = play(f"{SILENT},mains=0.3,mains_hz={hertz}").mv
    assert mv.std() == pytest.approx(0.3 / 2**0.5)
    assert share_within(mv, hertz - 0.2, hertz + 0.2) > 0.99


def test_wander():
    mv = play(f"{SILENT},wander=0.5", 200).mv
    assert 0.4 < abs(mv).max() <= 0.5
    assert share_within(mv, 0, 0.5) > 0.99


def test_muscle():
    mv = play(f"{SILENT},muscle=0.1", 200).mv
    assert mv.std() == pytest.approx(0.1, rel=0.05)
    assert share_within(mv, 30, 120) > 0.7


def test_motion_comes_in_bursts():
    mv = play(f"{SILENT},motion=1", 200).mv
    assert (mv != 0).mean() == pytest.approx(2.5 / 8, abs=0.01)
    assert 0.8 < abs(mv).max() < 1.4


def test_leads_off_rails_and_recovers():
    played = play(f"{SILENT},leads_off=0.1", 40, bits=10)
    assert played.leads_off.mean() == pytest.approx(0.1, abs=0.001)
    assert (played.mv[played.leads_off] == 511 / 204.8).all()
    assert played.at([4.99, 7.25, 10]) == pytest.approx([0, 2.5 / np.e, 0], abs=0.01)
    assert play("leads_off=1").leads_off.all()


def test_gain_offset_and_rails():
    counts = Device(parse_settings("rhythm=square,gain=500,offset=-1")).read(1000).counts
    assert set(counts) == {410, 512}
    counts = Device(parse_settings("gain=10000,rail_low=1,rail_high=4")).read(1000).counts
    assert (counts.min(), counts.max()) == (205, 819)


def test_the_ad8232_rests_at_mid_supply_and_passes_half_to_40_hz():
    assert Device(parse_settings("amplifier=ad8232")).zero_count == 338
    hum = play(f"{SILENT},amplifier=ad8232,mains=1,mains_hz=60").mv[2000:]
    assert hum.std() * 2**0.5 == pytest.approx(0.39, abs=0.02)
    assert abs(play(f"{SILENT},amplifier=ad8232,wander=1").mv[2000:]).max() < 0.15
    assert play("amplifier=ad8232,R.height_mv=4").mv.max() == pytest.approx(1.5)
    assert play("amplifier=ad8232,sample_rate=50").mv.max() > 0.5


def test_a_fast_clock_puts_more_samples_in_a_beat():
    played = play("bpm=60,variability=0,clock_ppm=20000")
    assert set(np.diff(played.indexes)) == {510}
    assert played.rr_s == pytest.approx(1)
