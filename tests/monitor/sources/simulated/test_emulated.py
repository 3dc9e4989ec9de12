import math
import subprocess
import sys

import numpy as np
import pytest

from device_emulator.device import Device
from device_emulator.settings import Settings
from monitor.core.errors import InputError
from monitor.core.recording import ReadOptions, Recording
from monitor.core.samples import Annotation, Block, Gap, Lead, SignalInfo
from monitor.formats import read_recording
from monitor.sources.base import SourceOptions
from monitor.sources.simulated.emulated import EmulatedSource, open_device
from monitor.sources.simulated.stand_in import device_playing


class Stepped:
    """A source, and the clock that a test moves for it."""

    def __init__(self, text="sim", **options):
        self.now_s = 0.0
        self.source = EmulatedSource(text, SourceOptions(**options), lambda: self.now_s)
        self.events = self.source.read()

    def run(self, duration_s, step_s=0.0371):
        end_s = self.now_s + duration_s
        while self.now_s < end_s:
            self.now_s = min(self.now_s + step_s, end_s)
            self.events += self.source.read()
        return Block.join(self.of(Block))

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]


def test_it_gives_its_info_then_samples_in_mv_with_the_true_beats():
    stepped = Stepped()
    values = stepped.run(10).values
    assert stepped.events[0] == SignalInfo(
        name="sim",
        sample_rate=500,
        leads=(
            Lead(
                unit="mV", bits=10, rails=(-2.5, 511 / 204.8), counts_per_unit=204.8, zero_count=512
            ),
        ),
    )
    peaks = values[[beat.index for beat in stepped.of(Annotation)]]
    assert peaks == pytest.approx([0.985] * 12, abs=0.01)
    assert not stepped.source.can_wait


@pytest.mark.parametrize(
    ("text", "options", "samples"),
    [
        ("sim", {}, 50_000),
        ("sim", {"speed": 3}, 150_000),
        ("sim", {"sample_rate": 250}, 25_000),
        ("sim:clock_ppm=10000", {}, 50_500),
    ],
)
def test_it_keeps_pace_with_no_drift(text, options, samples):
    assert len(Stepped(text, **options).run(100)) == samples


def test_at_infinite_speed_it_gives_large_blocks():
    stepped = Stepped(speed=math.inf)
    assert stepped.source.can_wait
    assert len(stepped.of(Block)[0]) > 10_000


def test_a_change_shows_at_once_and_is_played_and_a_refusal_changes_nothing():
    stepped = Stepped()
    stepped.source.change(Settings(leads_off=1))
    with pytest.raises(InputError, match="sample_rate cannot change"):
        stepped.source.change(Settings(sample_rate=250))
    assert stepped.source.settings == Settings(leads_off=1)
    chunk = stepped.run(1)
    assert (chunk.gaps == Gap.LEADS_OFF).all()
    assert np.isnan(chunk.values).all()


def test_the_default_needs_no_heavy_import():
    script = (
        "import sys; from monitor.sources.simulated.emulated import *;"
        "EmulatedSource('sim:muscle=0.1', SourceOptions(speed=float('inf'))).read();"
        "print({'numba', 'scipy', 'PySide6', 'wfdb'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize("source", ["auto", "-", "COM3"])
def test_a_port_cannot_be_emulated(source):
    with pytest.raises(InputError, match="give sim"):
        open_device(source, ReadOptions())


def test_a_real_patient_plays_through_the_adc_with_the_reference_beats(data):
    path = data / "mitdb" / "100.dat"
    device, recording = open_device(str(path), ReadOptions()), read_recording(path)
    capture = device.read(30_000)
    original = np.interp(
        np.arange(30_000) / 500 * 360, np.arange(21_600), recording.samples[:21_600]
    )
    assert (device.to_mv(capture.counts) - original).std() < 0.006
    labels = [a for a in recording.annotations if a.is_beat and a.index < 21_600]
    assert [beat.time_s for beat in capture.beats] == pytest.approx([a.index / 360 for a in labels])
    noisy = open_device(f"sim:recording={path},mains=0.5", ReadOptions()).read(30_000).counts
    assert (noisy - capture.counts).std() == pytest.approx(204.8 * 0.5 / 2**0.5, rel=0.01)


def standing_in(values, unit, **settings):
    recording = Recording(
        info=SignalInfo(name="x", sample_rate=500, leads=(Lead(unit=unit),)),
        length=len(values),
        load=lambda start, stop: Block.of(values[start:stop]),
    )
    return device_playing(recording, Settings(recording="x", **settings))


SWING = np.sin(np.arange(5000) * np.pi / 50)


@pytest.mark.parametrize(("unit", "size", "peak_mv"), [("mV", 8, 8), ("counts", 1e5, 1)])
def test_a_large_or_uncalibrated_recording_is_centred_and_does_not_clip(unit, size, peak_mv):
    device = standing_in(size * (SWING + 30), unit)
    assert device.to_mv(device.read(5000).counts) == pytest.approx(peak_mv * SWING, abs=0.02)


def test_a_given_gain_is_kept_even_if_it_clips():
    assert standing_in(8 * SWING, "mV", gain=1000).read(5000).counts.max() == 1023


def test_a_gap_in_a_recording_plays_as_leads_off():
    values = SWING.copy()
    values[1000:1500] = np.nan
    off = standing_in(values, "mV").read(5000).leads_off
    assert off[1000:1500].all()
    assert off.sum() < 510
    with pytest.raises(InputError, match="no signal"):
        standing_in(values[1000:1500], "mV")


def test_a_recording_that_was_not_read_is_not_replaced_by_the_model():
    with pytest.raises(InputError, match="has not been read"):
        Device(Settings(recording="100.dat"))
