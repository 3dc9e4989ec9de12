import doctest
import hashlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import device_emulator.device
from device_emulator.device import Device
from device_emulator.models import MODELS
from device_emulator.patient.rhythm import RHYTHMS
from device_emulator.settings import Settings, parse_settings
from firmware_sim.errors import InputError
from tests.device_emulator.playing import play

NOISY = "wander=0.3,mains=0.1,muscle=0.05,motion=1,leads_off=0.1,amplifier=ad8232,clock_ppm=77"


@pytest.mark.parametrize(
    "text",
    [*MODELS, f"rhythm=af,{NOISY}", "rhythm=vf", "rhythm=block3", f"leads=12,rhythm=pvc,{NOISY}"],
)
@settings(max_examples=8)
@given(sizes=st.lists(st.integers(0, 30) | st.integers(0, 3000), min_size=4, max_size=20))
def test_chunking_changes_nothing_even_around_a_change(text, sizes):
    def run(halves):
        device = Device(parse_settings(text, bits=24))
        parts = [device.read_leads(size) for size in halves[0]]
        device.change(device.settings.updated({"bpm": 60, "wander": 0.1, "mains": 0}))
        parts += [device.read_leads(size) for size in halves[1]]
        counts = np.concatenate([part.counts for part in parts]).tolist()
        off = np.concatenate([part.leads_off for part in parts]).tolist()
        return counts, off, [beat for part in parts for beat in part.beats]

    assert run([sizes, sizes]) == run([[sum(sizes)], [sum(sizes)]])


def test_a_beat_comes_with_the_sample_that_it_marks():
    device = Device(Settings())
    marks = [(at, beat.index) for at in range(1200) for beat in device.read(1).beats]
    assert len(marks) == 3
    assert all(at == index for at, index in marks)


@pytest.mark.parametrize("text", ["", "vanderpol", "rhythm=vf", "rhythm=square,muscle=0.1"])
def test_a_seed_repeats_and_another_differs(text):
    first, again, other = (play(text, 10, seed=seed).mv for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


SMOOTH_RHYTHMS = [
    name for name in RHYTHMS if not name.startswith(("paced", "noncapture", "square"))
]
CHANGES = [
    *(("", {"rhythm": name}) for name in SMOOTH_RHYTHMS),
    *((f"rhythm={name}", {"rhythm": "sinus"}) for name in SMOOTH_RHYTHMS),
    *((name, {"bpm": 150}) for name in ("gaussian", "vanderpol")),
    ("bpm=150", {"bpm": 20}),
    ("", {"model": "vanderpol"}),
    ("vanderpol", {"model": "gaussian"}),
    ("", {"wander": 1.0, "motion": 0.5, "mains": 0.2}),
    ("wander=1,mains=0.2", {"wander": 0, "mains_hz": 60}),
    ("", {"T.height_mv": -1.0}),
]


@pytest.mark.parametrize(("text", "changes"), CHANGES, ids=str)
def test_a_change_makes_no_jump(text, changes):
    """At 20 kHz the steepest wave moves under 0.01 mV a sample, so any cut would stand out."""
    device = Device(parse_settings(text, bits=24, sample_rate=20_000))
    before, parts = device.settings, []
    for turn in range(6):
        parts.append(device.read(27_000).counts)
        device.change(before if turn % 2 else before.updated(changes))
    assert abs(np.diff(device.to_mv(np.concatenate(parts)))).max() < 0.01


@pytest.mark.parametrize("model", MODELS)
def test_a_new_rate_follows_with_no_odd_interval(model):
    device = Device(parse_settings(f"{model},bpm=60,variability=0"))
    beats = device.read(2600).beats
    device.change(device.settings.updated({"bpm": 120}))
    rr_s = np.diff([beat.time_s for beat in beats + device.read(3000).beats])
    assert rr_s == pytest.approx([1] * 6 + [0.5] * 9, abs=0.004)


def test_hardware_cannot_change_while_it_runs():
    device = Device(Settings())
    with pytest.raises(InputError, match="bits cannot change"):
        device.change(Settings(bits=12))
    assert device.settings == Settings()


def test_the_example_in_the_docstring_runs():
    assert doctest.testmod(device_emulator.device) == (0, 3)


RHYTHMS_OF_1_0 = (
    *("sinus", "pac", "af", "pvc", "bigeminy", "vt", "vf", "asystole", "pause", "wenckebach"),
    *("block", "block3", "paced", "bench", "square"),
)


@pytest.mark.parametrize(
    ("text", "digest"),
    [
        ("", "a36928b1871b"),
        ("piecewise", "8ccc7e50eed3"),
        ("segments,preset=example", "3d28fe132b06"),
        ("transfer", "95a87b1cc104"),
        (NOISY, "4d412a4f8c06"),
    ],
)
def test_a_string_of_release_1_0_keeps_its_samples_and_beats(text, digest):
    """The digests are of what that release played."""
    seen = hashlib.sha256()
    for rhythm in RHYTHMS_OF_1_0:
        capture = Device(parse_settings(f"{text},rhythm={rhythm}")).read(5000)
        beats = [(beat.index, beat.symbol) for beat in capture.beats]
        seen.update(repr((capture.counts.tolist(), beats)).encode())
    assert seen.hexdigest().startswith(digest)
